//! Saving a run, and taking it up again.

use std::fmt;

use duhamel_linalg::Scalar;
use serde::{Deserialize, Serialize};

use super::Solver;
use super::auto::Watch;
use super::clock::Clock;
use crate::steppers::StoredPoint;
use crate::toolkit::Tally;
use crate::{Error, Options, Problem};

/// A run between two steps, which serde can store in any format that keeps floats exactly.
///
/// [`Solver::restore`] goes on from it as the unbroken run does, bit for bit on the same machine.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Snapshot(Versions);

/// A later layout is a further variant, so that earlier ones can still be read.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
enum Versions {
    V1(Run),
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
struct Run {
    /// The method in use, and the one that `auto` left for it.
    method: String,
    switched_from: Option<(String, f64)>,
    is_complex: bool,
    end: f64,
    /// The start of the last step, which is taken again to regain its dense output.
    point: StoredPoint,
    clock: Clock,
    watch: Option<Watch>,
    tally: Tally,
}

impl Snapshot {
    /// The time that the run had reached.
    pub fn time(&self) -> f64 {
        let Versions::V1(run) = &self.0;
        run.clock.time
    }

    /// The long vectors, so that those of several processes can be stored together and dealt out anew.
    ///
    /// Each is the real numbers of some whole states, or of none.
    pub fn vectors_mut(&mut self) -> impl Iterator<Item = &mut Vec<f64>> {
        let Versions::V1(run) = &mut self.0;
        run.point.vectors_mut()
    }

    /// Drops the state's transform, whose order depends on the number of processes. The run then
    /// goes on as the unbroken one does only up to rounding.
    pub fn forget_coefficients(&mut self) {
        let Versions::V1(run) = &mut self.0;
        run.point.coefficients.clear();
    }
}

impl fmt::Debug for Snapshot {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Snapshot").field("time", &self.time()).finish_non_exhaustive()
    }
}

impl<'a, T: Scalar> Solver<'a, T> {
    /// The run as it stands.
    pub fn snapshot(&self) -> Snapshot {
        Snapshot(Versions::V1(Run {
            method: self.method.name().to_owned(),
            switched_from: self.switched_from.clone(),
            is_complex: T::IS_COMPLEX,
            end: self.schedule.end(),
            point: self.driver.from.store(),
            clock: self.clock,
            watch: self.watch,
            tally: self.cx.tally.clone(),
        }))
    }

    /// Takes up a run of the same `problem`, with the same `options`. This costs one step.
    pub fn restore(
        problem: &'a dyn Problem<T>,
        snapshot: &Snapshot,
        options: &Options,
    ) -> Result<Self, Error> {
        let Versions::V1(run) = &snapshot.0;
        let point = run.point.load::<T>();
        let fits = run.is_complex == T::IS_COMPLEX
            && [0, problem.dim()].contains(&point.coefficients.len())
            && point.history.iter().all(|past| past.values.len() == problem.dim());
        Error::check(
            fits && point.values.len() == problem.dim(),
            "the snapshot is of another problem",
        )?;
        // The name is looked up, since a later version's `auto` might choose otherwise.
        let in_use = Some(&run.method[..]);
        let mut solver = Self::assemble(problem, [run.clock.start, run.end], options, in_use)?;
        Error::check(solver.method.name() == run.method, "the snapshot is of another method")?;
        (solver.driver.from, solver.clock, solver.watch) = (point, run.clock, run.watch);
        solver.switched_from.clone_from(&run.switched_from);
        if let Some(stride) = solver.clock.last.take() {
            let replayed =
                solver.driver.prepare(&mut solver.cx).and_then(|()| solver.attempt(stride));
            replayed.map_err(|cause| solver.failure(cause))?;
            solver.clock.last = Some(stride);
        }
        solver.cx.tally.clone_from(&run.tally);
        Ok(solver)
    }
}
