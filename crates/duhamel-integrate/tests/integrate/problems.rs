//! Test problems and helpers.

use std::f64::consts::PI;

use duhamel_integrate::{FnProblem, Method, Options, Problem, SemilinearProblem, Solution, solve};
use duhamel_linalg::{
    Basis, C64, DiagonalForm, DiagonalOperator, Modes, Operator, Scalar, SparseMatrix, Symbol,
};
use duhamel_matfun::{Engine, EngineKind, Request};

/// The interior points of the parabolic problems.
pub(crate) const POINTS: usize = 63;

pub(crate) fn grid() -> impl Iterator<Item = f64> + Clone {
    (1..=POINTS).map(|i| i as f64 / 64.0)
}

pub(crate) fn dense<T: Scalar>(entries: &[f64]) -> SparseMatrix<T> {
    SparseMatrix::from_dense(entries.len().isqrt(), entries).unwrap().cast()
}

pub(crate) fn tridiagonal(n: usize, bands: [f64; 3]) -> impl Iterator<Item = (usize, usize, f64)> {
    let row = move |i: usize| (0..3).map(move |k| (i, (i + k).wrapping_sub(1), bands[k]));
    (0..n).flat_map(row).filter(move |&(_, j, _)| j < n)
}

pub(crate) fn diagonal(values: impl Iterator<Item = f64>) -> SparseMatrix<f64> {
    let entries: Vec<_> = values.enumerate().map(|(i, value)| (i, i, value)).collect();
    SparseMatrix::from_triplets(entries.len(), entries).unwrap()
}

/// `diffusivity` times the second difference on the [`grid`], with zero at both ends.
pub(crate) fn laplacian(diffusivity: f64) -> SparseMatrix<f64> {
    let bands = [1.0, -2.0, 1.0].map(|w| w * diffusivity * 64.0 * 64.0);
    SparseMatrix::from_triplets(POINTS, tridiagonal(POINTS, bands)).unwrap()
}

/// The Fourier multiplier `symbol`(wave number) on `n` points.
pub(crate) fn fourier<T: Scalar>(n: usize, symbol: impl Fn(f64) -> C64) -> DiagonalOperator<T> {
    let modes = Modes::new(&[n], &[Basis::Fourier]).unwrap();
    DiagonalOperator::new(Symbol::diagonal(&modes, |_, m| symbol(m[0] as f64)))
}

pub(crate) fn ring(n: usize) -> impl Iterator<Item = f64> + Clone {
    (0..n).map(move |j| 2.0 * PI * j as f64 / n as f64)
}

/// The problem whose rate at each point is `rate`(t, index, u).
pub(crate) fn pointwise<'a, T: Scalar>(
    n: usize,
    rate: impl Fn(f64, usize, T) -> T + Sync + 'a,
) -> FnProblem<'a, T> {
    FnProblem::new(n, move |t, u: &[T], out| {
        out.iter_mut().zip(u).enumerate().for_each(|(i, (out, &u))| *out = rate(t, i, u));
    })
    .with_pointwise_fields(1)
}

pub(crate) fn parabolic_solution(t: f64) -> Vec<f64> {
    grid().map(|x| x * (1.0 - x) * t.exp()).collect()
}

/// The rest of the [`parabolic`] problem, with no derivatives.
pub(crate) fn parabolic_rest() -> FnProblem<'static, f64> {
    let shape = parabolic_solution(0.0);
    FnProblem::new(POINTS, move |t, u: &[f64], out| {
        let growth = t.exp();
        for ((out, u), y) in out.iter_mut().zip(u).zip(shape.iter().map(|y| y * growth)) {
            *out = 1.0 / (1.0 + u * u) + y + 2.0 * growth - 1.0 / (1.0 + y * y);
        }
    })
    .with_pointwise_fields(1)
}

/// The stiff problem of Hochbruck and Ostermann (2005), with this form of the [`laplacian`].
pub(crate) fn parabolic(linear: impl Operator<f64> + 'static) -> SemilinearProblem<'static, f64> {
    let slope = |u: f64| -2.0 * u / (1.0 + u * u).powi(2);
    let rest = parabolic_rest()
        .with_sparse_jacobian(diagonal(grid()), move |_, u, values| {
            values.iter_mut().zip(u).for_each(|(value, &u)| *value = slope(u));
        })
        .with_time_derivative(move |t, _, out| {
            for (out, y) in out.iter_mut().zip(parabolic_solution(t)) {
                *out = y + 2.0 * t.exp() - slope(y) * y;
            }
        });
    SemilinearProblem::new(linear, rest)
}

pub(crate) const SPIRAL_START: [f64; 2] = [1.0, 0.5];
pub(crate) const SPIRAL_END: [f64; 2] = [-0.560_051_605_701_959, -1.047_875_796_893_011];

/// A nonlinear problem that is not stiff.
pub(crate) fn spiral<T: Scalar>() -> SemilinearProblem<'static, T> {
    let rest = pointwise(2, |_, _, u: T| -u * u)
        .autonomous()
        .with_dense_jacobian(|_, u, j| (j[0], j[3]) = (-u[0] - u[0], -u[1] - u[1]))
        .with_exact_flow(|_, h, u| u.iter_mut().for_each(|u| *u /= T::one() + h * *u));
    SemilinearProblem::new(dense(&[-1.0, 2.0, -3.0, 0.5]), rest)
}

pub(crate) fn van_der_pol() -> FnProblem<'static, f64> {
    FnProblem::new(2, |_, u: &[f64], rate| {
        rate.copy_from_slice(&[u[1], 1e3 * (1.0 - u[0] * u[0]) * u[1] - u[0]]);
    })
    .autonomous()
}

pub(crate) fn robertson() -> FnProblem<'static, f64> {
    FnProblem::new(3, |_, y: &[f64], rate| {
        let (slow, medium, fast) = (0.04 * y[0], 1e4 * y[1] * y[2], 3e7 * y[1] * y[1]);
        rate.copy_from_slice(&[medium - slow, slow - medium - fast, fast]);
    })
    .autonomous()
}

/// The Brusselator on a ring of `n` points, whose diffusion has a diagonal form, and its start.
pub(crate) fn brusselator(n: usize) -> (SemilinearProblem<'static, f64>, Vec<f64>) {
    let modes = Modes::of_fields(&[n], &[&[Basis::Fourier], &[Basis::Fourier]]).unwrap();
    let diffusion = Symbol::diagonal(&modes, |_, m| {
        (-0.08 * (n as f64 * (PI * m[0] as f64 / n as f64).sin()).powi(2)).into()
    });
    let reaction = FnProblem::new(2 * n, move |_, state: &[f64], rate| {
        for i in 0..n {
            let (u, v) = (state[i], state[n + i]);
            (rate[i], rate[n + i]) = (1.0 + u * u * v - 4.0 * u, 3.0 * u - u * u * v);
        }
    });
    let start = ring(n).map(|x| 1.0 + x.sin()).chain(ring(n).map(|_| 3.0)).collect();
    (
        SemilinearProblem::new(
            DiagonalOperator::new(diffusion),
            reaction.autonomous().with_pointwise_fields(2),
        ),
        start,
    )
}

/// exp(tA)v from the dense engine.
pub(crate) fn exponential(a: &dyn Operator<f64>, t: f64, v: &[f64]) -> Vec<f64> {
    let mut w = v.to_vec();
    Engine::new(EngineKind::Dense)
        .apply(a, &Request::exp(&[t], &[v]).with_rtol(1e-12), &mut w)
        .unwrap();
    w
}

pub(crate) fn sum(a: &SparseMatrix<f64>, b: &SparseMatrix<f64>) -> SparseMatrix<f64> {
    SparseMatrix::from_triplets(a.dim(), a.entries().chain(b.entries())).unwrap()
}

pub(crate) fn named(name: &str) -> Options {
    Options::default().with_method(name.parse().unwrap())
}

pub(crate) fn within(tolerance: f64) -> Options {
    Options::default().with_rtol(tolerance).with_atol(tolerance)
}

/// A run up to t = 1 in equal `steps`, with the inner work close to exact.
pub(crate) fn fixed<T: Scalar>(
    problem: &dyn Problem<T>,
    start: &[T],
    method: &Method,
    steps: u32,
) -> Solution<T> {
    let options = within(1e-14).with_method(method.clone()).with_step(1.0 / f64::from(steps));
    solve(problem, start, &[0.0, 1.0], &options).unwrap_or_else(|error| panic!("{method}: {error}"))
}

/// The distance in the maximum norm.
pub(crate) fn distance<T: Scalar>(a: &[T], b: &[T]) -> f64 {
    assert_eq!(a.len(), b.len());
    a.iter().zip(b).map(|(&a, &b)| (a - b).modulus()).max_by(f64::total_cmp).unwrap()
}

pub(crate) fn evenly(end: f64, intervals: u32) -> Vec<f64> {
    (0..=intervals).map(|k| end * f64::from(k) / f64::from(intervals)).collect()
}

/// The [`laplacian`] with a diagonal form of its own: the sine transform, as a full matrix.
pub(crate) struct SineLaplacian {
    stencil: SparseMatrix<f64>,
    sines: SparseMatrix<f64>,
    symbol: Symbol<f64>,
}

impl SineLaplacian {
    pub(crate) fn new() -> Self {
        let row = |k| grid().map(move |x| (PI * k as f64 * x).sin() / 32f64.sqrt());
        let eigenvalue = |k: isize| -(128.0 * (PI * k as f64 / 128.0).sin()).powi(2);
        let modes = Modes::new(&[POINTS], &[Basis::Cosine]).unwrap();
        Self {
            stencil: laplacian(1.0),
            sines: dense(&(1..=POINTS).flat_map(row).collect::<Vec<_>>()),
            symbol: Symbol::diagonal(&modes, |_, m| eigenvalue(m[0] + 1).into()),
        }
    }
}

impl Operator<f64> for SineLaplacian {
    fn dim(&self) -> usize {
        POINTS
    }

    fn apply(&self, x: &[f64], y: &mut [f64]) {
        self.stencil.apply(x, y);
    }

    fn diagonal_form(&self) -> Option<&dyn DiagonalForm<f64>> {
        Some(self)
    }
}

impl DiagonalForm<f64> for SineLaplacian {
    fn forward(&self, x: &[f64], coefficients: &mut [f64]) {
        self.sines.apply(x, coefficients);
    }

    fn inverse(&self, coefficients: &[f64], x: &mut [f64]) {
        self.sines.apply(coefficients, x);
    }

    fn symbol(&self) -> &Symbol<f64> {
        &self.symbol
    }
}
