//! The values of a field on a grid.

use duhamel_linalg::C64;

use crate::{Error, Grid};

/// The values of one field in C order: at all points of a grid, or at a process's own.
#[derive(Clone, Debug, PartialEq)]
pub enum Values {
    /// Those of a real field.
    Real(Vec<f64>),
    /// Those of a complex field.
    Complex(Vec<C64>),
}

impl Values {
    /// The number of values.
    pub fn len(&self) -> usize {
        match self {
            Self::Real(values) => values.len(),
            Self::Complex(values) => values.len(),
        }
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The values, if they are real.
    pub fn as_real(&self) -> Option<&[f64]> {
        match self {
            Self::Real(values) => Some(values),
            Self::Complex(_) => None,
        }
    }

    /// The values, if they are complex.
    pub fn as_complex(&self) -> Option<&[C64]> {
        match self {
            Self::Real(_) => None,
            Self::Complex(values) => Some(values),
        }
    }

    /// Each value as a complex number.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = C64> + '_ {
        (0..self.len()).map(|k| match self {
            Self::Real(values) => values[k].into(),
            Self::Complex(values) => values[k],
        })
    }

    /// The values on `onto`, interpolated from these on `grid` by [`Grid::resample`].
    ///
    /// # Errors
    ///
    /// Those of [`Grid::resample`].
    pub fn resample(&self, grid: &Grid, onto: &Grid) -> Result<Self, Error> {
        match self {
            Self::Real(values) => grid.resample(values, onto).map(Self::Real),
            Self::Complex(values) => grid.resample(values, onto).map(Self::Complex),
        }
    }

    /// Drops the values at the points of other processes, if these are all of a distributed grid's.
    pub(crate) fn keep_own(&mut self, grid: &Grid) {
        if self.len() == grid.points() && grid.cut().is_some() {
            match self {
                Self::Real(values) => *values = values[grid.own_points()].into(),
                Self::Complex(values) => *values = values[grid.own_points()].into(),
            }
        }
    }

    /// The real parts, followed by the imaginary parts if there are any.
    pub(crate) fn into_parts(self) -> Vec<f64> {
        match self {
            Self::Real(values) => values,
            Self::Complex(z) => z.iter().map(|z| z.re).chain(z.iter().map(|z| z.im)).collect(),
        }
    }

    /// From the real parts, followed by the imaginary parts if there are any.
    pub(crate) fn from_parts(parts: Vec<f64>, is_complex: bool) -> Self {
        if !is_complex {
            return Self::Real(parts);
        }
        let (re, im) = parts.split_at(parts.len() / 2);
        Self::Complex(re.iter().zip(im).map(|(&re, &im)| C64::new(re, im)).collect())
    }
}
