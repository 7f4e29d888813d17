//! Restarted GMRES (Saad and Schultz 1986).

use super::Factorization;
use crate::{C64, Error, Operator, Scalar, Space, vector};

/// An iterative solver that needs only products, for operators with no [`ShiftedSolver`](crate::ShiftedSolver).
///
/// It keeps its basis between solves, and allocates nothing once that has grown. A preconditioner
/// acts on the right, so the tolerance is always on the true residual.
///
/// ```
/// use duhamel_linalg::{Gmres, SparseMatrix};
///
/// let a = SparseMatrix::<f64>::from_dense(2, &[-1.0, 2.0, 0.0, -3.0])?;
/// let mut x = [0.0; 2];
/// Gmres::default().solve_shifted(&a, 1.0, None, &[0.0, 4.0], &mut x, 1e-12)?;
/// assert!((x[0] - 1.0).abs() < 1e-12 && (x[1] - 1.0).abs() < 1e-12);
/// # Ok::<(), duhamel_linalg::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Gmres<T: Scalar> {
    restart: usize,
    max_products: usize,
    basis: Vec<T>,
    spare: Vec<T>,
    dots: Vec<T::Wide>,
    factors: Vec<T>,
    /// The triangular factor of the Hessenberg matrix, column after column.
    triangle: Vec<C64>,
    rotations: Vec<(C64, C64)>,
    /// The rotated right-hand side of the least-squares problem.
    target: Vec<C64>,
}

/// Restarts after 40 products, and gives up after 10,000.
impl<T: Scalar> Default for Gmres<T> {
    fn default() -> Self {
        let (basis, spare, dots, factors, triangle, rotations, target) = Default::default();
        Self {
            restart: 40,
            max_products: 10_000,
            basis,
            spare,
            dots,
            factors,
            triangle,
            rotations,
            target,
        }
    }
}

/// aI + bA, with a preconditioner.
struct System<'a, 'p, T: Scalar> {
    operator: &'a dyn Operator<T>,
    a: T,
    b: T,
    preconditioner: Option<&'p mut dyn Factorization<T>>,
    products: usize,
}

impl<T: Scalar> System<'_, '_, T> {
    fn apply(&mut self, x: &[T], y: &mut [T]) {
        self.products += 1;
        self.operator.apply(x, y);
        if !(self.a.is_zero() && self.b.is_one()) {
            vector::update(y, self.b, &[(self.a, x)]);
        }
    }

    fn precondition(&mut self, x: &mut [T]) -> Result<(), Error> {
        self.preconditioner.as_mut().map_or(Ok(()), |preconditioner| preconditioner.solve(x))
    }
}

impl<T: Scalar> Gmres<T> {
    /// Sets the most vectors in the basis, which is at least 1.
    pub fn with_restart(self, vectors: usize) -> Self {
        Self { restart: vectors.max(1), ..self }
    }

    /// Sets the products after which a solve gives up.
    pub fn with_max_products(self, max_products: usize) -> Self {
        Self { max_products, ..self }
    }

    /// Improves the guess `x` until ‖`b` − A`x`‖ ≤ `tolerance`, and returns the products spent.
    pub fn solve(
        &mut self,
        operator: &dyn Operator<T>,
        preconditioner: Option<&mut dyn Factorization<T>>,
        b: &[T],
        x: &mut [T],
        tolerance: f64,
    ) -> Result<usize, Error> {
        let system = System { operator, a: T::zero(), b: T::one(), preconditioner, products: 0 };
        self.run(system, b, x, tolerance)
    }

    /// As [`solve`](Self::solve), with I − γA in place of A.
    pub fn solve_shifted(
        &mut self,
        operator: &dyn Operator<T>,
        gamma: T,
        preconditioner: Option<&mut dyn Factorization<T>>,
        b: &[T],
        x: &mut [T],
        tolerance: f64,
    ) -> Result<usize, Error> {
        let system = System { operator, a: T::one(), b: -gamma, preconditioner, products: 0 };
        self.run(system, b, x, tolerance)
    }

    fn run(
        &mut self,
        mut system: System<'_, '_, T>,
        b: &[T],
        x: &mut [T],
        tolerance: f64,
    ) -> Result<usize, Error> {
        let (n, space) = (system.operator.dim(), system.operator.space());
        Error::check_size("the right-hand side", n, b.len())?;
        Error::check_size("the solution", n, x.len())?;
        self.spare.resize(n, T::zero());
        let mut last = f64::INFINITY;
        loop {
            self.basis.clear();
            self.basis.extend_from_slice(b);
            if system.products > 0 || space.max_norm(x) != 0.0 {
                system.apply(x, &mut self.spare);
                vector::add(&mut self.basis, &[(-T::one(), &self.spare)]);
            }
            let (residual, products) = (space.norm(&self.basis), system.products);
            if residual <= tolerance {
                return Ok(products);
            }
            if residual.is_nan() || residual >= 0.999 * last || products >= self.max_products {
                return Err(Error::NoConvergence { products, residual });
            }
            last = residual;
            self.cycle(&mut system, residual, tolerance)?;
            self.combine();
            system.precondition(&mut self.spare)?;
            vector::add(x, &[(T::one(), &self.spare)]);
        }
    }

    /// Grows a basis from the residual, which is its first vector, until the least residual is small.
    fn cycle(
        &mut self,
        system: &mut System<'_, '_, T>,
        residual: f64,
        tolerance: f64,
    ) -> Result<(), Error> {
        let (n, mut norm) = (self.spare.len(), residual);
        self.triangle.clear();
        self.rotations.clear();
        self.target.clear();
        self.target.push(residual.into());
        for j in 0..self.restart.min(self.max_products - system.products) {
            vector::scale(&mut self.basis[j * n..], T::from_f64(norm.recip()));
            self.spare.copy_from_slice(&self.basis[j * n..]);
            system.precondition(&mut self.spare)?;
            self.basis.resize((j + 2) * n, T::zero());
            system.apply(&self.spare, &mut self.basis[(j + 1) * n..]);
            norm = self.orthogonalise(system.operator.space(), j + 1);
            if !self.rotate(norm) || self.target[j + 1].norm() <= 0.9 * tolerance || norm == 0.0 {
                break;
            }
        }
        Ok(())
    }

    /// Gram–Schmidt against `count` vectors, repeated if much was lost. It starts a new column of
    /// the triangle, and returns the norm of what is left.
    fn orthogonalise(&mut self, space: &dyn Space<T>, count: usize) -> f64 {
        let (basis, new) = self.basis.split_at_mut(count * self.spare.len());
        let start = self.triangle.len();
        self.triangle.resize(start + count, C64::ZERO);
        self.dots.resize(count, Default::default());
        let mut norm = 0.0;
        for _ in 0..2 {
            space.dots(basis, new, &mut self.dots);
            self.factors.clear();
            self.factors.extend(self.dots.iter().map(|dot| -dot.cast::<T>()));
            vector::add_columns(new, basis, &self.factors);
            self.triangle[start..]
                .iter_mut()
                .zip(&self.factors)
                .for_each(|(h, c)| *h -= c.to_c64());
            norm = space.norm(new);
            if self.dots.iter().all(|dot| dot.modulus() < 100.0 * norm) {
                break;
            }
        }
        norm
    }

    /// Clears the entry `below` the new column by a Givens rotation, unless the column adds no rank.
    fn rotate(&mut self, below: f64) -> bool {
        let j = self.rotations.len();
        let column = &mut self.triangle[j * (j + 1) / 2..];
        let turn = |(c, s): (C64, C64), x: C64, y: C64| (c.conj() * x + s * y, c * y - s * x);
        for (i, &rotation) in self.rotations.iter().enumerate() {
            (column[i], column[i + 1]) = turn(rotation, column[i], column[i + 1]);
        }
        let length = column[j].norm().hypot(below);
        if !length.is_normal() {
            return false;
        }
        let rotation = (column[j] / length, C64::from(below / length));
        column[j] = length.into();
        let (kept, rest) = turn(rotation, self.target[j], C64::ZERO);
        self.target[j] = kept;
        self.target.push(rest);
        self.rotations.push(rotation);
        true
    }

    /// Leaves in `spare` the combination of the basis with the least residual.
    fn combine(&mut self) {
        let count = self.rotations.len();
        for j in (0..count).rev() {
            let column = &self.triangle[j * (j + 1) / 2..][..=j];
            let y = self.target[j] / column[j].re;
            self.target.iter_mut().zip(column).for_each(|(target, r)| *target -= r * y);
            self.target[j] = y;
        }
        self.factors.clear();
        self.factors.extend(self.target[..count].iter().map(|&y| T::from_c64(y)));
        self.spare.fill(T::zero());
        vector::add_columns(&mut self.spare, &self.basis, &self.factors);
    }
}
