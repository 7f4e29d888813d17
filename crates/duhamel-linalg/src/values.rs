//! Numbers of which it is known only at run time whether they are complex.

use std::any::Any;

use crate::{C64, Error, Scalar};

/// Real or complex numbers in double precision: those of a file, or of a field on a grid.
#[derive(Clone, Debug, PartialEq)]
pub enum Values {
    /// Real numbers.
    Real(Vec<f64>),
    /// Complex numbers.
    Complex(Vec<C64>),
}

impl Values {
    /// The numbers with these `parts`, laid out as [`parts`](Self::parts) returns them.
    #[doc(hidden)]
    pub fn from_parts(parts: Vec<f64>, is_complex: bool) -> Self {
        if is_complex {
            // An allocation of an odd capacity cannot be reused.
            let copy = |(_, parts): (_, Vec<f64>)| bytemuck::pod_collect_to_vec(&parts);
            Self::Complex(bytemuck::try_cast_vec(parts).unwrap_or_else(copy))
        } else {
            Self::Real(parts)
        }
    }

    /// Whether the numbers are stored as complex ones.
    pub fn is_complex(&self) -> bool {
        matches!(self, Self::Complex(_))
    }

    /// How many numbers there are.
    pub fn len(&self) -> usize {
        self.parts().len() / (1 + usize::from(self.is_complex()))
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.parts().is_empty()
    }

    /// The numbers, if they are real.
    pub fn as_real(&self) -> Option<&[f64]> {
        match self {
            Self::Real(values) => Some(values),
            Self::Complex(_) => None,
        }
    }

    /// The numbers, if they are complex.
    pub fn as_complex(&self) -> Option<&[C64]> {
        match self {
            Self::Real(_) => None,
            Self::Complex(values) => Some(values),
        }
    }

    /// The real numbers, or the real and imaginary parts in turn.
    pub fn parts(&self) -> &[f64] {
        match self {
            Self::Real(values) => values,
            Self::Complex(values) => C64::parts(values),
        }
    }

    /// The numbers in order, as complex ones.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = C64> + '_ {
        (0..self.len()).map(|k| self.at(k))
    }

    /// The numbers as `T`, without a copy if they are stored so.
    ///
    /// It is an error if they are complex and `T` is real.
    pub fn into_vec<T: Scalar>(self) -> Result<Vec<T>, Error> {
        match self {
            Self::Real(values) => Ok(convert(values)),
            Self::Complex(values) if T::IS_COMPLEX => Ok(convert(values)),
            Self::Complex(_) => {
                Err(Error::Invalid("the numbers are complex, but real ones are needed"))
            }
        }
    }

    /// Number `k`, as a complex one. Like indexing, it panics if there is none.
    #[inline]
    pub fn at(&self, k: usize) -> C64 {
        match self {
            Self::Real(values) => values[k].into(),
            Self::Complex(values) => values[k],
        }
    }
}

impl<T: Scalar> From<Vec<T>> for Values {
    fn from(values: Vec<T>) -> Self {
        if T::IS_COMPLEX { Self::Complex(convert(values)) } else { Self::Real(convert(values)) }
    }
}

fn convert<T: Scalar, U: Scalar>(mut values: Vec<T>) -> Vec<U> {
    match (&mut values as &mut dyn Any).downcast_mut() {
        Some(same) => std::mem::take(same),
        None => values.into_iter().map(T::cast).collect(),
    }
}
