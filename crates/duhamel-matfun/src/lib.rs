//! The action of the matrix exponential and the φ-functions, to a tolerance.

mod arnoldi;
mod engine;
mod engines;
mod error;
mod exponential;
mod function;
mod kind;
pub mod kss;
mod meter;
mod probe;
mod report;
mod request;
mod scalar;
mod survey;
mod table;

pub use engine::{Engine, expmv};
pub use error::Error;
pub use function::funmv;
pub use kind::{EngineKind, UnknownEngine};
pub use meter::Progress;
pub use report::Report;
pub use request::Request;
pub use scalar::{phi, phi_sequence};
pub use table::{PhiMultiplier, PhiTable};
