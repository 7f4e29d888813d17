//! A request in the normal form that the algorithms work on.

use duhamel_linalg::{C64, Operator, Scalar, Space};

/// The most vectors v₀…vₚ in a job.
pub(crate) const MAX_VECTORS: usize = 16;

/// Asks for w(s) = Σₖ sᵏ φₖ(sM) vₖ with M = τA, at some times s in (0, 1].
///
/// All of it is finite, the vectors are of moderate size, and the last one is not zero.
#[derive(Clone, Copy)]
pub(crate) struct Job<'a, T: Scalar> {
    pub operator: &'a dyn Operator<T>,
    /// Not zero, and real if `T` is.
    pub tau: C64,
    /// Strictly increasing; the last is 1.
    pub times: &'a [f64],
    /// v₀…vₚ, one after another.
    pub vectors: &'a [T],
    /// Their norms.
    pub norms: &'a [f64],
    pub rtol: f64,
    pub atol: f64,
}

impl<'a, T: Scalar> Job<'a, T> {
    pub fn dim(&self) -> usize {
        self.operator.dim()
    }

    pub fn space(&self) -> &'a dyn Space<T> {
        self.operator.space()
    }

    /// The index p of the last vector.
    pub fn order(&self) -> usize {
        self.norms.len() - 1
    }

    pub fn vector(&self, k: usize) -> &'a [T] {
        &self.vectors[k * self.dim()..][..self.dim()]
    }

    /// The error allowed in a result of this norm.
    pub fn allowed(&self, norm: f64) -> f64 {
        self.atol.max(self.rtol * norm)
    }
}
