//! Square dense matrices, stored column after column in plain slices.
//!
//! These serve the small projected problems of the engines. They run on one thread, and panic if a
//! slice does not hold `n`² entries.

use faer::linalg::matmul::matmul;
use faer::traits::ComplexField;
use faer::{Accum, MatMut, MatRef, Par};

use crate::scalar::precompiled;
use crate::{C64, Error, Scalar};

/// Sets `product` to `a`·`b`.
pub fn multiply<T: Scalar>(n: usize, a: &[T], b: &[T], product: &mut [T]) {
    fn kernel<T: Scalar + ComplexField>(n: usize, a: &[T], b: &[T], product: &mut [T]) {
        let [a, b] = [a, b].map(|entries| MatRef::from_column_major_slice(entries, n, n));
        let product = MatMut::from_column_major_slice_mut(product, n, n);
        matmul(product, Accum::Replace, a, b, T::from_f64(1.0), Par::Seq);
    }
    precompiled!(kernel::<T> as fn(usize, &[T], &[T], &mut [T]))(n, a, b, product);
}

/// Overwrites the columns of `b` with `a`⁻¹`b`, by elimination with row pivoting. It destroys `a`.
pub fn solve<T: Scalar>(n: usize, a: &mut [T], b: &mut [T]) -> Result<(), Error> {
    fn kernel<T: Scalar>(n: usize, a: &mut [T], b: &mut [T]) -> Result<(), Error> {
        for k in 0..n {
            let (column, rest) = a[k * n..].split_at_mut(n);
            let larger =
                |&i: &usize, &j: &usize| column[i].modulus().total_cmp(&column[j].modulus());
            let pivot = (k..n).max_by(larger).unwrap_or(k);
            column.swap(k, pivot);
            let inverse = T::from_c64(column[k].to_c64().finv());
            // Gauss–Jordan: clear the column above the diagonal as well as below it.
            for other in rest.chunks_exact_mut(n).chain(b.chunks_exact_mut(n)) {
                other.swap(k, pivot);
                let factor = other[k] * inverse;
                other.iter_mut().zip(&*column).for_each(|(x, &c)| *x -= factor * c);
                other[k] = factor;
            }
        }
        if b.iter().all(|x| x.finite()) { Ok(()) } else { Err(Error::Singular) }
    }
    precompiled!(kernel::<T> as fn(usize, &mut [T], &mut [T]) -> Result<(), Error>)(n, a, b)
}

/// The eigenvalues of `a`, and its eigenvectors as the columns of a matrix.
pub fn eigen(n: usize, a: &[C64]) -> Result<(Vec<C64>, Vec<C64>), Error> {
    let eigen = MatRef::from_column_major_slice(a, n, n).eigen();
    let eigen = eigen.map_err(|_| Error::Invalid("the eigenvalue iteration did not converge"))?;
    let values = eigen.S().column_vector().iter().copied().collect();
    let mut vectors = Vec::with_capacity(n * n);
    for column in eigen.U().col_iter() {
        vectors.extend(column.iter());
    }
    Ok((values, vectors))
}
