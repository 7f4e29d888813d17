//! What is derived from a matrix's values only when somebody asks.

use std::sync::OnceLock;

use crate::Scratch;

/// A value that is filled in on first use, and keeps its memory when it is invalidated.
#[derive(Clone, Debug, Default)]
pub(super) struct Lazy<W> {
    ready: OnceLock<W>,
    stale: Scratch<W>,
}

impl<W: Default> Lazy<W> {
    /// The value. Threads that ask at once each fill one in, and the first is kept: waiting could
    /// deadlock, as rayon may hand a thread inside `fill` a task that asks again.
    pub(super) fn get(&self, fill: impl FnOnce(&mut W)) -> &W {
        self.ready.get().unwrap_or_else(|| {
            let mut value = self.stale.with(std::mem::take);
            fill(&mut value);
            self.ready.get_or_init(|| value)
        })
    }

    pub(super) fn is_ready(&self) -> bool {
        self.ready.get().is_some()
    }

    pub(super) fn invalidate(&mut self) {
        if let Some(value) = self.ready.take() {
            self.stale.with(|stale| *stale = value);
        }
    }
}
