//! How the entries of a matrix pair up with their mirror images across the diagonal.

use rayon::prelude::*;

use super::csr::Csr;
use crate::Scalar;
use crate::vector::{CHUNK, is_worth_threads};

/// For each entry of a pattern, where its mirror image stands among the values.
#[derive(Clone, Debug, Default)]
pub(super) struct Mirrors {
    /// Past the end for an entry that has none.
    pub places: Vec<u32>,
    /// The entries that have none.
    pub lone: Vec<u32>,
}

impl Mirrors {
    pub(super) fn new<T: Scalar>(csr: &Csr<T>) -> Self {
        let Csr { row_starts, columns, .. } = csr;
        let mut places = vec![u32::MAX; columns.len()];
        // The rows are visited in order, so each is searched once from left to right.
        let mut cursors = row_starts.clone();
        for i in 0..csr.dim() {
            for k in cursors[i] as usize..row_starts[i + 1] as usize {
                let j = columns[k] as usize;
                if j < i {
                    continue;
                }
                let (cursor, row) = (&mut cursors[j], &columns[..row_starts[j + 1] as usize]);
                while let Some(&column) = row.get(*cursor as usize).filter(|&&c| c as usize <= i) {
                    if column as usize == i {
                        (places[k], places[*cursor as usize]) = (*cursor, k as u32);
                    }
                    *cursor += 1;
                }
            }
        }
        let lone = (0..).zip(&places).filter(|(_, place)| **place == u32::MAX).map(|(k, _)| k);
        Self { lone: lone.collect(), places }
    }
}

/// Whether every entry off the diagonal is exactly the conjugate of its mirror image.
///
/// Fetching the images would miss the cache each time. Instead each triangle is hashed as a set, in
/// one pass. Two different triangles have the same hash with a chance of 2⁻⁶⁴.
pub(super) fn is_exactly_hermitian<T: Scalar>(csr: &Csr<T>) -> bool {
    const SAMPLES: usize = 13;
    let n = csr.dim();
    let image = |i: usize, j: usize| csr.position(j, i).map_or(T::zero(), |k| csr.values[k].conj());
    let is_mirrored = |i: usize| csr.row(i).take(8).all(|(j, a)| j == i || a == image(i, j));
    if !(0..n).step_by(n / SAMPLES + 1).all(is_mirrored) {
        return false;
    }
    let imbalance = |chunk: usize| {
        let mut sum = 0_u64;
        for i in chunk * CHUNK..n.min((chunk + 1) * CHUNK) {
            for (j, a) in csr.row(i) {
                let side = i64::from(j > i) - i64::from(j < i);
                let mut hash = mix(mix((i.min(j) as u64) << 32 | i.max(j) as u64) ^ bits(a.re()));
                if T::IS_COMPLEX {
                    hash = mix(hash ^ bits(side as f64 * a.im()));
                }
                sum = sum.wrapping_add(hash.wrapping_mul(side as u64));
            }
        }
        sum
    };
    let chunks = 0..n.div_ceil(CHUNK);
    let sum = if is_worth_threads(csr.values.len()) {
        chunks.into_par_iter().map(imbalance).reduce(|| 0, u64::wrapping_add)
    } else {
        chunks.map(imbalance).fold(0, u64::wrapping_add)
    };
    sum == 0
}

/// The bits of `x`, which are the same for both zeros.
fn bits(x: f64) -> u64 {
    (x + 0.0).to_bits()
}

/// Makes each bit of the result depend on all of `word`.
fn mix(word: u64) -> u64 {
    let product = u128::from(word ^ 0x2545_F491_4F6C_DD1D) * 0x9E37_79B9_7F4A_7C15;
    (product >> 64) as u64 ^ product as u64
}
