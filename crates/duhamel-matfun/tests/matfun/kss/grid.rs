//! Finite differences with frozen forms, and dense references.

use std::f64::consts::PI;

use duhamel_linalg::{
    Basis, C64, DiagonalForm, DiagonalOperator, Enclosure, Modes, Operator, Revision, Scalar,
    ShiftedSolver, SparseMatrix, Symbol, Symmetry, dense,
};

pub(super) const BASES: [Basis; 3] = [Basis::Fourier, Basis::Cosine, Basis::Sine];

pub(super) type Entries = Vec<(usize, usize, f64)>;

/// A cube with n points along each side.
#[derive(Clone, Copy, Debug)]
pub(super) struct Grid {
    pub basis: Basis,
    pub n: usize,
    pub axes: usize,
    pub length: f64,
}

impl Grid {
    pub(super) fn unit(basis: Basis, n: usize, axes: usize) -> Self {
        Self { basis, n, axes, length: 1.0 }
    }

    /// The side is 2π if periodic, and otherwise π.
    pub(super) fn natural(basis: Basis, n: usize, axes: usize) -> Self {
        Self { basis, n, axes, length: if basis == Basis::Fourier { 2.0 * PI } else { PI } }
    }

    pub(super) fn dim(self) -> usize {
        self.n.pow(self.axes as u32)
    }

    pub(super) fn spacing(self) -> f64 {
        self.length / self.n as f64
    }

    pub(super) fn modes(self) -> Modes {
        Modes::new(&vec![self.n; self.axes], &vec![self.basis; self.axes]).unwrap()
    }

    /// The coordinates of a point, the fastest first.
    pub(super) fn point(self, i: usize) -> Vec<f64> {
        let offset = if self.basis == Basis::Fourier { 0.0 } else { 0.5 };
        let index = |axis: usize| i / self.n.pow(axis as u32) % self.n;
        (0..self.axes).map(|axis| (index(axis) as f64 + offset) * self.spacing()).collect()
    }

    pub(super) fn sample(self, f: impl Fn(&[f64]) -> f64) -> Vec<f64> {
        (0..self.dim()).map(|i| f(&self.point(i))).collect()
    }

    /// The point one `step` away along an axis, and the sign of its value if it is a ghost.
    pub(super) fn neighbour(self, i: usize, axis: usize, step: isize) -> (usize, f64) {
        let (n, stride) = (self.n as isize, self.n.pow(axis as u32));
        let here = (i / stride) as isize % n;
        match self.basis {
            Basis::Cosine if !(0..n).contains(&(here + step)) => (i, 1.0),
            Basis::Sine if !(0..n).contains(&(here + step)) => (i, -1.0),
            _ => {
                (i.wrapping_add_signed(((here + step).rem_euclid(n) - here) * stride as isize), 1.0)
            }
        }
    }

    /// div(p grad) − c·d/dx − q, with p a function of x taken at cell faces.
    pub(super) fn entries(self, p: impl Fn(f64) -> f64, c: &[f64], q: &[f64]) -> Entries {
        let (h, mut entries) = (self.spacing(), Vec::new());
        for (i, q) in q.iter().enumerate() {
            entries.push((i, i, -q));
            for (axis, step) in (0..self.axes).flat_map(|axis| [(axis, -1), (axis, 1)]) {
                let (j, sign) = self.neighbour(i, axis, step);
                let diffusion = p(self.point(i)[0] + step as f64 * h / 2.0) / (h * h);
                let advection =
                    c.get(i).filter(|_| axis == 0).map_or(0.0, |c| c * step as f64 / (2.0 * h));
                entries.extend([(i, j, sign * (diffusion - advection)), (i, i, -diffusion)]);
            }
        }
        entries
    }

    /// `factor` times the operator with these `entries`, whose symbol is that of constant p, c and q.
    pub(super) fn operator<T: Scalar>(
        self,
        factor: T,
        entries: &Entries,
        [p, c, q]: [f64; 3],
    ) -> Frozen<T> {
        let (h, turns) = (self.spacing(), if self.basis == Basis::Fourier { 2.0 } else { 1.0 });
        let angle = |m: &isize| turns * PI * *m as f64 / self.n as f64;
        let symbol = Symbol::diagonal(&self.modes(), |_, mode| {
            let sigma: f64 = mode.iter().map(|m| (2.0 / h * (angle(m) / 2.0).sin()).powi(2)).sum();
            factor.to_c64() * C64::new(-p * sigma - q, -c * angle(&mode[self.axes - 1]).sin() / h)
        });
        let entries = entries.iter().map(|&(i, j, a)| (i, j, factor * T::from_f64(a)));
        let matrix = SparseMatrix::from_triplets(self.dim(), entries).unwrap();
        Frozen { matrix, form: DiagonalOperator::new(symbol) }
    }
}

pub(super) fn mean(x: &[f64]) -> f64 {
    x.iter().sum::<f64>() / x.len() as f64
}

/// A stored matrix with a frozen form.
pub(super) struct Frozen<T: Scalar> {
    pub matrix: SparseMatrix<T>,
    pub form: DiagonalOperator<T>,
}

impl<T: Scalar> Operator<T> for Frozen<T> {
    fn dim(&self) -> usize {
        self.matrix.dim()
    }

    fn apply(&self, x: &[T], y: &mut [T]) {
        self.matrix.apply(x, y);
    }

    fn symmetry(&self) -> Symmetry {
        self.matrix.symmetry()
    }

    fn enclosure(&self) -> Option<Enclosure> {
        self.matrix.enclosure()
    }

    fn frozen_form(&self) -> Option<&dyn DiagonalForm<T>> {
        Some(&self.form)
    }

    fn shifted(&self) -> Option<&dyn ShiftedSolver<T>> {
        self.matrix.shifted()
    }

    fn revision(&self) -> Option<Revision> {
        self.matrix.revision()
    }

    fn matrix(&self) -> Option<&SparseMatrix<T>> {
        Some(&self.matrix)
    }
}

/// q and u₀ of the smooth model problem ∇² − q.
pub(super) fn model_data(grid: Grid) -> [Vec<f64>; 2] {
    let product = |x: &[f64], f: fn(f64) -> f64| x.iter().map(|&x| f(x)).product::<f64>();
    let q = grid.sample(|x| match (x, grid.basis) {
        ([x], Basis::Fourier) => 1.0 + 0.5 * x.cos() + 0.25 * (2.0 * x).sin(),
        ([x], _) => 1.0 + 0.5 * x.cos() + 0.25 * (2.0 * x).cos(),
        _ => 1.0 + 0.5 * product(x, f64::cos),
    });
    let u = grid.sample(|x| match (x, grid.basis) {
        ([x], Basis::Fourier) => x.sin().exp(),
        (_, Basis::Sine) => product(x, |x| x.cos().exp() * x.sin()),
        _ => product(x, |x| x.cos().exp()),
    });
    [q, u]
}

/// The operator and u₀ of that problem.
pub(super) fn model<T: Scalar>(grid: Grid) -> (Frozen<T>, Vec<T>) {
    let [q, u] = model_data(grid);
    let operator = grid.operator(T::one(), &grid.entries(|_| 1.0, &[], &q), [1.0, 0.0, mean(&q)]);
    (operator, u.into_iter().map(T::from_f64).collect())
}

/// A dense matrix by columns, for references that share nothing with the engines.
#[derive(Clone)]
pub(super) struct Dense<T>(pub usize, pub Vec<T>);

impl<T: Scalar> Dense<T> {
    /// The exponential of the matrix with these entries: a Taylor series, and squarings of exp − I.
    pub(super) fn exp(n: usize, entries: impl Iterator<Item = (usize, usize, T)>) -> Self {
        let a = SparseMatrix::from_triplets(n, entries).unwrap();
        let squarings = (a.enclosure().unwrap().radius() * 2.0).log2().ceil().max(0.0) as i32;
        let mut excess = Self(n, vec![T::zero(); n * n]);
        for (j, column) in excess.1.chunks_mut(n).enumerate() {
            for k in (1..=18).rev() {
                let mut x: Vec<_> = column.to_vec();
                x[j] += T::one();
                a.apply(&x, column);
                duhamel_linalg::vector::scale(
                    column,
                    T::from_f64(0.5_f64.powi(squarings) / k as f64),
                );
            }
        }
        for _ in 0..squarings {
            let square = excess.times(&excess);
            excess.1.iter_mut().zip(square.1).for_each(|(x, square)| *x = *x + *x + square);
        }
        excess.1.iter_mut().step_by(n + 1).for_each(|x| *x += T::one());
        excess
    }

    pub(super) fn times(&self, other: &Self) -> Self {
        let mut product = self.clone();
        dense::multiply(self.0, &self.1, &other.1, &mut product.1);
        product
    }

    pub(super) fn apply(&self, x: &[T]) -> Vec<T> {
        let mut y = vec![T::zero(); self.0];
        duhamel_linalg::vector::add_columns(&mut y, &self.1, x);
        y
    }
}

/// Asserts that the errors with some steps, and with twice as many, show this order to within 0.3.
#[track_caller]
pub(super) fn assert_order([coarse, fine]: [f64; 2], order: usize, what: impl std::fmt::Debug) {
    let observed = (coarse / fine).log2();
    assert!((observed - order as f64).abs() <= 0.3, "{what:?}: order {observed:.2} at {fine:.1e}");
}
