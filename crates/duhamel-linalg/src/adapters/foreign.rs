//! Conversions from the matrices of other crates, each behind the feature of that name.

use crate::{Error, Scalar, SparseMatrix};

fn square<T: Scalar>(
    (rows, columns): (usize, usize),
    entries: impl Iterator<Item = (usize, usize, T)>,
) -> Result<SparseMatrix<T>, Error> {
    Error::check_size("a row of the square matrix", rows, columns)?;
    SparseMatrix::from_triplets(rows, entries)
}

#[cfg(feature = "sprs")]
impl<T: Scalar, I: sprs::SpIndex, P: sprs::SpIndex> TryFrom<&sprs::CsMatI<T, I, P>>
    for SparseMatrix<T>
{
    type Error = Error;

    fn try_from(matrix: &sprs::CsMatI<T, I, P>) -> Result<Self, Error> {
        square(matrix.shape(), matrix.iter().map(|(&value, (i, j))| (i.index(), j.index(), value)))
    }
}

#[cfg(feature = "faer")]
impl<T: Scalar, I: faer::Index> TryFrom<&faer::sparse::SparseColMat<I, T>> for SparseMatrix<T> {
    type Error = Error;

    fn try_from(matrix: &faer::sparse::SparseColMat<I, T>) -> Result<Self, Error> {
        square(
            matrix.shape(),
            matrix.triplet_iter().map(|entry| (entry.row, entry.col, *entry.val)),
        )
    }
}

#[cfg(feature = "faer")]
impl<T: Scalar> TryFrom<&faer::Mat<T>> for SparseMatrix<T> {
    type Error = Error;

    fn try_from(matrix: &faer::Mat<T>) -> Result<Self, Error> {
        let places = (0..matrix.nrows()).flat_map(|i| (0..matrix.ncols()).map(move |j| (i, j)));
        let entries = places.map(|(i, j)| (i, j, matrix[(i, j)]));
        square(matrix.shape(), entries.filter(|(_, _, value)| !value.is_zero()))
    }
}
