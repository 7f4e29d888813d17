//! Why a grid or an equation was refused.

use std::fmt;

use crate::{Direction, Side};

/// Why a grid or an equation was refused.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An argument is outside its range, or contradicts another.
    #[error("{0}")]
    Invalid(String),
    /// Something given for one field cannot be discretized.
    #[error("{item} of `{field}`: {reason}")]
    #[non_exhaustive]
    Field {
        /// The field's name.
        field: String,
        /// What is at fault.
        item: Item,
        /// Why.
        reason: String,
    },
    /// The discretized system is too large to store.
    #[error(transparent)]
    Storage(#[from] duhamel_linalg::Error),
}

/// One of the things that define a field.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Item {
    /// This part of the rate, counted from 0.
    Rate(usize),
    /// The initial values.
    Initial,
    /// The condition on one side.
    Boundary(Direction, Side),
}

impl fmt::Display for Item {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Rate(_) => write!(f, "the rate"),
            Self::Initial => write!(f, "the initial values"),
            Self::Boundary(direction, side) => write!(f, "the condition at {direction}_{side}"),
        }
    }
}

impl Error {
    pub(crate) fn check(holds: bool, otherwise: impl FnOnce() -> String) -> Result<(), Self> {
        if holds { Ok(()) } else { Err(Self::Invalid(otherwise())) }
    }
}
