//! An enclosure, read off a symbol.

use super::Symbol;
use crate::{C64, Enclosure, Scalar};

/// Gershgorin's intervals for the Hermitian and skew-Hermitian parts of each block.
pub(super) fn enclosure<T: Scalar>(symbol: &Symbol<T>) -> Option<Enclosure> {
    let (order, blocks) = (symbol.block_size(), symbol.blocks());
    let first = symbol.entry(0);
    let mut enclosure = Enclosure::new(first.re..=first.re, first.im..=first.im);
    for row in 0..order {
        for k in 0..blocks {
            let entry =
                |row: usize, column: usize| symbol.entry((row * order + column) * blocks + k);
            let (centre, mut radii) = (entry(row, row), C64::ZERO);
            for column in (0..order).filter(|&column| column != row) {
                let (a, b) = (entry(row, column), entry(column, row).conj());
                radii += C64::new((a + b).modulus(), (a - b).modulus()) / 2.0;
            }
            if !(centre + radii).is_finite() {
                return None;
            }
            enclosure = enclosure.including(centre - radii).including(centre + radii);
        }
    }
    Some(enclosure)
}
