//! The algorithms, each behind [`Algorithm`].

mod job;
mod transform;

use duhamel_linalg::Scalar;

pub(crate) use self::job::{Job, MAX_VECTORS};
use crate::meter::Meter;
use crate::{EngineKind, Error};

/// One way to answer a [`Job`]. It owns its workspace, and allocates nothing once that is warm.
pub(crate) trait Algorithm<T: Scalar>: Send {
    /// A forecast of the time, counted in products with the operator; `None` if the algorithm does
    /// not suit the job. It must cost little itself.
    fn cost(&mut self, job: &Job<'_, T>) -> Option<f64>;

    /// Writes w at each time to `out`, and returns the largest estimate of a relative error.
    ///
    /// It fails rather than return a result whose estimated error is more than the job allows.
    fn run(&mut self, job: &Job<'_, T>, out: &mut [T], meter: &mut Meter<'_>)
    -> Result<f64, Error>;
}

/// A cold algorithm of this kind; `None` for `Auto`, which is a choice among them.
pub(crate) fn algorithm<T: Scalar>(kind: EngineKind) -> Option<Box<dyn Algorithm<T>>> {
    match kind {
        EngineKind::Auto => None,

        EngineKind::Transform => Some(Box::<transform::Transform<T>>::default()),

        EngineKind::Kss => None,

        _ => None,
    }
}
