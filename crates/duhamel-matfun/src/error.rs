//! Why a request was not met.

use crate::EngineKind;

/// Why a request was not met. After an error the output holds nothing of use.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// Two sizes that must agree do not.
    #[error("{what} has length {found}, but {expected} is needed")]
    #[non_exhaustive]
    Size {
        /// What has the wrong length.
        what: &'static str,
        /// The length that would fit.
        expected: usize,
        /// The length that it has.
        found: usize,
    },
    /// The input holds NaN or infinity.
    #[error("{0} holds a value that is not finite")]
    NotFinite(&'static str),
    /// An argument is outside its range.
    #[error("{0}")]
    Invalid(&'static str),
    /// The result is too large for the scalar type.
    #[error("the result overflows: it is too large for the floating-point type")]
    Overflow,
    /// Rounding errors exceed the tolerance.
    #[error(
        "the tolerance is out of reach: rounding leaves a relative error of about {reachable:.0e}; \
         ask for less accuracy"
    )]
    #[non_exhaustive]
    Unreachable {
        /// About the least relative error that can be had.
        reachable: f64,
    },
    /// The engine cannot handle this operator, or its result failed its own check.
    #[error("the {engine} engine does not suit this problem: {reason}")]
    #[non_exhaustive]
    Unsuitable {
        /// The engine that refused.
        engine: EngineKind,
        /// Why.
        reason: &'static str,
    },
    /// The work would exceed the budget.
    #[error("the request needs about {needed:.1e} products, more than the budget of {budget:.1e}")]
    #[non_exhaustive]
    Budget {
        /// The forecast, in products with the operator.
        needed: f64,
        /// The budget.
        budget: f64,
    },
    /// The progress hook asked to stop.
    #[error("the computation was cancelled")]
    Cancelled,
    /// A shifted system could not be solved.
    #[error("a shifted solve failed: {0}")]
    Solve(#[from] duhamel_linalg::Error),
}

impl Error {
    /// Whether the fault lies in the arguments, and not in what the numerics could do with them.
    pub fn is_bad_input(&self) -> bool {
        matches!(self, Self::Size { .. } | Self::NotFinite(_) | Self::Invalid(_))
    }

    pub(crate) fn check_size(
        what: &'static str,
        expected: usize,
        found: usize,
    ) -> Result<(), Self> {
        if expected == found { Ok(()) } else { Err(Self::Size { what, expected, found }) }
    }
}
