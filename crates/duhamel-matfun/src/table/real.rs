//! The φ-functions of many real numbers at once, in loops without branches that vectorise.

use duhamel_linalg::vector::with_simd;

use crate::phi_sequence;
use crate::scalar::inverse_factorial;

/// Numbers worked on together.
const BATCH: usize = 64;
/// Above this order the upward recurrence loses too many digits just outside `SERIES_RADIUS`.
const MAX_ORDER: usize = 7;
const SERIES_RADIUS: f64 = 3.0;
/// Enough for 3ʲ·p!/(j + p)! to fall below the rounding error when p ≥ 1.
const SERIES_TERMS: usize = 27;

/// Sets `out` to φ₀(t·`values`), then φ₁(t·`values`), and so on until it is full.
pub(crate) fn tabulate(t: f64, values: &[f64], out: &mut [f64]) {
    let (count, p) = (values.len(), out.len() / values.len() - 1);
    let factorials: [f64; MAX_ORDER + SERIES_TERMS] = std::array::from_fn(inverse_factorial);
    if p > MAX_ORDER {
        return one_by_one(t, values, out);
    }
    with_simd(
        #[inline(always)]
        || {
            for (batch, values) in values.chunks(BATCH).enumerate() {
                let mut z = [0.0; BATCH];
                z.iter_mut().zip(values).for_each(|(z, value)| *z = t * value);
                let mut store = |k: usize, phi: &[f64; BATCH]| {
                    let out = &mut out[k * count + batch * BATCH..][..values.len()];
                    out.copy_from_slice(&phi[..values.len()]);
                };
                evaluate(&z, p, &factorials, &mut store);
            }
        },
    );
}

fn one_by_one(t: f64, values: &[f64], out: &mut [f64]) {
    let (mut phis, orders) = ([0.0; 32], out.len() / values.len());
    for (i, value) in values.iter().enumerate() {
        phi_sequence(t * value, &mut phis[..orders.min(32)]);
        for k in 0..orders {
            let far = || crate::phi(k, t * value);
            out[k * values.len() + i] = phis.get(k).copied().unwrap_or_else(far);
        }
    }
}

/// φₖ = 1/k! + zφₖ₊₁ runs upwards from the exponential, or for small z down from a series for φₚ.
#[inline(always)]
fn evaluate(
    z: &[f64; BATCH],
    p: usize,
    factorials: &[f64],
    store: &mut impl FnMut(usize, &[f64; BATCH]),
) {
    let mut phis = [[0.0; BATCH]; MAX_ORDER + 1];
    let mut inverse = [0.0; BATCH];
    for i in 0..BATCH {
        (phis[0][i], inverse[i]) = (exp(z[i]), 1.0 / z[i]);
    }
    for k in 0..p {
        for i in 0..BATCH {
            phis[k + 1][i] = (phis[k][i] - factorials[k]) * inverse[i];
        }
    }
    if p > 0 && z.iter().fold(false, |any, z| any | (z.abs() < SERIES_RADIUS)) {
        let mut sum = [0.0; BATCH];
        for k in (1..p + SERIES_TERMS).rev() {
            sum.iter_mut().zip(z).for_each(|(sum, z)| *sum = *sum * z + factorials[k]);
            if k <= p {
                for i in 0..BATCH {
                    phis[k][i] = if z[i].abs() < SERIES_RADIUS { sum[i] } else { phis[k][i] };
                }
            }
        }
    }
    for (k, phi) in phis[..=p].iter().enumerate() {
        store(k, phi);
    }
}

/// eᶻ = 2ⁿeʳ with |r| ≤ ½ ln 2, by Cody and Waite's reduction. Below e⁻⁷⁰⁸ it gives zero.
#[inline(always)]
fn exp(z: f64) -> f64 {
    /// Adding 1.5·2⁵² rounds to a whole number, and leaves that number in the low bits.
    const ROUND: f64 = 6_755_399_441_055_744.0;
    const LN_2_HIGH: f64 = 0.693_147_180_369_123_8;
    const LN_2_LOW: f64 = 1.908_214_929_270_587_7e-10;
    const TAYLOR: [f64; 14] = {
        let (mut terms, mut k) = ([1.0; 14], 1);
        while k < terms.len() {
            terms[k] = terms[k - 1] / k as f64;
            k += 1;
        }
        terms
    };
    let bounded = z.clamp(-708.0, 710.0);
    let rounded = bounded * std::f64::consts::LOG2_E + ROUND;
    let n = rounded - ROUND;
    let r = (bounded - n * LN_2_HIGH) - n * LN_2_LOW;
    let mut sum = 0.0;
    for term in TAYLOR.iter().rev() {
        sum = sum * r + term;
    }
    // 2ⁿ⁻¹ is finite even for n = 1024.
    let half_power = f64::from_bits(rounded.to_bits().wrapping_add(1022) << 52);
    if z < -708.0 { 0.0 } else { 2.0 * sum * half_power }
}
