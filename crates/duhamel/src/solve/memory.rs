//! How much memory a run takes, so that one that cannot fit is refused and not killed.
//!
//! The figures count vectors of the size of the state. They are measured peaks, frames included.

use duhamel_integrate::{Family, Method};
use duhamel_io::internal::check_memory;

use super::task::Task;
use crate::cli::SolveArgs;
use crate::failure::Result;
use crate::terminal;

/// With an explicit method, which takes the least.
const EXPLICIT: f64 = 15.0;
/// In transform space, and with the tables of φ-functions that up to so many unknowns get.
const TRANSFORMED: f64 = 23.0;
const TABULATED: (f64, usize) = (42.0, 1 << 22);
/// With a Jacobian, and what each axis adds to that with its two diagonals.
const WITH_JACOBIAN: f64 = 54.0;
const FOR_EACH_AXIS: f64 = 14.0;
/// With any other method. This is the figure of `ark436`.
const OTHERWISE: f64 = 29.0;
/// The copies from which a checkpoint is written.
const FOR_CHECKPOINT: f64 = 4.0;
/// What a run has taken by the time its method is known.
const AT_START: f64 = 6.0;

/// Before anything is allocated: refuses a grid on which not even the leanest methods fit.
pub(super) fn check_grid(args: &SolveArgs, task: &Task) -> Result<()> {
    check(args, task, "a run", EXPLICIT * task.problem.field_names().len() as f64)
}

/// Once a run has started: refuses it if its `method`, on `reals` fields, needs more than is left.
pub(super) fn check_method(
    args: &SolveArgs,
    task: &Task,
    method: &str,
    reals: usize,
) -> Result<()> {
    let (grid, family) = (task.problem.grid(), method.parse().map(|it: Method| it.family()));
    let vectors = match family {
        Ok(Family::ExponentialRosenbrock | Family::ImplicitRungeKutta) => {
            WITH_JACOBIAN + FOR_EACH_AXIS * grid.shape().len() as f64
        }
        Ok(Family::ExponentialRungeKutta) if grid.points() * reals <= TABULATED.1 => TABULATED.0,
        Ok(Family::ExponentialRungeKutta) => TRANSFORMED,
        Ok(Family::ExplicitRungeKutta) => EXPLICIT,
        _ => OTHERWISE,
    };
    check(
        args,
        task,
        &format!("the rest of a run of {method}"),
        (vectors - AT_START) * reals as f64,
    )
}

fn check(args: &SolveArgs, task: &Task, run: &str, mut vectors: f64) -> Result<()> {
    let (grid, fields) = (task.problem.grid(), task.problem.field_names().len() as f64);
    let mut what = format!("{run} on a grid of {} points", terminal::shape(&grid.shape()));
    if args.verify {
        // It holds a run on this grid beside one on a grid twice as fine.
        vectors *= f64::from(1 + (1 << grid.shape().len()));
        what += ", with --verify,";
    } else if args.checkpoints.checkpoint.is_some() {
        vectors += FOR_CHECKPOINT * fields;
    }
    let bytes = 8.0 * vectors * grid.own_points().len() as f64;
    Ok(check_memory(&what, bytes).map_err(|error| error.in_file(&args.problem))?)
}
