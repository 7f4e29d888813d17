//! The front door.

use std::ops::ControlFlow;

use duhamel_linalg::{Operator, Scalar};

use crate::{EngineKind, Error, Progress, Report, Request};

/// exp(tA)v.
pub fn expmv<T: Scalar>(operator: &dyn Operator<T>, t: T, v: &[T]) -> Result<Vec<T>, Error> {
    let mut w = vec![T::zero(); v.len()];
    Engine::default().apply(operator, &Request::exp(&[t], &[v]), &mut w)?;
    Ok(w)
}

/// Answers [`Request`]s, and keeps its workspace and what it has learnt between them.
#[derive(Debug, Default)]
pub struct Engine<T: Scalar>(EngineKind, std::marker::PhantomData<T>);

impl<T: Scalar> Engine<T> {
    /// An engine of this kind.
    pub fn new(kind: EngineKind) -> Self {
        Self(kind, std::marker::PhantomData)
    }

    /// The kind that it was made with.
    pub fn kind(&self) -> EngineKind {
        self.0
    }

    /// Limits the products and solves of each request.
    pub fn with_budget(self, _products: u64) -> Self {
        self
    }

    /// Calls `hook` now and then during each request. It cancels the request by returning `Break`.
    pub fn on_progress(
        self,
        _hook: impl FnMut(&Progress) -> ControlFlow<()> + Send + 'static,
    ) -> Self {
        self
    }

    /// Writes the results to `out`, one after another.
    pub fn apply(
        &mut self,
        _operator: &dyn Operator<T>,
        _request: &Request<'_, T>,
        _out: &mut [T],
    ) -> Result<Report, Error> {
        Err(Error::Unsuitable { engine: self.0, reason: "it is not built yet" })
    }
}
