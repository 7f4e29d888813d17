//! Operators that a fast transform diagonalises.

use crate::Scalar;

/// A = T⁻¹DT, with T a fast transform and D its symbol.
pub trait DiagonalForm<T: Scalar>: Sync {
    /// The length of a vector of coefficients.
    fn coefficient_count(&self) -> usize;
    /// Sets `coefficients` to T`x`.
    fn forward(&self, x: &[T], coefficients: &mut [T]);
    /// Sets `x` to T⁻¹`coefficients`.
    fn inverse(&self, coefficients: &[T], x: &mut [T]);
}
