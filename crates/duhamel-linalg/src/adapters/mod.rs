//! Operators made from other things.

mod closure;
mod complexified;
#[cfg(any(feature = "faer", feature = "sprs"))]
mod foreign;
mod pointer;

pub use closure::FnOperator;
pub use complexified::Complexified;
