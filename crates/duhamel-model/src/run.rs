//! A run of a model, one step or one frame at a time.

use duhamel_integrate::{Problem as _, Report, Solver};
use duhamel_pde::Values;
use serde::{Deserialize, Serialize};

use crate::{Error, Model};

/// The fields at one of the times to save.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Frame {
    /// The time.
    pub time: f64,
    /// The values of each field, in the order of the file.
    pub fields: Vec<Values>,
}

impl Frame {
    /// The frame with these values of the fields, such as one that was stored.
    pub fn new(time: f64, fields: Vec<Values>) -> Self {
        Self { time, fields }
    }
}

/// A [`Run`] between two steps, which serde can store in any format that keeps floats exactly.
///
/// Later versions can resume it too, on as many processes. For another number of them, store the
/// run's [`present`](Run::present).
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Snapshot {
    pub(crate) solver: duhamel_integrate::Snapshot,
    pub(crate) frames: usize,
}

/// A run of a [`Model`].
///
/// [`next_frame`](Self::next_frame) is the simple way through it. To show progress or to stop in
/// between, call [`advance`](Self::advance) until it [`is_done`](Self::is_done).
#[derive(Debug)]
pub struct Run<'a> {
    model: &'a Model,
    solver: Solver<'a, f64>,
    /// The number of frames handed out.
    frames: usize,
    state: Vec<f64>,
}

impl<'a> Run<'a> {
    pub(crate) fn new(
        model: &'a Model,
        solver: Result<Solver<'a, f64>, duhamel_integrate::Error>,
        frames: usize,
    ) -> Result<Self, Error> {
        let mut solver = solver.map_err(|error| model.explain(error))?;
        solver.expect_outputs(model.problem().save_times());
        Ok(Self { model, solver, frames, state: Vec::new() })
    }

    /// Returns the next frame if the run has reached its time, and otherwise takes one step.
    ///
    /// # Errors
    ///
    /// Those of [`Solver::step`], with the name of the field at fault.
    pub fn advance(&mut self) -> Result<Option<Frame>, Error> {
        let next = self.model.problem().save_times().get(self.frames);
        let result = match next.filter(|&&time| time <= self.time()) {
            Some(&time) => self.frame(time).map(Some),
            None => self.solver.step().map(|()| None),
        };
        result.map_err(|error| self.model.explain(error))
    }

    fn frame(&mut self, time: f64) -> Result<Frame, duhamel_integrate::Error> {
        let system = self.model.system();
        let state = if time == self.time() {
            self.solver.state()
        } else {
            self.state.resize(system.dim(), 0.0);
            self.solver.interpolate(time, &mut self.state)?;
            &self.state
        };
        self.frames += 1;
        Ok(Frame { time, fields: system.values(time, state) })
    }

    /// Steps on to the next frame. After the last one it finishes the run and returns `None`.
    ///
    /// # Errors
    ///
    /// Those of [`advance`](Self::advance).
    pub fn next_frame(&mut self) -> Result<Option<Frame>, Error> {
        while !self.is_done() {
            if let Some(frame) = self.advance()? {
                return Ok(Some(frame));
            }
        }
        Ok(None)
    }

    /// Whether the run has reached its end, and handed out all its frames.
    pub fn is_done(&self) -> bool {
        self.solver.is_done() && self.frames >= self.model.problem().save_times().len()
    }

    /// The number of frames handed out so far.
    pub fn frames(&self) -> usize {
        self.frames
    }

    /// The time reached.
    pub fn time(&self) -> f64 {
        self.solver.time()
    }

    /// The fields at the time reached, for [`Model::start_from`].
    pub fn present(&self) -> Frame {
        Frame::new(self.time(), self.model.system().values(self.time(), self.solver.state()))
    }

    /// The size of the last step; 0 before the first.
    pub fn step_size(&self) -> f64 {
        self.time() - self.solver.last_step().start()
    }

    /// The method and the engine in use, and the work so far.
    pub fn report(&self) -> Report {
        self.solver.report()
    }

    /// The run as it stands, for [`Model::resume`].
    pub fn snapshot(&self) -> Snapshot {
        Snapshot { solver: self.solver.snapshot(), frames: self.frames }
    }
}
