//! Time steps of a fixed order.

use duhamel_linalg::{C64, Operator, Scalar};

use super::{Function, Newton, check_nodes, frozen_form};
use crate::{EngineKind, Error, Report};

/// Fast KSS steps, each for 2K − 1 products with the operator however fine the grid.
///
/// The operator needs a frozen form. **There is no error estimate**, and the orders hold only for
/// smooth data and a constant leading coefficient. Where a tolerance is wanted, use
/// [`EngineKind::Kss`]. With constant coefficients a step of any size is exact.
///
/// ```
/// use duhamel_linalg::{Basis, C64, DiagonalOperator, Modes, Symbol};
/// use duhamel_matfun::kss::Stepper;
///
/// let modes = Modes::new(&[4], &[Basis::Fourier])?;
/// let second = Symbol::diagonal(&modes, |_, m| C64::from(-(m[0] * m[0]) as f64));
/// let mut u = [2.0, 1.0, 0.0, 1.0];
/// Stepper::new(2)?.step(&DiagonalOperator::new(second), 0.5, &mut u)?;
/// assert!((u[0] - 1.0 - (-0.5_f64).exp()).abs() < 1e-14);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct Stepper<T: Scalar> {
    nodes: usize,
    newton: Newton<T>,
    next: [Vec<T>; 2],
}

impl<T: Scalar> Stepper<T> {
    /// A stepper with K = `nodes`, which is 1, 2 or 3.
    pub fn new(nodes: usize) -> Result<Self, Error> {
        check_nodes(nodes)?;
        Ok(Self { nodes, newton: Newton::default(), next: Default::default() })
    }

    /// Advances u′ = Au by the time `h`, with order 2K − 1. A need not be Hermitian.
    ///
    /// For Schrödinger's equation u′ = −iHu, pass H and −i times the step. The scheme is not unitary.
    pub fn step(&mut self, operator: &dyn Operator<T>, h: T, u: &mut [T]) -> Result<Report, Error> {
        self.advance(operator, h.to_c64(), [u], [[(1.0, Function::Phi(0))]])
    }

    /// Advances u″ = Au, with v = u′, by the time `h`, with order 4K − 2.
    ///
    /// For Maxwell's equations A is −ε⁻¹ curl μ⁻¹ curl, with the inner product weighted by ε.
    pub fn wave_step(
        &mut self,
        operator: &dyn Operator<T>,
        h: f64,
        u: &mut [T],
        v: &mut [T],
    ) -> Result<Report, Error> {
        let pull = if h == 0.0 { 0.0 } else { -h.recip() };
        let from_u = [(1.0, Function::Cosine), (pull, Function::Sine)];
        let from_v = [(h, Function::Sinc), (1.0, Function::Cosine)];
        self.advance(operator, C64::from(-h * h), [u, v], [from_u, from_v])
    }

    /// Sets state i to Σⱼ c·f(τA)·(state j), with (c, f) = `terms`\[j\]\[i\]. An error changes nothing.
    fn advance<const N: usize>(
        &mut self,
        operator: &dyn Operator<T>,
        tau: C64,
        states: [&mut [T]; N],
        terms: [[(f64, Function); N]; N],
    ) -> Result<Report, Error> {
        states
            .iter()
            .try_for_each(|state| Error::check_size("the state", operator.dim(), state.len()))?;
        if !tau.is_finite() {
            return Err(Error::NotFinite("the step"));
        }
        let form = frozen_form(operator)?;
        let mut report =
            Report { engine: EngineKind::Kss, error_estimate: f64::INFINITY, ..Report::default() };
        let next = &mut self.next[..N];
        for next in &mut *next {
            next.clear();
            next.resize(operator.dim(), T::zero());
        }
        for (state, terms) in states.iter().zip(terms) {
            self.newton.prepare(operator, form, self.nodes, state, &mut report)?;
            for (next, (weight, f)) in next.iter_mut().zip(terms) {
                self.newton.add(form, (weight, f, tau), next, &mut report);
            }
        }
        if !next.iter().all(|next| operator.space().max_norm(next).is_finite()) {
            return Err(Error::Overflow);
        }
        states.into_iter().zip(next).for_each(|(state, next)| state.copy_from_slice(next));
        Ok(report)
    }
}
