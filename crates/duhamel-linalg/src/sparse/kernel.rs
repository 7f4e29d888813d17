//! The product, alone or fused with a step of a recurrence.
#![allow(unsafe_code)]

use std::ops::Range;

use rayon::prelude::*;

use super::csr::Csr;
use super::diagonals::{Diagonals, SLICE};
use super::wavefront::Wavefront;
use crate::vector::{is_worth_threads, with_simd};
use crate::{Recurrence, RecurrenceStep, Scalar};

/// A matrix in the two storages that share its slices. `diagonals` was filled from `csr`.
#[derive(Clone, Copy)]
pub(super) struct Storage<'a, T> {
    pub csr: &'a Csr<T>,
    pub diagonals: &'a Diagonals<T>,
}

impl<T: Scalar> Storage<'_, T> {
    /// The rows of Ax in one slice, padded with zeros past the last row.
    ///
    /// # Safety
    ///
    /// `x` points to a vector of the matrix's order. Nobody writes to the entries of it that lie
    /// within the matrix's reach of the slice.
    #[inline(always)]
    unsafe fn product(self, slice: usize, x: *const T) -> [T; SLICE] {
        let segments = self.diagonals.segments(slice);
        if segments.is_empty() {
            // SAFETY: the caller's promise is passed on.
            return unsafe { self.gathered_product(slice, x) };
        }
        let mut sums = [T::zero(); SLICE];
        for segment in segments {
            // SAFETY: a segment names a stored run, and columns that are all below the order.
            let (run, x) = unsafe {
                let run = self.diagonals.runs.get_unchecked(segment.run as usize);
                (&run.0, &*x.add(segment.column as usize).cast::<[T; SLICE]>())
            };
            for lane in 0..SLICE {
                sums[lane] += run[lane] * x[lane];
            }
        }
        sums
    }

    /// As `product`, for a slice that is stored as layers or as rows.
    #[inline(always)]
    unsafe fn gathered_product(self, slice: usize, x: *const T) -> [T; SLICE] {
        // SAFETY: every column of a `Csr` or a layer is below the order, and within reach.
        let x = |column: usize| unsafe { *x.add(column) };
        let layers = self.diagonals.layers(slice);
        let mut sums = [T::zero(); SLICE];
        if layers.is_empty() {
            let mut sums = sums;
            for (sum, i) in sums.iter_mut().zip(slice * SLICE..self.csr.dim()) {
                *sum = self.csr.row(i).fold(T::zero(), |sum, (j, a)| sum + a * x(j));
            }
            return sums;
        }
        for layer in layers {
            let run = &self.diagonals.runs[layer.run as usize].0;
            for lane in 0..SLICE {
                sums[lane] += run[lane] * x(layer.columns[lane] as usize);
            }
        }
        sums
    }
}

pub(super) fn apply<T: Scalar>(matrix: Storage<'_, T>, x: &[T], y: &mut [T]) {
    const TASK: usize = 256 * SLICE;
    let n = matrix.csr.dim();
    assert!(x.len() == n && y.len() == n, "the vectors must have the order of the matrix");
    let run = |(task, y): (usize, &mut [T])| {
        with_simd(
            #[inline(always)]
            || {
                let first = task * TASK / SLICE;
                let (slices, rest) = y.as_chunks_mut::<SLICE>();
                for (slice, y) in (first..).zip(&mut *slices) {
                    // SAFETY: `x` has the order of the matrix, and is borrowed.
                    *y = unsafe { matrix.product(slice, x.as_ptr()) };
                }
                for (y, i) in rest.iter_mut().zip((first + slices.len()) * SLICE..) {
                    *y = matrix.csr.row(i).map(|(j, a)| a * x[j]).sum();
                }
            },
        );
    };
    if is_worth_threads(matrix.csr.values.len()) {
        y.par_chunks_mut(TASK).enumerate().for_each(run);
    } else {
        run((0, y));
    }
}

/// A recurrence whose vectors several threads write to, each in its own rows.
struct Shared<'a, T> {
    matrix: Storage<'a, T>,
    steps: &'a [RecurrenceStep<T>],
    terms: [*mut T; 2],
    sources: &'a [T],
    forcing: &'a [T],
    sums: *mut T,
    weights: &'a [T],
    counts: (usize, usize),
}

// SAFETY: the pointers are only used by `step`, whose callers keep threads apart.
unsafe impl<T: Scalar> Sync for Shared<'_, T> {}

impl<T: Scalar> Shared<'_, T> {
    /// Runs step `j` on some slices.
    ///
    /// # Safety
    ///
    /// Meanwhile nobody else touches the older term or the sums in these slices, or writes to the
    /// newer term within the matrix's reach of them.
    #[inline(always)]
    unsafe fn step(&self, j: usize, slices: Range<usize>) {
        let n = self.matrix.csr.dim();
        let whole = slices.end.min(n / SLICE);
        let step = self.steps[j];
        let terms = (self.terms[j % 2], self.terms[(j + 1) % 2].cast_const());
        let forcing = &self.forcing[j * self.counts.0..][..self.counts.0];
        // The sums take two terms in every other step, which halves their traffic.
        let of_step = |j: usize| &self.weights[j * self.counts.1..][..self.counts.1];
        let weights = match j % 2 {
            1 => [of_step(j - 1), of_step(j)],
            _ if j + 1 == self.steps.len() => [&[][..], of_step(j)],
            _ => [&[][..]; 2],
        };
        // SAFETY: the rows are below the order, and the caller vouches for the rest.
        unsafe {
            for slice in slices.start..whole {
                let product = self.matrix.product(slice, terms.1);
                self.finish(slice * SLICE, product, step, terms, forcing, weights);
            }
            if whole < slices.end {
                let product = self.matrix.product(whole, terms.1);
                for (row, product) in (whole * SLICE..n).zip(product) {
                    self.finish(row, [product], step, terms, forcing, weights);
                }
            }
        }
    }

    /// Turns `N` rows of the product into the new term, and adds that to the sums.
    ///
    /// # Safety
    ///
    /// As for `step`, and `row + N` is at most the order.
    #[inline(always)]
    unsafe fn finish<const N: usize>(
        &self,
        row: usize,
        mut term: [T; N],
        step: RecurrenceStep<T>,
        (older, newer): (*mut T, *const T),
        forcing: &[T],
        [earlier_weights, weights]: [&[T]; 2],
    ) {
        let n = self.matrix.csr.dim();
        // SAFETY: `recurrence` has checked the length of every vector.
        unsafe {
            let (older, newer) = (older.add(row).cast::<[T; N]>(), newer.add(row).cast::<[T; N]>());
            let (previous, current) = (*older, *newer);
            for l in 0..N {
                term[l] = step.product * term[l]
                    + (step.current * current[l] + step.previous * previous[l]);
            }
            for (k, &factor) in forcing.iter().enumerate() {
                let source = *self.sources.as_ptr().add(k * n + row).cast::<[T; N]>();
                for l in 0..N {
                    term[l] += factor * source[l];
                }
            }
            *older = term;
            for (k, &weight) in weights.iter().enumerate() {
                let earlier = earlier_weights.get(k).copied().unwrap_or_default();
                if !(weight.is_zero() && earlier.is_zero()) {
                    let sum = &mut *self.sums.add(k * n + row).cast::<[T; N]>();
                    for l in 0..N {
                        sum[l] += earlier * current[l] + weight * term[l];
                    }
                }
            }
        }
    }
}

pub(super) fn recurrence<T: Scalar>(matrix: Storage<'_, T>, recurrence: Recurrence<'_, T>) {
    let n = matrix.csr.dim();
    let counts = recurrence.counts();
    let Recurrence { steps, terms, sources, forcing, sums, weights, .. } = recurrence;
    assert!(
        terms.iter().all(|term| term.len() == n)
            && sources.len() >= counts.0 * n
            && sums.len() >= counts.1 * n,
        "the vectors must have the order of the matrix"
    );
    let wavefront = Wavefront {
        slices: n.div_ceil(SLICE),
        // One more, as the last slice of the ring may be short.
        lag: matrix.diagonals.reach.div_ceil(SLICE) + 1,
        bytes: matrix.diagonals.bytes() + (2 + counts.0 + counts.1) * n * size_of::<T>(),
        work: matrix.csr.values.len() + (3 + counts.0 + counts.1) * n,
    };
    let terms = terms.map(<[T]>::as_mut_ptr);
    let shared =
        Shared { matrix, steps, terms, sources, forcing, sums: sums.as_mut_ptr(), weights, counts };
    wavefront.run(steps.len(), &|j, slices| {
        with_simd(
            #[inline(always)]
            // SAFETY: a wavefront runs calls at once only where neither writes what the other uses.
            || unsafe { shared.step(j, slices) },
        );
    });
}
