//! A real operator on complex vectors.

use num_complex::Complex;

use crate::diagonal::ComplexForm;
use crate::recurrence::Parts;
use crate::{
    C64, DiagonalForm, Enclosure, Error, FactorSlot, Operator, Real, Recurrence, Revision, Scalar,
    Scratch, ShiftedSolver, SolveCost, Space, Symbol, Symmetry,
};

/// A real operator applied to complex vectors, or over a complex time.
///
/// The operator stays real, and acts on real and imaginary parts in turn.
#[derive(Clone, Debug)]
pub struct Complexified<R: Real, A> {
    real: A,
    form: ComplexForm<R>,
    scratch: Scratch<Vec<R>>,
    parts: Scratch<Parts<R>>,
}

impl<R: Real, A: Operator<R>> Complexified<R, A> {
    /// The same map as `real`, on complex vectors.
    pub fn new(real: A) -> Self {
        Self {
            real,
            form: ComplexForm::default(),
            scratch: Scratch::default(),
            parts: Scratch::default(),
        }
    }

    /// Runs `work` on the real parts of `x`, its imaginary parts, and a spare vector.
    fn with_parts<O>(&self, x: &[Complex<R>], work: impl FnOnce(&[R], &[R], &mut [R]) -> O) -> O {
        self.scratch.with(|scratch| {
            scratch.resize(3 * x.len(), R::zero());
            let (re, rest) = scratch.split_at_mut(x.len());
            let (im, spare) = rest.split_at_mut(x.len());
            for ((re, im), x) in re.iter_mut().zip(&mut *im).zip(x) {
                (*re, *im) = (x.re, x.im);
            }
            work(re, im, spare)
        })
    }

    /// The exact diagonal form if there is one, and otherwise the frozen one.
    fn real_diagonal(&self) -> &dyn DiagonalForm<R> {
        let form = self.real.diagonal_form().or_else(|| self.real.frozen_form());
        form.expect("a form is offered only if the real operator has one")
    }

    fn solver(&self) -> Result<&dyn ShiftedSolver<R>, Error> {
        self.real.shifted().ok_or(Error::Unsupported("shifted solves"))
    }
}

impl<R, A> Operator<Complex<R>> for Complexified<R, A>
where
    R: Real<Complex = Complex<R>>,
    A: Operator<R>,
    Complex<R>: Scalar<Real = R, Complex = Complex<R>, Wide = C64>,
{
    fn dim(&self) -> usize {
        self.real.dim()
    }

    fn apply(&self, x: &[Complex<R>], y: &mut [Complex<R>]) {
        self.with_parts(x, |re, im, product| {
            self.real.apply(re, product);
            y.iter_mut().zip(&*product).for_each(|(y, &re)| y.re = re);
            self.real.apply(im, product);
            y.iter_mut().zip(&*product).for_each(|(y, &im)| y.im = im);
        });
    }

    fn space(&self) -> &dyn Space<Complex<R>> {
        match self.real.space().as_team() {
            Some(team) => team,
            None if self.real.space().is_euclidean() => &crate::Euclidean,
            None => self,
        }
    }

    fn symmetry(&self) -> Symmetry {
        self.real.symmetry()
    }

    fn enclosure(&self) -> Option<Enclosure> {
        self.real.enclosure()
    }

    fn diagonal_form(&self) -> Option<&dyn DiagonalForm<Complex<R>>> {
        self.real.diagonal_form().map(|_| self as _)
    }

    fn frozen_form(&self) -> Option<&dyn DiagonalForm<Complex<R>>> {
        self.real.frozen_form().map(|_| self as _)
    }

    fn shifted(&self) -> Option<&dyn ShiftedSolver<Complex<R>>> {
        self.real.shifted().map(|_| self as _)
    }

    fn real_form(&self) -> Option<&dyn Operator<R>> {
        Some(&self.real)
    }

    fn revision(&self) -> Option<Revision> {
        self.real.revision()
    }

    fn recurrence(&self, recurrence: Recurrence<'_, Complex<R>>) {
        if recurrence.is_real() {
            self.parts.with(|room| recurrence.run_in_parts(&self.real, room));
        } else {
            recurrence.run_unfused(&mut |x, y| self.apply(x, y));
        }
    }
}

impl<R: Real, A: Operator<R>> DiagonalForm<R::Complex> for Complexified<R, A> {
    fn forward(&self, x: &[R::Complex], coefficients: &mut [R::Complex]) {
        self.form.forward(self.real_diagonal(), x, coefficients);
    }

    fn inverse(&self, coefficients: &[R::Complex], x: &mut [R::Complex]) {
        self.form.inverse(self.real_diagonal(), coefficients, x);
    }

    fn symbol(&self) -> &Symbol<R::Complex> {
        self.form.symbol(self.real_diagonal())
    }
}

impl<R, A> ShiftedSolver<Complex<R>> for Complexified<R, A>
where
    R: Real<Complex = Complex<R>>,
    A: Operator<R>,
    Complex<R>: Scalar<Real = R, Complex = Complex<R>>,
{
    fn factor(&self, gamma: Complex<R>, slot: &mut FactorSlot<Complex<R>>) -> Result<(), Error> {
        self.factor_complex(gamma.to_c64(), slot)
    }

    fn factor_complex(&self, gamma: C64, slot: &mut FactorSlot<Complex<R>>) -> Result<(), Error> {
        self.solver()?.factor_complex(gamma, slot)
    }

    fn cost(&self) -> Option<SolveCost> {
        self.real.shifted()?.cost()
    }
}

/// The real operator's inner product, extended to complex vectors.
impl<R, A> Space<Complex<R>> for Complexified<R, A>
where
    R: Real,
    A: Operator<R>,
    Complex<R>: Scalar<Real = R, Wide = C64>,
{
    fn sum(&self, parts: &mut [f64]) {
        self.real.space().sum(parts);
    }

    fn max(&self, parts: &mut [f64]) {
        self.real.space().max(parts);
    }

    fn is_distributed(&self) -> bool {
        self.real.space().is_distributed()
    }

    fn dots(&self, columns: &[Complex<R>], x: &[Complex<R>], out: &mut [C64]) {
        let dot = |v: &[R], x: &[R]| self.real.space().dot(v, x).re();
        self.with_parts(x, |x_re, x_im, _| {
            for (k, out) in out.iter_mut().enumerate() {
                *out = self.with_parts(&columns[k * x.len()..][..x.len()], |re, im, _| {
                    C64::new(dot(re, x_re) + dot(im, x_im), dot(re, x_im) - dot(im, x_re))
                });
            }
        });
    }

    fn norms(&self, vectors: &[&[Complex<R>]], out: &mut [f64]) {
        for (x, out) in vectors.iter().zip(out) {
            let mut parts = [0.0; 2];
            self.with_parts(x, |re, im, _| self.real.space().norms(&[re, im], &mut parts));
            *out = parts[0].hypot(parts[1]);
        }
    }
}
