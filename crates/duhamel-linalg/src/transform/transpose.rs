//! From slabs across the first axis to whole lines along it, and back.

use std::ops::Range;

use bytemuck::Pod;

use crate::{Message, Team};

/// An all-to-all exchange between two ways to split an array of planes.
///
/// A *slab* is some of the planes, whole. The *columns* are some runs of every plane.
pub(super) struct Transpose {
    team: Team,
    /// For each process, the runs of a plane that make up its columns.
    runs: Vec<Vec<Range<usize>>>,
    plane: usize,
    /// Where this process's own slab lies in its columns.
    own: Range<usize>,
    /// The parts of the columns that lie in other slabs, and those of the packed slab.
    column_messages: Vec<Message>,
    slab_messages: Vec<Message>,
}

impl Transpose {
    /// For this many `planes` of numbers `R`, each of which the `runs` cover once.
    pub fn new<R>(team: &Team, planes: usize, runs: Vec<Vec<Range<usize>>>) -> Self {
        let width = |rank: usize| runs[rank].iter().map(Range::len).sum::<usize>();
        let (me, mut packed) = (team.rank(), 0);
        let rows = |rank: usize| {
            let slab = team.slab(planes, rank);
            slab.start * width(me)..slab.end * width(me)
        };
        let pack = |rank: usize| {
            let start = packed;
            packed += team.slab(planes, me).len() * width(rank);
            Message::of::<R>(rank, start..packed)
        };
        let others = || (0..team.size()).filter(|&rank| rank != me);
        Self {
            slab_messages: others().filter_map(pack).collect(),
            column_messages: others().filter_map(|it| Message::of::<R>(it, rows(it))).collect(),
            own: rows(me),
            plane: (0..team.size()).map(width).sum(),
            team: team.clone(),
            runs,
        }
    }

    pub fn to_columns<R: Pod>(&self, slab: &[R], packed: &mut Vec<R>, columns: &mut [R]) {
        packed.clear();
        for place in self.foreign_places(slab.len()) {
            packed.extend_from_slice(&slab[place]);
        }
        let mut at = self.own.start;
        for place in self.places(self.team.rank(), slab.len()) {
            columns[at..][..place.len()].copy_from_slice(&slab[place.clone()]);
            at += place.len();
        }
        let receives = (&self.column_messages[..], columns);
        self.team.exchange((&self.slab_messages, packed), receives, &mut || ());
    }

    pub fn to_slab<R: Pod>(&self, columns: &[R], packed: &mut Vec<R>, slab: &mut [R]) {
        let length = slab.len();
        let mut unpack = |places: &mut dyn Iterator<Item = Range<usize>>, mut from: &[R]| {
            for place in places {
                let (piece, rest) = from.split_at(place.len());
                slab[place].copy_from_slice(piece);
                from = rest;
            }
        };
        packed.resize(length - self.own.len(), R::zeroed());
        let (sends, own) = ((&self.column_messages[..], columns), &columns[self.own.clone()]);
        self.team.exchange(sends, (&self.slab_messages, packed), &mut || {
            unpack(&mut self.places(self.team.rank(), length), own);
        });
        unpack(&mut self.foreign_places(length), packed);
    }

    /// The pieces of a slab of this `length` that lie in the columns of a process, in order.
    fn places(&self, rank: usize, length: usize) -> impl Iterator<Item = Range<usize>> {
        let in_plane = move |at| self.runs[rank].iter().map(move |it| at + it.start..at + it.end);
        (0..length).step_by(self.plane).flat_map(in_plane)
    }

    fn foreign_places(&self, length: usize) -> impl Iterator<Item = Range<usize>> {
        self.slab_messages.iter().flat_map(move |message| self.places(message.rank, length))
    }
}
