//! From slabs across the first axis to whole lines along it, and back.

use std::ops::Range;

use bytemuck::Pod;

use crate::{Message, Team};

/// An all-to-all exchange between two ways to split an array of planes.
///
/// A *slab* is some of the planes, whole. The *columns* are some runs of every plane. The part of a
/// slab that lies in the columns of other processes travels *packed*, process after process.
pub(super) struct Transpose {
    team: Team,
    shares: Vec<Share>,
    plane: usize,
    packed: usize,
    /// The parts of the columns that lie in other slabs, and those of the packed slab.
    column_messages: Vec<Message>,
    slab_messages: Vec<Message>,
}

/// The part of this process's slab that lies in the columns of one process.
struct Share {
    runs: Vec<Range<usize>>,
    /// The length of all the runs together.
    width: usize,
    /// Where it starts in the packed slab or, if it stays here, in the columns.
    start: usize,
}

impl Transpose {
    /// For this many `planes` of numbers `R`, which the `runs` of all processes cover once.
    pub(super) fn new<R>(
        team: &Team,
        planes: usize,
        runs: impl Fn(usize) -> Vec<Range<usize>>,
    ) -> Self {
        let (me, own) = (team.rank(), team.slab(planes, team.rank()));
        let (mut shares, mut slab_messages, mut packed) = (Vec::new(), Vec::new(), 0);
        for (rank, runs) in (0..team.size()).map(runs).enumerate() {
            // One long copy is faster than many short ones.
            let runs = runs.chunk_by(|a, b| a.end == b.start);
            let runs: Vec<_> = runs.map(|row| row[0].start..row[row.len() - 1].end).collect();
            let width = runs.iter().map(Range::len).sum();
            let start = if rank == me { own.start * width } else { packed };
            if rank != me {
                packed += own.len() * width;
                slab_messages.extend(Message::of::<R>(rank, start..packed));
            }
            shares.push(Share { runs, width, start });
        }
        let rows = |rank: usize| {
            let (slab, width) = (team.slab(planes, rank), shares[me].width);
            Message::of::<R>(rank, slab.start * width..slab.end * width)
        };
        Self {
            team: team.clone(),
            plane: shares.iter().map(|share| share.width).sum(),
            column_messages: (0..team.size()).filter(|&rank| rank != me).filter_map(rows).collect(),
            shares,
            packed,
            slab_messages,
        }
    }

    /// The length of the packed slab.
    pub(super) fn packed_len(&self) -> usize {
        self.packed
    }

    /// Where in the columns this process's share of the plane at this `offset` in its slab lies.
    pub(super) fn own_place(&self, offset: usize) -> usize {
        let own = &self.shares[self.team.rank()];
        own.start + offset / self.plane * own.width
    }

    /// Deals out a `block` of whole planes, which lies at this `offset` in the slab.
    pub(super) fn deal<R: Pod>(
        &self,
        offset: usize,
        block: &[R],
        packed: &mut [R],
        columns: &mut [R],
    ) {
        self.for_each_run(offset, block.len(), |run, stays, at| {
            let to = if stays { &mut *columns } else { &mut *packed };
            to[at..][..run.len()].copy_from_slice(&block[run]);
        });
    }

    /// Completes the columns, once all of the slab has been dealt out.
    pub(super) fn send<R: Pod>(&self, packed: &[R], columns: &mut [R]) {
        let receives = (&self.column_messages[..], columns);
        self.team.exchange((&self.slab_messages, packed), receives, &mut || ());
    }

    /// The reverse of [`send`](Self::send).
    pub(super) fn send_back<R: Pod>(&self, columns: &[R], packed: &mut [R]) {
        let receives = (&self.slab_messages[..], packed);
        self.team.exchange((&self.column_messages, columns), receives, &mut || ());
    }

    /// The reverse of [`deal`](Self::deal).
    pub(super) fn collect<R: Pod>(
        &self,
        offset: usize,
        block: &mut [R],
        packed: &[R],
        columns: &[R],
    ) {
        self.for_each_run(offset, block.len(), |run, stays, at| {
            let from = &(if stays { columns } else { packed })[at..][..run.len()];
            block[run].copy_from_slice(from);
        });
    }

    /// Calls `visit`(a run of a block, whether it stays here, its place in the columns or the pack).
    fn for_each_run(
        &self,
        offset: usize,
        length: usize,
        mut visit: impl FnMut(Range<usize>, bool, usize),
    ) {
        let me = self.team.rank();
        for (plane, first) in (offset / self.plane..).zip((0..length).step_by(self.plane)) {
            for (rank, share) in self.shares.iter().enumerate() {
                let mut at = share.start + plane * share.width;
                for run in &share.runs {
                    visit(first + run.start..first + run.end, rank == me, at);
                    at += run.len();
                }
            }
        }
    }
}
