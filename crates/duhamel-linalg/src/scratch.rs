//! Spare memory for methods that take `&self`.

use std::sync::{Mutex, MutexGuard, PoisonError};

/// Workspaces to lend, one to each caller at a time. Nothing is allocated once it is warm.
///
/// [`Operator::apply`](crate::Operator::apply) takes `&self`, so an operator that needs room to work
/// keeps it here. Unlike a plain mutex, this cannot deadlock when rayon nests one call in another.
#[derive(Debug, Default)]
pub struct Scratch<W>(Mutex<Vec<W>>);

impl<W: Default> Scratch<W> {
    /// Runs `work` with a workspace as an earlier call left it, or else with a default one.
    pub fn with<R>(&self, work: impl FnOnce(&mut W) -> R) -> R {
        let mut workspace = self.idle().pop().unwrap_or_default();
        let result = work(&mut workspace);
        self.idle().push(workspace);
        result
    }

    fn idle(&self) -> MutexGuard<'_, Vec<W>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// A clone starts cold.
impl<W> Clone for Scratch<W> {
    fn clone(&self) -> Self {
        Self(Mutex::default())
    }
}
