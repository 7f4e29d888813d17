//! Pseudo-random numbers that are the same on every run.

use duhamel_linalg::Scalar;

/// The `index`th number between −1 and 1 of the sequence SplitMix64.
pub(crate) fn noise(index: usize) -> f64 {
    let mut bits = (index as u64 + 1).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    bits = (bits ^ (bits >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    bits = (bits ^ (bits >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
    bits as i64 as f64 / i64::MAX as f64
}

/// Fills `x` with a vector that has some of every mode in it.
pub(crate) fn fill_probe<T: Scalar>(x: &mut [T]) {
    for (i, x) in T::parts_mut(x).iter_mut().enumerate() {
        *x = T::Real::from_f64(noise(i));
    }
}
