//! Three-term recurrences: the inner loop of every polynomial method.

use crate::{C64, Operator, Scalar, vector};

/// The coefficients of one step, yⱼ₊₁ = `product`·Ayⱼ + `current`·yⱼ + `previous`·yⱼ₋₁.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct RecurrenceStep<T> {
    /// The factor of Ayⱼ.
    pub product: T,
    /// The factor of yⱼ.
    pub current: T,
    /// The factor of yⱼ₋₁.
    pub previous: T,
}

/// Several steps of a three-term recurrence, and the weighted sums of its terms.
///
/// Step j forms yⱼ₊₁ as [`RecurrenceStep`] says, adds Σₖ `forcing`\[j, k\]·`sources`\[k\] to it, and
/// then adds `weights`\[j, i\]·yⱼ₊₁ to each of the `sums`. Handing over many steps at once lets an
/// operator sweep them through the cache together.
///
/// The new term overwrites yⱼ₋₁, and the two `terms` then swap roles. So after an odd number of
/// steps the newest term is the first of the two.
#[derive(Debug)]
#[non_exhaustive]
pub struct Recurrence<'a, T> {
    /// The coefficients of each step.
    pub steps: &'a [RecurrenceStep<T>],
    /// yⱼ₋₁ and yⱼ on entry. Both must be finite, even where their factor is zero.
    pub terms: [&'a mut [T]; 2],
    /// Vectors that are added to each new term, one after another in one slice.
    pub sources: &'a [T],
    /// For each step, a factor for each source.
    pub forcing: &'a [T],
    /// Vectors that each new term is added to, one after another in one slice.
    pub sums: &'a mut [T],
    /// For each step, a weight for each sum.
    pub weights: &'a [T],
    /// Room for an operator that needs it, kept by the caller between calls.
    pub scratch: &'a mut Vec<T>,
}

impl<'a, T: Scalar> Recurrence<'a, T> {
    /// A recurrence with no sources and no sums.
    pub fn new(
        steps: &'a [RecurrenceStep<T>],
        terms: [&'a mut [T]; 2],
        scratch: &'a mut Vec<T>,
    ) -> Self {
        Self { steps, terms, sources: &[], forcing: &[], sums: &mut [], weights: &[], scratch }
    }

    /// Adds multiples of `sources` to each new term.
    pub fn forced(self, sources: &'a [T], forcing: &'a [T]) -> Self {
        Self { sources, forcing, ..self }
    }

    /// Adds multiples of each new term to `sums`.
    pub fn summed(self, sums: &'a mut [T], weights: &'a [T]) -> Self {
        Self { sums, weights, ..self }
    }

    /// The numbers of sources and of sums.
    pub(crate) fn counts(&self) -> (usize, usize) {
        let steps = self.steps.len().max(1);
        (self.forcing.len() / steps, self.weights.len() / steps)
    }

    /// Runs the steps on a `real` operator, with real and imaginary parts apart in `room`. A part
    /// that is zero costs nothing. The coefficients of the steps and the forcing must be real.
    pub(crate) fn run_in_parts(self, real: &dyn Operator<T::Real>, room: &mut Parts<T::Real>) {
        let (sources, sums) = self.counts();
        let n = real.dim();
        let Parts { steps, forcing, weights, vectors, scratch } = room;
        steps.clear();
        steps.extend(self.steps.iter().map(|step| RecurrenceStep {
            product: step.product.cast(),
            current: step.current.cast(),
            previous: step.previous.cast(),
        }));
        forcing.clear();
        forcing.extend(self.forcing.iter().map(|factor| factor.cast::<T::Real>()));
        let window = vector::align(vectors, (2 + sources + 2 * sums) * n);
        let (inputs, real_sums) = vectors[window].split_at_mut((2 + sources) * n);
        vector::combine(real_sums, &[]);
        let [older, newer] = self.terms.map(T::parts_mut);
        for (part, unit) in [C64::ONE, C64::I].into_iter().enumerate() {
            let complex =
                [&*older, &*newer].into_iter().chain(T::parts(self.sources).chunks(2 * n.max(1)));
            for (input, complex) in inputs.chunks_mut(n.max(1)).zip(complex) {
                vector::for_entries(input, |i, x| *x = complex[2 * i + part]);
            }
            if real.space().max_norm(inputs) == 0.0 {
                continue;
            }
            weights.clear();
            weights.extend(self.weights.iter().flat_map(|weight| {
                let weight = weight.to_c64() * unit;
                [weight.re, weight.im].map(T::Real::from_f64)
            }));
            let (terms, real_sources) = inputs.split_at_mut(2 * n);
            let (first, second) = terms.split_at_mut(n);
            let recurrence = Recurrence::new(steps, [&mut *first, &mut *second], scratch);
            real.recurrence(recurrence.forced(real_sources, forcing).summed(real_sums, weights));
            for (complex, term) in [(&mut *older, first), (&mut *newer, second)] {
                vector::for_entries(complex.as_chunks_mut::<2>().0, |i, pair| pair[part] = term[i]);
            }
        }
        for (sum, parts) in self.sums.chunks_mut(n.max(1)).zip(real_sums.chunks(2 * n.max(1))) {
            let (re, im) = parts.split_at(n);
            vector::for_entries(sum, |i, sum| {
                *sum += T::from_c64(C64::new(re[i].re(), im[i].re()))
            });
        }
    }

    /// Whether the steps and the forcing are real.
    pub(crate) fn is_real(&self) -> bool {
        let steps =
            self.steps.iter().flat_map(|step| [&step.product, &step.current, &step.previous]);
        steps.chain(self.forcing).all(|factor| factor.im() == 0.0)
    }

    /// Runs the steps with one call of `apply`(x, y), which sets y to Ax, for each.
    pub fn run_unfused(self, apply: &mut dyn FnMut(&[T], &mut [T])) {
        let (sources, sums) = self.counts();
        let [mut older, mut newer] = self.terms;
        let n = newer.len();
        self.scratch.resize(n, T::zero());
        for (j, step) in self.steps.iter().enumerate() {
            apply(newer, self.scratch);
            let terms = [(step.product, &**self.scratch), (step.current, &*newer)];
            vector::update(older, step.previous, &terms);
            vector::add_columns(older, self.sources, &self.forcing[j * sources..][..sources]);
            for (i, &weight) in self.weights[j * sums..][..sums].iter().enumerate() {
                vector::add(&mut self.sums[i * n..][..n], &[(weight, older)]);
            }
            std::mem::swap(&mut older, &mut newer);
        }
    }
}

/// Room for [`Recurrence::run_in_parts`].
#[derive(Debug, Default)]
pub(crate) struct Parts<R> {
    steps: Vec<RecurrenceStep<R>>,
    forcing: Vec<R>,
    weights: Vec<R>,
    vectors: Vec<R>,
    scratch: Vec<R>,
}
