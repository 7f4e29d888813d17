//! The transform along one axis, by way of a complex FFT (Makhoul 1980).

use std::f64::consts::{FRAC_PI_2, SQRT_2};
use std::sync::Arc;

use super::Basis;
use crate::{C64, Scalar};

pub(super) struct Line {
    basis: Basis,
    fft: Arc<dyn rustfft::Fft<f64>>,
    twiddles: Vec<C64>,
}

impl Line {
    pub fn new(n: usize, basis: Basis) -> Self {
        let twiddle = |k: usize| {
            let turn = C64::from_polar(SQRT_2, -FRAC_PI_2 * k as f64 / n as f64);
            let turn = if basis == Basis::Sine { turn * C64::I } else { turn };
            (if k == 0 { C64::ONE } else { turn }) / (2.0 * (n as f64).sqrt())
        };
        let fft = rustfft::FftPlanner::new().plan_fft_forward(n);
        Self { basis, fft, twiddles: (0..n).map(twiddle).collect() }
    }

    /// Transforms a line and its mirror image, which may be the same line.
    pub fn run<T: Scalar>(
        &self,
        inverse: bool,
        data: &mut [T],
        [a, b]: [usize; 2],
        stride: usize,
        work: &mut Vec<C64>,
    ) {
        let (n, t) = (self.twiddles.len(), &self.twiddles);
        work.resize(n + self.fft.get_inplace_scratch_len(), C64::ZERO);
        let (z, spare) = work.split_at_mut(n);
        let (scale, minus) = (1.0 / (n as f64).sqrt(), |k: usize| (n - k) % n);
        if self.basis == Basis::Fourier && !T::IS_COMPLEX {
            (0..n).for_each(|j| {
                z[j] = C64::new(data[a + j * stride].re(), data[b + j * stride].re())
            });
            self.fft.process_with_scratch(z, spare);
            for k in 0..n {
                data[a + k * stride] = T::from_f64(z[k].re * scale);
                data[b + k * stride] = T::from_f64(z[minus(k)].im * scale);
            }
            return;
        }
        let place = |j: usize| if j % 2 == 0 { j / 2 } else { n - 1 - j / 2 };
        let sign = |j: usize| if j % 2 == 1 && self.basis == Basis::Sine { -1.0 } else { 1.0 };
        for &start in &[a, b][..1 + usize::from(a != b)] {
            let x = |j: usize| data[start + j * stride].to_c64();
            for j in 0..n {
                match (self.basis, inverse) {
                    (Basis::Fourier, _) => z[j] = x(j),
                    (_, false) => z[place(j)] = x(j) * sign(j),
                    (_, true) => z[j] = t[j] * x(j) + t[minus(j)].conj() * x(minus(j)),
                }
            }
            self.fft.process_with_scratch(z, spare);
            for k in 0..n {
                data[start + k * stride] = T::from_c64(match (self.basis, inverse) {
                    (Basis::Fourier, _) => z[if inverse { minus(k) } else { k }] * scale,
                    (_, false) => t[k] * z[k] + t[k].conj() * z[minus(k)],
                    (_, true) => z[place(k)] * sign(k),
                });
            }
        }
    }
}
