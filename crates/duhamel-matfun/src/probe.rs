//! A vector with some of every mode in it.

use duhamel_linalg::Scalar;

/// Fills `x` with pseudo-random numbers between −1 and 1, the same on every run (SplitMix64).
pub(crate) fn fill_probe<T: Scalar>(x: &mut [T]) {
    for (i, x) in (1u64..).zip(T::parts_mut(x)) {
        let mut bits = i.wrapping_mul(0x9E37_79B9_7F4A_7C15);
        bits = (bits ^ (bits >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        bits = (bits ^ (bits >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
        *x = T::Real::from_f64(bits as i64 as f64 / i64::MAX as f64);
    }
}
