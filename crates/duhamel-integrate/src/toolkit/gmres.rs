//! Solves with I − γA for an operator that offers nothing but products.

use duhamel_linalg::{C64, Operator, Scalar, vector};

use super::sized;
use crate::{Cause, Work};

/// The size of the basis at which the iteration restarts.
const BASIS: usize = 40;
const MAX_CYCLES: usize = 100;

/// Restarted GMRES (Saad and Schultz 1986).
#[derive(Default)]
pub struct Gmres<T> {
    /// Whether the operator is linear only over the reals, so that all coefficients must be real.
    pub over_reals: bool,
    basis: Vec<T>,
    rhs: Vec<T>,
    /// The columns of the triangular factor of the Hessenberg matrix, each [`BASIS`] + 1 long.
    triangle: Vec<C64>,
}

impl<T: Scalar> Gmres<T> {
    /// Overwrites `x` with (I − γA)⁻¹`x`, to a residual within (rtol, atol).
    pub fn solve(
        &mut self,
        work: &mut Work,
        operator: &dyn Operator<T>,
        gamma: T,
        (rtol, atol): (f64, f64),
        x: &mut [T],
    ) -> Result<(), Cause> {
        let (n, space) = (x.len(), operator.space());
        let mut shifted = |x: &[T], y: &mut [T]| {
            work.products += 1;
            operator.apply(x, y);
            vector::update(y, -gamma, &[(T::one(), x)]);
        };
        x.clone_into(&mut self.rhs);
        sized(&mut self.basis, (BASIS + 1) * n)[..n].copy_from_slice(x);
        let mut residual = space.norm(x);
        let goal = atol.max(rtol * residual);
        x.fill(T::zero());
        for _ in 0..MAX_CYCLES {
            if !residual.is_finite() {
                return Err(Cause::NotFinite);
            }
            if residual <= goal || self.cycle(&mut shifted, operator, [residual, goal], x) {
                return Ok(());
            }
            shifted(x, &mut self.basis[..n]);
            vector::update(&mut self.basis[..n], -T::one(), &[(T::one(), &self.rhs)]);
            let before = std::mem::replace(&mut residual, space.norm(&self.basis[..n]));
            if residual > 0.99 * before {
                break;
            }
        }
        Err(Cause::NoConvergence("GMRES"))
    }

    /// Improves `x` from the residual in the first basis vector, and says whether that is enough.
    fn cycle(
        &mut self,
        shifted: &mut dyn FnMut(&[T], &mut [T]),
        operator: &dyn Operator<T>,
        [residual, goal]: [f64; 2],
        x: &mut [T],
    ) -> bool {
        let n = x.len();
        let mut rotations = [[C64::ZERO; 2]; BASIS];
        let mut target = [C64::ZERO; BASIS + 1];
        target[0] = residual.into();
        self.triangle.resize(BASIS * (BASIS + 1), C64::ZERO);
        let (mut size, mut norm) = (0, residual);
        while size < BASIS && target[size].norm() > goal {
            let (known, next) = self.basis[..(size + 2) * n].split_at_mut((size + 1) * n);
            vector::scale(&mut known[size * n..], T::from_f64(norm.recip()));
            shifted(&known[size * n..], next);
            let column = &mut self.triangle[size * (BASIS + 1)..][..size + 2];
            norm = orthogonalize(operator, self.over_reals, known, next, column);
            for (k, &rotation) in rotations[..size].iter().enumerate() {
                rotate(rotation, &mut column[k..]);
            }
            let length = column[size].norm().hypot(norm);
            rotations[size] = [column[size] / length, column[size + 1] / length];
            rotate(rotations[size], &mut column[size..]);
            rotate(rotations[size], &mut target[size..]);
            size += 1;
        }
        let mut factors = [T::zero(); BASIS];
        for k in (0..size).rev() {
            let column = &self.triangle[k * (BASIS + 1)..];
            let factor = target[k] / column[k];
            factors[k] = T::from_c64(factor);
            (0..k).for_each(|row| target[row] -= factor * column[row]);
        }
        vector::add_columns(x, &self.basis[..size * n], &factors[..size]);
        target[size].norm() <= goal
    }
}

/// Gram–Schmidt, twice. Leaves the coefficients and then the remaining norm in `column`.
fn orthogonalize<T: Scalar>(
    operator: &dyn Operator<T>,
    over_reals: bool,
    known: &[T],
    next: &mut [T],
    column: &mut [C64],
) -> f64 {
    let count = column.len() - 1;
    let (mut dots, mut factors) = ([T::Wide::default(); BASIS], [T::zero(); BASIS]);
    column.fill(C64::ZERO);
    for _ in 0..2 {
        operator.space().dots(known, next, &mut dots[..count]);
        for k in 0..count {
            let dot = if over_reals { dots[k].re().into() } else { dots[k].to_c64() };
            column[k] += dot;
            factors[k] = T::from_c64(-dot);
        }
        vector::add_columns(next, known, &factors[..count]);
    }
    column[count] = operator.space().norm(next).into();
    column[count].re
}

/// The Givens rotation that turns the unit vector (a, b) into (1, 0), on the first two of `x`.
fn rotate([a, b]: [C64; 2], x: &mut [C64]) {
    (x[0], x[1]) = (a.conj() * x[0] + b.conj() * x[1], a * x[1] - b * x[0]);
}
