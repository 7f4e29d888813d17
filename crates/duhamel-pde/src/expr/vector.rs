//! Gradients, fluxes and their divergence.

use std::ops::{Add, Mul, Neg, Sub};

use super::{Expr, derivative};
use crate::{Direction, Field};

/// An expression for each direction, such as a gradient or a flux.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Vector([Expr; 3]);

impl Vector {
    /// The vector with these components along x, y and z.
    pub fn new(components: [Expr; 3]) -> Self {
        Self(components)
    }

    /// The components along x, y and z.
    pub fn components(&self) -> &[Expr; 3] {
        &self.0
    }

    /// The scalar product, without conjugation.
    pub fn dot(&self, other: &Self) -> Expr {
        self.0.iter().zip(&other.0).map(|(a, b)| a * b).sum()
    }
}

impl Add for Vector {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self(std::array::from_fn(|k| &self.0[k] + &other.0[k]))
    }
}

impl Neg for Vector {
    type Output = Self;

    fn neg(self) -> Self {
        self * -1.0
    }
}

impl Sub for Vector {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl<R: Into<Expr>> Mul<R> for Vector {
    type Output = Self;

    fn mul(self, factor: R) -> Self {
        let factor = factor.into();
        Self(self.0.map(|component| component * &factor))
    }
}

macro_rules! scale_from_the_left {
    ($($factor:ty),*) => {$(
        impl Mul<Vector> for $factor {
            type Output = Vector;

            fn mul(self, vector: Vector) -> Vector {
                vector * self
            }
        }
    )*};
}

scale_from_the_left!(f64, Expr, &Expr, Field);

/// The gradient.
pub fn grad(f: impl Into<Expr>) -> Vector {
    let f = f.into();
    Vector(Direction::ALL.map(|direction| derivative(&f, direction, 1)))
}

/// The divergence. That of k·grad(f) is conservative, with k taken at the cell faces.
pub fn div(flux: Vector) -> Expr {
    flux.0.into_iter().zip(Direction::ALL).map(|(f, direction)| derivative(f, direction, 1)).sum()
}
