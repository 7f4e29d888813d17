//! The diagonal form of a real operator, for complex vectors.

use std::sync::OnceLock;

use super::{DiagonalForm, Symbol};
use crate::{C64, Real, Scalar, Scratch};

/// What it takes to carry a real [`DiagonalForm`] over to complex vectors.
#[derive(Clone, Debug, Default)]
pub(crate) struct ComplexForm<R: Real> {
    symbol: OnceLock<Symbol<R::Complex>>,
    scratch: Scratch<Vec<R>>,
}

impl<R: Real> ComplexForm<R> {
    pub(crate) fn symbol(&self, real: &dyn DiagonalForm<R>) -> &Symbol<R::Complex> {
        self.symbol.get_or_init(|| real.symbol().to_complex())
    }

    pub(crate) fn forward(
        &self,
        real: &dyn DiagonalForm<R>,
        x: &[R::Complex],
        out: &mut [R::Complex],
    ) {
        out.copy_from_slice(x);
        self.on_parts(out, |x, y| real.forward(x, y));
        mix_opposites(real.symbol(), out, C64::new(0.5, -0.5));
    }

    pub(crate) fn inverse(
        &self,
        real: &dyn DiagonalForm<R>,
        x: &[R::Complex],
        out: &mut [R::Complex],
    ) {
        out.copy_from_slice(x);
        mix_opposites(real.symbol(), out, C64::new(0.5, 0.5));
        self.on_parts(out, |x, y| real.inverse(x, y));
    }

    /// Applies a real `map` to the real and the imaginary parts of `x`.
    fn on_parts(&self, x: &mut [R::Complex], map: impl Fn(&[R], &mut [R])) {
        self.scratch.with(|scratch| {
            scratch.resize(2 * x.len(), R::zero());
            let (before, after) = scratch.split_at_mut(x.len());
            for part in 0..2 {
                let numbers = R::Complex::parts_mut(x).chunks_exact_mut(2);
                before.iter_mut().zip(numbers).for_each(|(x, z)| *x = z[part]);
                map(before, after);
                let numbers = R::Complex::parts_mut(x).chunks_exact_mut(2);
                after.iter().zip(numbers).for_each(|(x, z)| z[part] = *x);
            }
        });
    }
}

/// x(m) ← w·x(m) + w̄·x(−m). With w = (1 − i)/2 this takes Hartley's coefficients to Fourier's.
fn mix_opposites<R: Real>(symbol: &Symbol<R>, x: &mut [R::Complex], w: C64) {
    let (modes, w) = (symbol.modes(), R::Complex::from_c64(w));
    for (field, x) in x.chunks_mut(modes.points()).enumerate() {
        modes.for_each_pair(field, |i, j| {
            if i != j {
                (x[i], x[j]) = (w * x[i] + w.conj() * x[j], w * x[j] + w.conj() * x[i]);
            }
        });
    }
}
