//! The modes that one process of several holds.

use std::sync::Arc;

use crate::{Basis, Team};

/// A slab of the modes along one axis. Fourier modes are dealt out in pairs of opposites, after
/// those that are their own opposites, so that a real symbol needs nothing from another process.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(in crate::transform) struct Part {
    pub team: Team,
    /// The shape of the whole grid.
    pub whole: Arc<[usize]>,
    /// The axis along which coefficients are split. Values are always split along the first.
    pub axis: usize,
    /// The number of modes along it that lower ranks hold.
    pub first: usize,
}

impl Part {
    /// The length of the axis.
    pub(crate) fn length(&self) -> usize {
        self.whole[self.axis]
    }

    /// The number of Fourier modes that are their own opposites.
    fn singles(&self) -> usize {
        2 - self.length() % 2
    }

    /// The position, on one process, of the mode that is dealt out at this `turn`.
    pub(crate) fn position(&self, basis: Basis, turn: usize) -> usize {
        match (basis, turn.checked_sub(self.singles())) {
            (Basis::Fourier, None) => turn * self.length() / 2,
            (Basis::Fourier, Some(paired)) if paired % 2 == 0 => 1 + paired / 2,
            (Basis::Fourier, Some(paired)) => self.length() - 1 - paired / 2,
            _ => turn,
        }
    }

    /// Where this process keeps the opposite of its Fourier mode `j`.
    pub(crate) fn opposite(&self, j: usize) -> usize {
        let paired = (self.first + j).checked_sub(self.singles());
        paired.map_or(j, |paired| (paired ^ 1) + self.singles() - self.first)
    }
}
