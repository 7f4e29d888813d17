//! Takes a run from its start, or from a checkpoint, to its end.

use std::time::Instant;

use duhamel_integrate::Report;
use duhamel_io::Frames;
use duhamel_linalg::Reduction;
use duhamel_model::{Deviation, Frame, Model, ProblemFile, Run};

use super::checkpoint::{self, Header, Saved};
use super::task::Task;
use super::{outputs, values};
use crate::cli::{Checkpoints, SolveArgs};
use crate::failure::{Failure, Result};
use crate::ranks::{agree, on_first};
use crate::signals::Interrupt;
use crate::terminal::{self, Progress, number};

pub struct March<'a> {
    checkpoints: &'a Checkpoints,
    task: &'a Task,
    model: &'a Model,
    run: Run<'a>,
    stores_frames: bool,
    /// The store is with the first rank.
    frames: Option<Frames>,
    /// The final frame, once it has come.
    last: Option<Frame>,
    /// The time spent on computing, before any interruption too.
    seconds: f64,
}

pub struct Outcome {
    pub report: Report,
    pub seconds: f64,
    pub frames: Option<Frames>,
    pub last: Frame,
    /// For each field, its name and how far the last frame is from the exact solution.
    pub fields: Vec<(String, Option<Deviation>)>,
}

impl<'a> March<'a> {
    /// The set-up since `started` counts as time spent on the run.
    pub fn begin(
        args: &'a SolveArgs,
        task: &'a Task,
        model: &'a Model,
        saved: Option<Saved>,
        started: Instant,
    ) -> Result<Self> {
        let (header, state) = saved.map(|saved| saved.load(model)).transpose()?.unzip();
        let run = state.map_or_else(|| model.start(), |state| model.resume(&state));
        let run = run.map_err(|error| task.explain(&error))?;
        let seconds =
            started.elapsed().as_secs_f64() + header.as_ref().map_or(0.0, |header| header.seconds);
        let open = || outputs::open_frames(args, model, header.as_ref());
        let mut frames = on_first(task.team(), open)?.flatten();
        if header.is_some() {
            terminal::tell(&format!("Resuming at t = {}.", number(run.time())));
        }
        let fetch = || values::fetch(model, frames.as_mut(), run.frames() - 1);
        let last = has_all_frames(&run, &task.problem).then(fetch).transpose()?;
        let (checkpoints, stores_frames) =
            (&args.checkpoints, outputs::store_folder(args).is_some());
        Ok(Self { checkpoints, task, model, run, stores_frames, frames, last, seconds })
    }

    pub fn finish(&mut self, interrupt: &Interrupt) -> Result<()> {
        let problem = &self.task.problem;
        let mut progress = Progress::new(fraction_done(&self.run, problem));
        self.save()?;
        let mut saved_at = Instant::now();
        while !self.run.is_done() {
            self.advance()?;
            progress.show(fraction_done(&self.run, problem), || status(&self.run));
            // Each rank has its own signals and its own clock.
            let is_due = saved_at.elapsed() >= self.checkpoints.checkpoint_every;
            let mut wishes = [interrupt.is_asked(), is_due].map(f64::from);
            self.task.team().reduce(Reduction::Max, &mut wishes);
            let [is_interrupted, is_due] = wishes.map(|wish| wish > 0.0);
            if is_interrupted {
                return self.stop();
            }
            if is_due {
                self.save()?;
                saved_at = Instant::now();
            }
        }
        // If the result then cannot be written, resuming writes it without another step.
        self.save()
    }

    fn advance(&mut self) -> Result<()> {
        let started = Instant::now();
        let frame = self.run.advance().map_err(|error| self.task.explain(&error))?;
        self.seconds += started.elapsed().as_secs_f64();
        let Some(frame) = frame else { return Ok(()) };
        if self.stores_frames {
            let (team, time) = (self.task.team(), number(frame.time));
            agree(team, values::store(team, self.frames.as_mut(), &frame)).map_err(|error| {
                Failure::input(format!("the frame at t = {time} could not be stored: {error}"))
            })?;
        }
        self.last = has_all_frames(&self.run, &self.task.problem).then_some(frame);
        Ok(())
    }

    /// Writes the checkpoint, if there is to be one.
    fn save(&self) -> Result<()> {
        let Some(path) = &self.checkpoints.checkpoint else { return Ok(()) };
        let checksum = self.frames.as_ref().map_or(Ok(0), Frames::sync);
        let checksum = checksum.map_err(|it| it.in_file(&checkpoint::frames_path(path)).into());
        let header = Header {
            problem: self.task.identity(),
            frames: self.run.frames(),
            frames_checksum: agree(self.task.team(), checksum)?,
            seconds: self.seconds,
        };
        checkpoint::write(path, self.model, header, self.run.snapshot())
    }

    fn stop(&self) -> Result<()> {
        self.save()?;
        let failure =
            Failure::interrupted(format!("Interrupted at t = {}.", number(self.run.time())));
        Err(match &self.checkpoints.checkpoint {
            Some(path) => failure
                .and(format!("The same command with --resume goes on from {}.", path.display())),
            None => failure.and("With --checkpoint FILE a run can be resumed."),
        })
    }

    pub fn frames(&mut self) -> Option<&mut Frames> {
        self.frames.as_mut()
    }

    pub fn into_outcome(self) -> Outcome {
        let last =
            self.last.expect("a finished run has given all its frames, and has at least one");
        let names = self.model.fields().map(|(name, _)| name.to_owned());
        let fields = names.zip(self.model.deviations(&last)).collect();
        Outcome {
            report: self.run.report(),
            seconds: self.seconds,
            frames: self.frames,
            last,
            fields,
        }
    }
}

fn has_all_frames(run: &Run<'_>, problem: &ProblemFile) -> bool {
    run.frames() == problem.save_times().len()
}

pub fn fraction_done(run: &Run<'_>, problem: &ProblemFile) -> f64 {
    let (start, end) = problem.interval().into_inner();
    (run.time() - start) / (end - start)
}

pub fn status(run: &Run<'_>) -> String {
    format!("t = {}, step {:.1e}", number(run.time()), run.step_size())
}
