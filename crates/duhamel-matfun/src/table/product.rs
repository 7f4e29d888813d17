//! Sums of φ-functions applied to vectors of coefficients, straight from the table.

use duhamel_linalg::{Scalar, Symbol, vector};
use rayon::prelude::*;

use super::PhiTable;

/// (c, k, j, m) stands for c·φₖ(tⱼD)xₘ.
type Term = (f64, usize, usize, usize);

/// Modes worked on together, and modes in one task.
const BLOCK: usize = 256;
const CHUNK: usize = 32 * BLOCK;
/// Terms added in one sweep of a block.
const FUSED: usize = 5;

/// The functions as whole symbols, which complex or coupled entries need.
#[derive(Clone, Debug, Default)]
pub(super) struct Spread<T: Scalar> {
    /// One for each time and order, and whether it is up to date.
    symbols: Vec<(bool, Symbol<T>)>,
    sum: Vec<T>,
}

impl<T: Scalar> Spread<T> {
    pub fn expire(&mut self) {
        self.symbols.iter_mut().for_each(|symbol| symbol.0 = false);
    }
}

impl<T: Scalar> PhiTable<T> {
    /// Sets `out` to Σ c·φₖ(tⱼD)`vectors`\[m\] over the `terms` (c, k, j, m). All are vectors of
    /// coefficients. Neighbouring terms with the same k and j share their product.
    ///
    /// This panics if a term is not in the table, or a vector does not fit the symbol.
    pub fn apply(&mut self, terms: &[(f64, usize, usize, usize)], vectors: &[&[T]], out: &mut [T]) {
        assert!(terms.iter().all(|term| term.1 < self.orders), "the table does not hold a term");
        if !self.im.is_empty() || self.groups.block_size() > 1 {
            return self.apply_spread(terms, vectors, out);
        }
        assert_eq!(out.len(), self.groups.group_of().len(), "a vector does not fit the symbol");
        let run = |(index, chunk): (usize, &mut [T])| {
            vector::with_simd(
                #[inline(always)]
                || {
                    for (b, block) in chunk.chunks_mut(BLOCK).enumerate() {
                        self.apply_block(terms, vectors, index * CHUNK + b * BLOCK, block);
                    }
                },
            );
        };
        if vector::is_worth_threads(out.len() * terms.len()) {
            out.par_chunks_mut(CHUNK).enumerate().for_each(run);
        } else {
            run((0, out));
        }
    }

    #[inline(always)]
    fn apply_block(&self, terms: &[Term], vectors: &[&[T]], start: usize, y: &mut [T]) {
        let (width, groups) = (self.width(), &self.groups.group_of()[start..][..y.len()]);
        let mut factors = [T::Real::default(); BLOCK];
        y.fill(T::zero());
        for like in terms.chunk_by(same_function) {
            let values = &self.re[(like[0].2 * self.orders + like[0].1) * width..][..width];
            for (factor, &group) in factors.iter_mut().zip(groups) {
                *factor = T::Real::from_f64(values[group as usize]);
            }
            for few in like.chunks(FUSED) {
                let term = |i: usize| (T::Real::from_f64(few[i].0), &vectors[few[i].3][start..]);
                match few.len() {
                    1 => add_product::<T, 1>(y, &factors, std::array::from_fn(term)),
                    2 => add_product::<T, 2>(y, &factors, std::array::from_fn(term)),
                    3 => add_product::<T, 3>(y, &factors, std::array::from_fn(term)),
                    4 => add_product::<T, 4>(y, &factors, std::array::from_fn(term)),
                    _ => add_product::<T, FUSED>(y, &factors, std::array::from_fn(term)),
                }
            }
        }
    }

    fn apply_spread(&mut self, terms: &[Term], vectors: &[&[T]], out: &mut [T]) {
        let mut spread = std::mem::take(&mut self.spread);
        spread.symbols.resize_with(self.re.len() / self.width(), Default::default);
        spread.sum.resize(out.len(), T::zero());
        out.fill(T::zero());
        for like in terms.chunk_by(same_function) {
            let (weight, k, time, first) = like[0];
            let (is_current, symbol) = &mut spread.symbols[time * self.orders + k];
            if !std::mem::replace(is_current, true) {
                self.sum([(T::one(), k, time)], symbol);
            }
            if like.len() == 1 {
                Symbol::update(out, T::one(), &[(weight, symbol, vectors[first])]);
                continue;
            }
            for (index, few) in like.chunks(FUSED).enumerate() {
                let mut batch = [(T::zero(), &[][..]); FUSED];
                for (term, &(c, _, _, m)) in batch.iter_mut().zip(few) {
                    *term = (T::from_f64(c), vectors[m]);
                }
                let keep = if index == 0 { T::zero() } else { T::one() };
                vector::update(&mut spread.sum, keep, &batch[..few.len()]);
            }
            Symbol::update(out, T::one(), &[(1.0, symbol, &spread.sum)]);
        }
        self.spread = spread;
    }
}

fn same_function(a: &Term, b: &Term) -> bool {
    (a.1, a.2) == (b.1, b.2)
}

/// y ← y + `factors`·Σ cx over the `terms` (c, x).
#[inline(always)]
fn add_product<T: Scalar, const N: usize>(
    y: &mut [T],
    factors: &[T::Real],
    mut terms: [(T::Real, &[T]); N],
) {
    let factors = &factors[..y.len()];
    for (_, x) in &mut terms {
        *x = &x[..y.len()];
    }
    for i in 0..y.len() {
        let sum = terms[1..]
            .iter()
            .fold(terms[0].1[i].times(terms[0].0), |sum, &(c, x)| sum + x[i].times(c));
        y[i] += sum.times(factors[i]);
    }
}
