//! The inner product of a mass matrix.

use super::{Space, local};
use crate::{Operator, Scalar, Scratch};

/// The inner product ⟨x, y⟩ = x*My of a Hermitian positive definite mass matrix M.
///
/// Finite elements give Mu′ = Ku with K symmetric. The operator M⁻¹K is not symmetric, but it is
/// Hermitian in this space, so Lanczos and Chebyshev methods apply to it.
#[derive(Debug)]
pub struct Weighted<T, M> {
    mass: M,
    scratch: Scratch<Vec<T>>,
}

impl<T: Scalar, M: Operator<T>> Weighted<T, M> {
    /// The space of this mass matrix.
    pub fn new(mass: M) -> Self {
        Self { mass, scratch: Scratch::default() }
    }

    /// The mass matrix.
    pub fn mass(&self) -> &M {
        &self.mass
    }

    /// Runs `work` on two spare vectors.
    fn with_scratch<R>(&self, work: impl FnOnce(&mut [T], &mut [T]) -> R) -> R {
        self.scratch.with(|scratch| {
            scratch.resize(2 * self.mass.dim(), T::zero());
            let (first, second) = scratch.split_at_mut(self.mass.dim());
            work(first, second)
        })
    }
}

impl<T: Scalar, M: Operator<T>> Space<T> for Weighted<T, M> {
    fn sum(&self, parts: &mut [f64]) {
        self.mass.space().sum(parts);
    }

    fn max(&self, parts: &mut [f64]) {
        self.mass.space().max(parts);
    }

    fn is_distributed(&self) -> bool {
        self.mass.space().is_distributed()
    }

    fn dots(&self, columns: &[T], x: &[T], out: &mut [T::Wide]) {
        self.with_scratch(|weighted, _| {
            self.mass.apply(x, weighted);
            self.mass.space().dots(columns, weighted, out);
        });
    }

    fn norms(&self, vectors: &[&[T]], out: &mut [f64]) {
        for (&x, out) in vectors.iter().zip(out) {
            if x.len() != self.mass.dim() {
                *out = if x.is_empty() { 0.0 } else { f64::NAN };
                continue;
            }
            let squares = |scale: f64| {
                self.with_scratch(|weighted, scaled| {
                    for (scaled, x) in scaled.iter_mut().zip(x) {
                        *scaled = T::from_c64(x.to_c64() * scale);
                    }
                    self.mass.apply(scaled, weighted);
                    self.mass.space().dot(scaled, weighted).re()
                })
            };
            *out = local::safe_root(squares(1.0), || self.max_norm(x), squares);
        }
    }
}
