//! The coefficients of every method, as in the papers.

pub(crate) mod butcher;
pub(crate) mod exponential;
pub(crate) mod multistep;
pub(crate) mod rosenbrock;
pub(crate) mod splitting;

use crate::{Phi, phi};

/// φₖ(cz).
fn p(k: usize, c: f64) -> Phi {
    phi(k).at(c)
}

/// cφ₁(cz), with which most rows begin.
fn euler(c: f64) -> Phi {
    Phi::euler(c)
}

fn zero() -> Phi {
    Phi::default()
}
