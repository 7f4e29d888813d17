//! A real operator on complex vectors.

use num_complex::Complex;

use crate::{
    C64, Enclosure, Error, FactorSlot, Operator, Real, Revision, Scalar, Scratch, ShiftedSolver,
    SolveCost, Space, Symmetry,
};

/// A real operator applied to complex vectors, or over a complex time.
///
/// The operator stays real, and acts on real and imaginary parts in turn.
#[derive(Clone, Debug)]
pub struct Complexified<R, A> {
    real: A,
    scratch: Scratch<Vec<R>>,
}

impl<R: Real, A: Operator<R>> Complexified<R, A> {
    /// The same map as `real`, on complex vectors.
    pub fn new(real: A) -> Self {
        Self { real, scratch: Scratch::default() }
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
        if self.real.space().is_euclidean() { &crate::Euclidean } else { self }
    }

    fn symmetry(&self) -> Symmetry {
        self.real.symmetry()
    }

    fn enclosure(&self) -> Option<Enclosure> {
        self.real.enclosure()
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
