//! The action of the matrix exponential and the φ-functions, to a tolerance.

mod engine;
mod engines;
mod error;
mod kind;
mod meter;
mod report;
mod request;
mod scalar;
mod table;

pub use engine::{Engine, expmv};
pub use error::Error;
pub use kind::{EngineKind, UnknownEngine};
pub use meter::Progress;
pub use report::Report;
pub use request::Request;
pub use scalar::{phi, phi_sequence};
pub use table::PhiTable;
