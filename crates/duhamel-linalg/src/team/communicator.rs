//! What a transport between processes must offer.

use std::ops::Range;

/// How the numbers of all processes are combined.
///
/// Every [`Communicator`] must know each of these, so the list will not grow.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Reduction {
    /// Their sum.
    Sum,
    /// The greatest. None of them is NaN.
    Max,
}

/// A part of a buffer, and the process that it goes to or comes from.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Message {
    /// The other process, which may be this one.
    pub rank: usize,
    /// The bytes of the buffer. There is at least one.
    pub bytes: Range<usize>,
}

impl Message {
    /// The message that holds these `entries` of a buffer of `T`, unless there are none.
    pub(crate) fn of<T>(rank: usize, entries: Range<usize>) -> Option<Self> {
        let bytes = entries.start * size_of::<T>()..entries.end * size_of::<T>();
        (!bytes.is_empty()).then_some(Self { rank, bytes })
    }
}

/// A transport between processes, from which a [`Team`](super::Team) is made.
///
/// The crate `duhamel-mpi` has the one for MPI. Its methods are only ever called from the thread
/// that calls Duhamel, never from another thread of the rayon pool.
pub trait Communicator: Send + Sync {
    /// The number of this process, from 0.
    fn rank(&self) -> usize;

    /// The number of processes.
    fn size(&self) -> usize;

    /// Combines `parts` over all processes, entry by entry. All must get the very same bits.
    fn reduce(&self, reduction: Reduction, parts: &mut [f64]);

    /// Sends and receives messages, and calls `meanwhile` once while they travel.
    ///
    /// Each list is in the order of its buffer, without overlaps. Messages between two processes
    /// arrive in the order in which they were sent, and only those two take part.
    fn exchange(
        &self,
        sends: (&[Message], &[u8]),
        receives: (&[Message], &mut [u8]),
        meanwhile: &mut dyn FnMut(),
    );
}
