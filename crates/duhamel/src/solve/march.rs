//! Takes a run from its start, or from a checkpoint, to its end.

use std::time::Instant;

use duhamel_integrate::Report;
use duhamel_io::Frames;
use duhamel_model::{Deviation, Frame, Model, Problem, Run};

use super::checkpoint::{self, Header, Saved};
use super::task::Task;
use super::{outputs, values};
use crate::cli::{Checkpoints, SolveArgs};
use crate::failure::{Failure, Result};
use crate::signals::Interrupt;
use crate::terminal::{self, Progress, number};

pub struct March<'a> {
    checkpoints: &'a Checkpoints,
    task: &'a Task,
    model: &'a Model,
    run: Run<'a>,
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
        let run = saved.as_ref().map_or_else(|| model.start(), |saved| model.resume(&saved.state));
        let run = run.map_err(|error| task.explain(&error))?;
        let header = saved.map(|saved| saved.header);
        let seconds =
            started.elapsed().as_secs_f64() + header.as_ref().map_or(0.0, |header| header.seconds);
        let mut frames = outputs::open_frames(args, model, header.as_ref())?;
        if header.is_some() {
            terminal::tell(&format!("Resuming at t = {}.", number(run.time())));
        }
        let complete = frames.as_mut().filter(|_| has_all_frames(&run, &task.problem));
        let last = complete.map(|frames| values::fetch(frames, run.frames() - 1)).transpose()?;
        Ok(Self { checkpoints: &args.checkpoints, task, model, run, frames, last, seconds })
    }

    pub fn finish(&mut self, interrupt: &Interrupt) -> Result<()> {
        let problem = &self.task.problem;
        let mut progress = Progress::new(fraction_done(&self.run, problem));
        self.save()?;
        let mut saved_at = Instant::now();
        while !self.run.is_done() {
            self.advance()?;
            progress.show(fraction_done(&self.run, problem), || status(&self.run));
            if interrupt.is_asked() {
                return self.stop();
            }
            if saved_at.elapsed() >= self.checkpoints.checkpoint_every {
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
        if let Some(frames) = &mut self.frames {
            values::store(frames, &frame).map_err(|error| {
                Failure::input(format!(
                    "the frame at t = {} could not be stored: {error}",
                    number(frame.time)
                ))
            })?;
        }
        self.last = has_all_frames(&self.run, &self.task.problem).then_some(frame);
        Ok(())
    }

    /// Writes the checkpoint, if there is to be one.
    fn save(&self) -> Result<()> {
        let (Some(path), Some(frames)) = (&self.checkpoints.checkpoint, &self.frames) else {
            return Ok(());
        };
        let header = Header {
            problem: self.task.identity(),
            frames: frames.times().len(),
            frames_checksum: frames
                .sync()
                .map_err(|error| error.in_file(&checkpoint::frames_path(path)))?,
            seconds: self.seconds,
        };
        checkpoint::write(path, &Saved { header, state: self.run.snapshot() })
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

fn has_all_frames(run: &Run<'_>, problem: &Problem) -> bool {
    run.frames() == problem.save_times().len()
}

pub fn fraction_done(run: &Run<'_>, problem: &Problem) -> f64 {
    let (start, end) = problem.interval().into_inner();
    (run.time() - start) / (end - start)
}

pub fn status(run: &Run<'_>) -> String {
    format!("t = {}, step {:.1e}", number(run.time()), run.step_size())
}
