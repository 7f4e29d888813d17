//! Shifted solves through the transform.

use super::symbol::MAX_BLOCK;
use super::{DiagonalForm, DiagonalOperator, Symbol};
use crate::shifted::take_from;
use crate::{C64, Error, FactorSlot, Factorization, Scalar, ShiftedSolver, SolveCost, Transform};

impl<T: Scalar> ShiftedSolver<T> for DiagonalOperator<T> {
    fn factor(&self, gamma: T, slot: &mut FactorSlot<T>) -> Result<(), Error> {
        factor(self.transform().clone(), self.symbol(), gamma.to_c64(), slot)
    }

    fn factor_complex(&self, gamma: C64, slot: &mut FactorSlot<T::Complex>) -> Result<(), Error> {
        factor(self.transform().complex(), self.symbol(), gamma, slot)
    }

    fn cost(&self) -> Option<SolveCost> {
        Some(SolveCost::new(0.5 * self.symbol().block_size().pow(2) as f64, 1.0))
    }
}

struct Resolvent<T: Scalar> {
    transform: Transform<T>,
    symbol: Symbol<T>,
    coefficients: Vec<T>,
}

impl<T: Scalar> Factorization<T> for Resolvent<T> {
    fn solve(&mut self, x: &mut [T]) -> Result<(), Error> {
        Error::check_size("the right-hand side", self.coefficients.len() / 2, x.len())?;
        let (given, solved) = self.coefficients.split_at_mut(x.len());
        self.transform.forward(x, given);
        self.symbol.apply(given, solved);
        self.transform.inverse(solved, x);
        Ok(())
    }
}

fn factor<T: Scalar, U: Scalar<Real = T::Real>>(
    transform: Transform<U>,
    symbol: &Symbol<T>,
    gamma: C64,
    slot: &mut FactorSlot<U>,
) -> Result<(), Error> {
    let mut resolvent: Box<Resolvent<U>> = take_from(slot).unwrap_or_else(|| {
        let (transform, symbol) = (transform.clone(), Symbol::empty(symbol.modes(), 1));
        Box::new(Resolvent { transform, symbol, coefficients: Vec::new() })
    });
    resolvent.transform = transform;
    resolvent.coefficients.resize(2 * symbol.modes().dim(), U::zero());
    let (order, blocks) = (symbol.block_size(), symbol.blocks());
    let is_complex = symbol.is_complex() || gamma.im != 0.0;
    let (re, im) = resolvent.symbol.reshape(symbol.modes(), order, is_complex);
    let block = &mut [C64::ZERO; MAX_BLOCK * MAX_BLOCK][..order * order];
    let mut is_singular = false;
    for k in 0..blocks {
        for (e, entry) in block.iter_mut().enumerate() {
            *entry = -gamma * symbol.entry(e * blocks + k);
        }
        block.iter_mut().step_by(order + 1).for_each(|entry| *entry += 1.0);
        invert(block, order);
        for (e, entry) in block.iter().enumerate() {
            is_singular |= !U::Complex::from_c64(*entry).finite();
            re[e * blocks + k] = Scalar::from_f64(entry.re);
            if is_complex {
                im[e * blocks + k] = Scalar::from_f64(entry.im);
            }
        }
    }
    if symbol.modes().team().first(is_singular).is_some() {
        return Err(Error::Singular);
    }
    *slot = Some(resolvent);
    Ok(())
}

/// Gauss–Jordan elimination in place, with row pivoting. A singular matrix gives NaN or infinity.
#[inline]
fn invert(a: &mut [C64], n: usize) {
    let mut pivots = [0; MAX_BLOCK];
    for k in 0..n {
        let larger = |p: usize, i: usize| {
            if a[i * n + k].l1_norm() > a[p * n + k].l1_norm() { i } else { p }
        };
        pivots[k] = (k + 1..n).fold(k, larger);
        (0..n).for_each(|j| a.swap(k * n + j, pivots[k] * n + j));
        let pivot = std::mem::replace(&mut a[k * n + k], C64::ONE);
        let inverse = if pivot.norm_sqr().is_normal() { pivot.inv() } else { pivot.finv() };
        a[k * n..][..n].iter_mut().for_each(|entry| *entry *= inverse);
        for i in (0..n).filter(|&i| i != k) {
            let factor = std::mem::take(&mut a[i * n + k]);
            (0..n).for_each(|j| a[i * n + j] -= factor * a[k * n + j]);
        }
    }
    for k in (0..n).rev() {
        (0..n).for_each(|i| a.swap(i * n + k, i * n + pivots[k]));
    }
}
