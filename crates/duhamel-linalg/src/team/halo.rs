//! The entries of a vector that a process needs from others.

use std::marker::PhantomData;

use super::transfer::consecutive;
use super::{Message, Team};
use crate::{Error, Scalar};

/// A fixed list of entries that this process fetches from others, such as the ghost cells of a slab.
///
/// ```
/// use duhamel_linalg::{Halo, Team};
///
/// // Each process of a ring reads the second entry of the next.
/// let seen = Team::of_threads(3, |team| {
///     let halo = Halo::new(team, &[((team.rank() + 1) % 3, 1)]).unwrap();
///     halo.fetch(&[0.0, team.rank() as f64], &mut Vec::new(), || ())[0]
/// });
/// assert_eq!(seen, [1.0, 2.0, 0.0]);
/// ```
#[derive(Clone, Debug)]
pub struct Halo<T> {
    team: Team,
    /// The entries that other processes want of this one.
    offered: Vec<u32>,
    wanted: usize,
    sends: Vec<Message>,
    receives: Vec<Message>,
    scalar: PhantomData<T>,
}

impl<T: Scalar> Halo<T> {
    /// The halo of the `wanted` entries: each a rank, and an index in the part of that process.
    /// It is an error unless they are in the order of their ranks, with indices below 2³².
    pub fn new(team: &Team, wanted: &[(usize, usize)]) -> Result<Self, Error> {
        let exists = |&(rank, index): &(usize, usize)| rank < team.size() && index >> 32 == 0;
        let is_sound = wanted.is_sorted_by_key(|entry| entry.0) && wanted.iter().all(exists);
        if team.first(!is_sound).is_some() {
            return Err(Error::Invalid("a halo must list entries that exist, rank after rank"));
        }
        let mut requests = vec![Vec::new(); team.size()];
        wanted.iter().for_each(|&(rank, index)| requests[rank].push(index as u32));
        let offers = team.all_to_all(&requests);
        let messages =
            |lists: &[Vec<u32>]| consecutive::<T>(&lists.iter().map(Vec::len).collect::<Vec<_>>());
        Ok(Self {
            team: team.clone(),
            offered: offers.concat(),
            wanted: wanted.len(),
            sends: messages(&offers),
            receives: messages(&requests),
            scalar: PhantomData,
        })
    }

    /// The wanted entries of the vector whose part here is `x`. They travel during `meanwhile`.
    ///
    /// The caller keeps `room` between calls. This panics if `x` lacks an entry that another wants.
    pub fn fetch<'a>(&self, x: &[T], room: &'a mut Vec<T>, mut meanwhile: impl FnMut()) -> &'a [T] {
        self.pack(x, room);
        self.exchange(room, &mut meanwhile)
    }

    /// The entries of this process that others want.
    pub(crate) fn offered(&self) -> &[u32] {
        &self.offered
    }

    /// The first half of [`fetch`](Self::fetch), after which `x` is free.
    pub(crate) fn pack(&self, x: &[T], room: &mut Vec<T>) {
        room.resize(self.offered.len() + self.wanted, T::zero());
        room.iter_mut().zip(&self.offered).for_each(|(entry, &index)| *entry = x[index as usize]);
    }

    /// The second half.
    pub(crate) fn exchange<'a>(&self, room: &'a mut [T], meanwhile: &mut dyn FnMut()) -> &'a [T] {
        let (outgoing, incoming) = room.split_at_mut(self.offered.len());
        self.team.exchange((&self.sends, outgoing), (&self.receives, incoming), meanwhile);
        incoming
    }

    /// The reverse of [`fetch`](Self::fetch): sets the wanted entries of `x`, wherever they lie.
    pub(crate) fn send_back(
        &self,
        wanted: impl Iterator<Item = T>,
        room: &mut Vec<T>,
        x: &mut [T],
    ) {
        room.resize(self.offered.len(), T::zero());
        room.extend(wanted);
        let (incoming, outgoing) = room.split_at_mut(self.offered.len());
        self.team.exchange((&self.receives, outgoing), (&self.sends, incoming), &mut || ());
        self.offered.iter().zip(incoming).for_each(|(&index, entry)| x[index as usize] = *entry);
    }
}
