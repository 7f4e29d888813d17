//! `--verify`: estimates of the errors in time and in space, from two more accurate runs.

use duhamel_integrate::Report;
use duhamel_io::Frames;
use duhamel_model::{Deviation, Frame, Model, Run};

use super::task::Task;
use super::{march, transfer};
use crate::failure::{Failure, Result};
use crate::signals::Interrupt;
use crate::terminal::Progress;

/// The factor on the tolerances.
const TIGHTER: f64 = 0.01;

/// The estimated errors of each field.
pub(super) struct Verdict {
    pub time: Vec<Estimate>,
    /// A system with no grid has none.
    pub space: Option<Vec<Estimate>>,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Estimate {
    /// In the last frame, relative to its 2-norm.
    pub relative: f64,
    /// The largest at any point of any frame.
    pub max: f64,
}

pub(super) fn run(
    task: &Task,
    report: &Report,
    frames: &mut Frames,
    interrupt: &Interrupt,
) -> Result<Verdict> {
    compare(task, report, frames, interrupt).map_err(|failure| {
        failure.and("This happened in a run for --verify; the first run is complete.")
    })
}

/// The tighter run is compared with the stored frames, and the finer run with the tighter one.
fn compare(
    task: &Task,
    report: &Report,
    frames: &mut Frames,
    interrupt: &Interrupt,
) -> Result<Verdict> {
    let (grid, explain) = (task.problem.grid(), |error| task.explain(&error));
    let tight_problem = task.problem.tightened(TIGHTER);
    let tight_model = tight_problem.discretize().map_err(explain)?;
    let fine_model = grid
        .axes()
        .next()
        .map(|_| tight_problem.refined()?.discretize())
        .transpose()
        .map_err(explain)?;
    let mut tight = Rerun::start(task, &tight_model, interrupt)?;
    let mut fine =
        fine_model.as_ref().map(|model| Rerun::start(task, model, interrupt)).transpose()?;

    let method = duhamel_model::methods().into_iter().find(|method| method.name() == report.method);
    let time_order = task.problem.step().and(method).and_then(|method| method.order());
    let space_order = grid.scheme().order().map(|order| order as usize);
    let mut time = vec![Estimate::default(); task.problem.field_names().len()];
    let (mut space, mut progress) = (time.clone(), Progress::new(0.0));
    for index in 0..frames.times().len() {
        let better = tight.next_frame(fine.is_none().then_some(&mut progress))?;
        update(
            &mut time,
            &transfer::fetch(&tight_model, Some(frames), index)?,
            &better,
            time_order,
        );
        let Some(fine) = &mut fine else { continue };
        let mut best = fine.next_frame(Some(&mut progress))?;
        // At the start both hold the initial data, and would differ only by the interpolation.
        if best.time > *task.problem.interval().start() {
            for field in &mut best.fields {
                *field =
                    fine.model.problem().grid().resample(field, grid).map_err(Failure::input)?;
            }
            update(&mut space, &better, &best, space_order);
        }
    }
    Ok(Verdict { time, space: fine.map(|_| space) })
}

/// Where halving a step or a spacing divides the error by 2 to this `order`, the difference
/// between the two results is the share 1 − 2^−order of the larger error (Richardson).
fn update(estimates: &mut [Estimate], frame: &Frame, better: &Frame, order: Option<usize>) {
    let share = 1.0 - order.map_or(0.0, |order| 0.5f64.powi(order as i32));
    for (estimate, (values, better)) in
        estimates.iter_mut().zip(frame.fields.iter().zip(&better.fields))
    {
        let Deviation { max, relative, .. } = Deviation::between(values, better);
        *estimate = Estimate { relative: relative / share, max: estimate.max.max(max / share) };
    }
}

struct Rerun<'a> {
    task: &'a Task,
    model: &'a Model,
    run: Run<'a>,
    interrupt: &'a Interrupt,
}

impl<'a> Rerun<'a> {
    fn start(task: &'a Task, model: &'a Model, interrupt: &'a Interrupt) -> Result<Self> {
        Ok(Self {
            task,
            model,
            run: model.start().map_err(|error| task.explain(&error))?,
            interrupt,
        })
    }

    fn next_frame(&mut self, mut progress: Option<&mut Progress>) -> Result<Frame> {
        while !self.interrupt.is_asked() {
            if let Some(frame) = self.run.advance().map_err(|error| self.task.explain(&error))? {
                return Ok(frame);
            }
            if let Some(progress) = &mut progress {
                let fraction = march::fraction_done(&self.run, self.model.problem());
                progress.show(fraction, || format!("verifying, {}", march::status(&self.run)));
            }
        }
        Err(Failure::interrupted("Interrupted."))
    }
}
