//! `duhamel solve`: from a problem file to frames, pictures and a report.

mod checkpoint;
mod march;
mod outputs;
mod source;
mod summary;
mod task;
mod values;
mod verify;

use std::time::Instant;

use self::march::March;
use self::outputs::Outputs;
use self::task::Task;
use crate::cli::SolveArgs;
use crate::failure::Result;
use crate::signals::Interrupt;

pub fn run(args: &SolveArgs) -> Result<()> {
    let outputs = Outputs::checked(args)?;
    let task = Task::read(args)?;
    let saved = checkpoint::to_resume(&args.checkpoints, &task)?;
    outputs::check_room(
        args,
        &task.problem,
        saved.as_ref().map_or(0, |saved| saved.header.frames),
    )?;
    outputs.advise(&task.problem);

    let started = Instant::now();
    let model = task.problem.discretize().map_err(|error| task.explain(&error))?;
    let mut march = March::begin(args, &task, &model, saved, started)?;
    let interrupt = Interrupt::watch();
    if let Err(failure) = march.finish(&interrupt) {
        return Err(outputs.salvage(failure, &task, march.frames()));
    }
    let mut outcome = march.into_outcome();
    drop(model);

    if let Some(frames) = &mut outcome.frames {
        outputs.write(&task, frames)?;
    }
    summary::tell(args, &outcome);
    let verdict = match &mut outcome.frames {
        Some(frames) if args.verify => {
            Some(verify::run(&task, &outcome.report, frames, &interrupt)?)
        }
        _ => None,
    };
    summary::print(args, &outcome, verdict.as_ref())
}
