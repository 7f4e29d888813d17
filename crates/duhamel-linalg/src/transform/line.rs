//! Each transform along an axis as a complex FFT between two cheap steps.
//!
//! Two real lines a and b go through one FFT as z = a + ib. With Z its result, every real transform
//! here is then tₖZ(k) + t̄ₖZ(−k) for some factors t; cosines and sines also fold the input first
//! (Makhoul 1980). All are orthonormal, so each inverse is the transpose.

use std::f64::consts::SQRT_2;

use pulp::Simd;

use super::Basis;
use super::batch::Batch;
use super::fft::{Fft, root};
use super::lanes::{Lanes, Parts, Precision, apart};
use crate::{C64, Scalar};

/// What is done to the lines of one axis.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Action {
    /// The real transform of two lines. Hartley's is its own inverse, and always takes this.
    Real,
    /// The inverse of a cosine or sine transform.
    RealInverse,
    /// Hartley's transform over this axis and earlier ones together, of a line and its mirror image
    /// in those axes. It is Re Z(k) for the first, and Im Z(−k) for the second.
    Mirrored,
    /// The Fourier transform of one complex line.
    Complex,
    ComplexInverse,
}

/// The place in the FFT of point `j` of `n`. For sines, the odd points also change sign.
fn fold(basis: Basis, n: usize, j: usize) -> usize {
    match (basis, j % 2) {
        (Basis::Cosine | Basis::Sine, 0) => j / 2,
        (Basis::Cosine | Basis::Sine, _) => n - 1 - j / 2,
        _ => j,
    }
}

/// The parts of tₖ.
pub(super) fn factor(basis: Basis, n: usize, k: usize) -> [f64; 2] {
    let half = 0.5 / (n as f64).sqrt();
    match basis {
        Basis::Cosine if k > 0 => root(k, 4 * n, SQRT_2 * half),
        Basis::Sine if k > 0 => root(k + 3 * n, 4 * n, SQRT_2 * half),
        Basis::Cosine | Basis::Sine => [half, 0.0],
        _ => [half, half],
    }
}

/// The tables for one length and basis.
pub(super) struct Line<R> {
    basis: Basis,
    fft: Fft<R>,
    factors: Vec<[R; 2]>,
    /// Where each input stands in the FFT's order.
    slots: Vec<u32>,
    /// For each point: its place after folding, and the slot of that place.
    places: Vec<u32>,
    folded_slots: Vec<u32>,
    scale: R,
}

impl<R: Precision> Line<R> {
    pub(super) fn new(n: usize, basis: Basis) -> Self {
        let fft = Fft::new(n);
        let slots: Vec<_> = (0..n).map(|j| fft.slot(j) as u32).collect();
        let places: Vec<_> = (0..n).map(|j| fold(basis, n, j) as u32).collect();
        Self {
            basis,
            fft,
            factors: (0..n).map(|k| factor(basis, n, k).map(Scalar::from_f64)).collect(),
            folded_slots: places.iter().map(|&place| slots[place as usize]).collect(),
            slots,
            places,
            scale: Scalar::from_f64((n as f64).sqrt().recip()),
        }
    }

    /// The number of vectors that each group of a batch needs. The odd one out keeps the groups from
    /// competing for the same sets of the cache.
    pub(super) fn room(&self) -> usize {
        self.slots.len() + 1
    }

    /// Transforms the lines of a `batch`, with `z` to work in.
    #[inline(always)]
    pub(super) fn run<S: Simd, B: Batch<R, S>>(
        &self,
        simd: S,
        action: Action,
        batch: B,
        z: &mut [Parts<R, S>],
        spare: &mut Vec<C64>,
    ) {
        let (n, room) = (self.slots.len(), self.room());
        let inputs = if action == Action::RealInverse { &self.slots } else { &self.folded_slots };
        apart(
            simd,
            #[inline(always)]
            || {
                let (inputs, z) = (&inputs[..n], &mut *z);
                batch.read(
                    n,
                    #[inline(always)]
                    move |group, j, x| z[group * room + inputs[j] as usize] = x,
                );
            },
        );
        for z in z.chunks_exact_mut(room).take(B::GROUPS) {
            self.transform_apart(simd, action, z, spare);
        }
        let (z, t, places) = (&*z, &self.factors[..n], &self.places[..n]);
        let scale = self.scale;
        match action {
            Action::Real => write(
                simd,
                batch,
                n,
                #[inline(always)]
                move |g, k| {
                    let z = &z[g * room..][..=n];
                    let (a, b) = (Lanes::<R, S>(simd, z[k]), Lanes(simd, z[n - k]));
                    (a + b).scaled(t[k][0]).plus_turned(t[k][1], a - b).1
                },
            ),
            Action::RealInverse => write(
                simd,
                batch,
                n,
                #[inline(always)]
                move |g, j| z[g * room + places[j] as usize],
            ),
            Action::Mirrored | Action::Complex | Action::ComplexInverse => write(
                simd,
                batch,
                n,
                #[inline(always)]
                move |g, k| {
                    let re = if action == Action::ComplexInverse { n - k } else { k };
                    let im = if action == Action::Complex { k } else { n - k };
                    let z = &z[g * room..][..=n];
                    Lanes(simd, [z[re][0], z[im][1]]).scaled(scale).1
                },
            ),
        }
    }

    /// Not generic in the batch, so that all kinds of batch share its code.
    fn transform_apart<S: Simd>(
        &self,
        simd: S,
        action: Action,
        z: &mut [Parts<R, S>],
        spare: &mut Vec<C64>,
    ) {
        apart(
            simd,
            #[inline(always)]
            || self.transform(simd, action, z, spare),
        );
    }

    /// All that happens to one group between reading and writing. Z(0) is repeated as Z(n).
    #[inline(always)]
    fn transform<S: Simd>(
        &self,
        simd: S,
        action: Action,
        z: &mut [Parts<R, S>],
        spare: &mut Vec<C64>,
    ) {
        let n = self.slots.len();
        let minus = -R::one();
        if action == Action::RealInverse {
            self.mix_transposed(simd, &mut z[..n]);
        } else if self.basis == Basis::Sine {
            for &slot in &self.slots[n.div_ceil(2)..] {
                z[slot as usize] = Lanes(simd, z[slot as usize]).scaled(minus).1;
            }
        }
        self.fft.run(simd, &mut z[..n], spare);
        if action == Action::RealInverse && self.basis == Basis::Sine {
            for x in &mut z[n.div_ceil(2)..n] {
                *x = Lanes(simd, *x).scaled(minus).1;
            }
        }
        z[n] = z[0];
    }

    /// z(k) ← tₖz(k) + t̄₋ₖz(−k), in the FFT's order.
    #[inline(always)]
    fn mix_transposed<S: Simd>(&self, simd: S, z: &mut [Parts<R, S>]) {
        let (n, t) = (z.len(), &self.factors);
        for k in 0..n / 2 + 1 {
            let opposite = if k == 0 { 0 } else { n - k };
            let (i, j) = (self.slots[k] as usize, self.slots[opposite] as usize);
            let (a, b) = (Lanes::<R, S>(simd, z[i]), Lanes::<R, S>(simd, z[j]));
            let ([p, q], [r, s]) = (t[k], t[opposite]);
            z[i] = a.times([p, q]).plus_scaled(r, b).plus_turned(-s, b).1;
            z[j] = b.times([r, s]).plus_scaled(p, a).plus_turned(-q, a).1;
        }
    }
}

/// Stores `get`(group, index) at each of the `n` points of a batch, in a function of its own.
#[inline(always)]
fn write<R: Precision, S: Simd>(
    simd: S,
    batch: impl Batch<R, S>,
    n: usize,
    get: impl Fn(usize, usize) -> Parts<R, S>,
) {
    apart(
        simd,
        #[inline(always)]
        move || batch.write(n, get),
    );
}
