//! Shifted solves with a stored matrix.

use super::{FactorSlot, ShiftedSolver};
use crate::{Error, Scalar, SparseMatrix};

impl<T: Scalar> ShiftedSolver<T> for SparseMatrix<T> {
    fn factor(&self, _: T, _: &mut FactorSlot<T>) -> Result<(), Error> {
        Err(Error::Unsupported("solves"))
    }
}
