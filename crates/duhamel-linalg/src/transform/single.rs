//! The transform of a field that is one line, where rustfft vectorises along the line.

use std::f64::consts::FRAC_1_SQRT_2;

use super::Basis;
use super::fft::root;
use super::line::factor;
use super::one_by_one::{OneByOne, aligned};
use super::pass::Workspace;
use crate::vector::with_simd;
use crate::{C64, Real};

pub(super) enum Single {
    ComplexFourier(OneByOne),
    RealFourier(Hartley),
    Folded(Folded),
}

impl Single {
    pub(super) fn new(n: usize, basis: Basis, is_complex: bool) -> Self {
        match basis {
            Basis::Fourier if is_complex => Self::ComplexFourier(OneByOne::new(n)),
            Basis::Fourier => Self::RealFourier(Hartley::new(n)),
            _ => Self::Folded(Folded::new(n, basis)),
        }
    }

    /// Single precision is widened, and complex data is parted for a real transform.
    pub(super) fn run<R: Real>(
        &self,
        inverse: bool,
        input: Option<&[R]>,
        output: &mut [R],
        work: &mut Workspace<R>,
    ) {
        let Workspace { spare, line, .. } = work;
        let n =
            if let Self::Folded(folded) = self { folded.weights[0].len() } else { output.len() };
        let parts = output.len() / n;
        if let Some(input) = input.filter(|_| parts == 1 && size_of::<R>() == size_of::<f64>()) {
            let (x, y) = (bytemuck::cast_slice(input), bytemuck::cast_slice_mut(output));
            return self.run_wide(inverse, x, y, aligned(line, n), spare);
        }
        let (x, rest) = aligned(line, 3 * n).split_at_mut(n);
        let (y, line) = rest.split_at_mut(n);
        for part in 0..parts {
            x.iter_mut()
                .zip(input.unwrap_or(output).chunks_exact(parts))
                .for_each(|(x, given)| *x = given[part].re());
            self.run_wide(inverse, x, y, line, spare);
            output
                .chunks_exact_mut(parts)
                .zip(&*y)
                .for_each(|(out, &y)| out[part] = R::from_f64(y));
        }
    }

    fn run_wide(
        &self,
        inverse: bool,
        x: &[f64],
        y: &mut [f64],
        line: &mut [f64],
        spare: &mut Vec<C64>,
    ) {
        with_simd(
            #[inline(always)]
            || match self {
                Self::RealFourier(hartley) => hartley.run(x, y, spare),
                Self::Folded(folded) if inverse => folded.inverse(x, y, line, spare),
                Self::Folded(folded) => folded.forward(x, y, line, spare),
                Self::ComplexFourier(fft) => {
                    let ((z, scratch), scale) =
                        (fft.buffers(spare), (fft.len() as f64).sqrt().recip());
                    fft.transform(bytemuck::cast_slice(x), z, scratch);
                    let y: &mut [C64] = bytemuck::cast_slice_mut(y);
                    y[0] = z[0] * scale;
                    if inverse {
                        y[1..].iter_mut().zip(z.iter().rev()).for_each(|(y, z)| *y = z * scale);
                    } else {
                        y.iter_mut().zip(&*z).for_each(|(y, z)| *y = z * scale);
                    }
                }
            },
        );
    }
}

/// Hartley's transform. An even line goes through an FFT of half its length, with its even points
/// as the real parts and its odd points as the imaginary ones.
pub(super) struct Hartley {
    fft: OneByOne,
    /// The real and the imaginary parts of (1 + i)·exp(−2πik/n)/2√n, for k < n/2.
    twiddles: [Vec<f64>; 2],
    scale: f64,
}

impl Hartley {
    fn new(n: usize) -> Self {
        let (half, scale) =
            (if n.is_multiple_of(2) { n / 2 } else { 0 }, (n as f64).sqrt().recip());
        let twiddle = |k: usize| root::<f64>(8 * k + 7 * n, 8 * n, FRAC_1_SQRT_2 * scale);
        let (re, im) = (0..half).map(|k| <(f64, f64)>::from(twiddle(k))).unzip();
        Self { fft: OneByOne::new(if half > 0 { half } else { n }), twiddles: [re, im], scale }
    }

    #[inline(always)]
    fn run(&self, x: &[f64], h: &mut [f64], spare: &mut Vec<C64>) {
        let (z, scratch) = self.fft.buffers(spare);
        if z.len() == x.len() {
            z.iter_mut().zip(x).for_each(|(z, &x)| *z = x.into());
            self.fft.in_place(z, scratch);
            return h.iter_mut().zip(&*z).for_each(|(h, z)| *h = (z.re - z.im) * self.scale);
        }
        self.fft.transform(bytemuck::cast_slice(x), z, scratch);
        let (low, high) = h.split_at_mut(z.len());
        (low[0], high[0]) = ((z[0].re + z[0].im) * self.scale, (z[0].re - z[0].im) * self.scale);
        let [re, im] = &self.twiddles;
        unpack(&z[1..], [&re[1..], &im[1..]], 0.5 * self.scale, &mut low[1..], &mut high[1..]);
    }
}

/// Splits Z into the transforms of the even and the odd points, and joins those.
#[inline(always)]
fn unpack(z: &[C64], [re, im]: [&[f64]; 2], scale: f64, low: &mut [f64], high: &mut [f64]) {
    let inputs = z.iter().zip(z.iter().rev()).zip(re.iter().zip(im));
    for (((p, q), (re, im)), (low, high)) in inputs.zip(low.iter_mut().zip(high)) {
        let even = ((p.re + q.re) + (q.im - p.im)) * scale;
        let odd = re * (p.im + q.im) + im * (p.re - q.re);
        (*low, *high) = (even + odd, even - odd);
    }
}

/// Cosines and sines are αₖH(k) + βₖH(−k), with H Hartley's transform of the folded line.
pub(super) struct Folded {
    hartley: Hartley,
    weights: [Vec<f64>; 2],
    /// The factor of the odd points.
    sign: f64,
}

impl Folded {
    fn new(n: usize, basis: Basis) -> Self {
        let weights =
            |[re, im]: [f64; 2]| ((re + im) * (n as f64).sqrt(), (re - im) * (n as f64).sqrt());
        let (alpha, beta) = (0..n).map(|k| weights(factor(basis, n, k))).unzip();
        let sign = if basis == Basis::Sine { -1.0 } else { 1.0 };
        Self { hartley: Hartley::new(n), weights: [alpha, beta], sign }
    }

    #[inline(always)]
    fn forward(&self, x: &[f64], y: &mut [f64], h: &mut [f64], spare: &mut Vec<C64>) {
        let (n, [alpha, beta]) = (x.len(), &self.weights);
        y[n / 2] = x[n - 1];
        let (front, back) = y.split_at_mut(n.div_ceil(2));
        for ((front, back), [even, odd]) in
            front.iter_mut().zip(back.iter_mut().rev()).zip(x.as_chunks().0)
        {
            (*front, *back) = (*even, self.sign * odd);
        }
        self.hartley.run(y, h, spare);
        y[0] = h[0];
        let terms = alpha[1..].iter().zip(&h[1..]).zip(beta[1..].iter().zip(h.iter().rev()));
        y[1..]
            .iter_mut()
            .zip(terms)
            .for_each(|(y, ((a, h), (b, opposite)))| *y = a * h + b * opposite);
    }

    #[inline(always)]
    fn inverse(&self, x: &[f64], y: &mut [f64], h: &mut [f64], spare: &mut Vec<C64>) {
        let (n, [alpha, beta]) = (x.len(), &self.weights);
        y[0] = x[0];
        let terms = alpha[1..].iter().zip(&x[1..]).zip(beta.iter().rev().zip(x.iter().rev()));
        y[1..]
            .iter_mut()
            .zip(terms)
            .for_each(|(y, ((a, x), (b, opposite)))| *y = a * x + b * opposite);
        self.hartley.run(y, h, spare);
        y[n - 1] = h[n / 2];
        for ((front, back), pair) in h.iter().zip(h.iter().rev()).zip(y.as_chunks_mut().0) {
            *pair = [*front, self.sign * back];
        }
    }
}
