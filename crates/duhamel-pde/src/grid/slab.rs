//! A grid whose first axis is cut into a slab for each process.

use std::ops::Range;

use duhamel_linalg::{Team, Values};

use super::{Direction, Grid, Scheme};
use crate::Error;

impl Grid {
    /// The same grid, with a [slab](Team::slab) of its first axis for each process of a `team`.
    ///
    /// [`Values`], weights and states are then those of this process's
    /// [`own_points`](Self::own_points), and all that is done with them is collective. A slab needs
    /// two points, or four if it is of order 4 between walls. A Chebyshev axis cannot be cut.
    pub fn distributed(self, team: &Team) -> Result<Self, Error> {
        Self { team: team.clone(), ..self }.with_sound_slabs()
    }

    /// The processes that share the grid.
    pub fn team(&self) -> &Team {
        &self.team
    }

    /// The points of this process, counted in C order: all, unless the grid is distributed.
    pub fn own_points(&self) -> Range<usize> {
        let Some((direction, axis)) = self.axes().next() else { return 0..1 };
        let (slab, plane) = (self.own(direction), self.points() / axis.points);
        slab.start * plane..slab.end * plane
    }

    /// Drops the `values` at the points of other processes, if they are those of the whole grid.
    pub(crate) fn keep_own(&self, values: &mut Values) {
        if values.len() == self.points() && self.cut().is_some() {
            match values {
                Values::Real(values) => *values = values[self.own_points()].into(),
                Values::Complex(values) => *values = values[self.own_points()].into(),
            }
        }
    }

    /// The same grid, with all of it on this process.
    pub(crate) fn undivided(&self) -> Self {
        Self { team: Team::default(), ..self.clone() }
    }

    /// The direction that is cut into slabs, if there are several.
    pub(crate) fn cut(&self) -> Option<Direction> {
        self.axes().next().filter(|_| !self.team.is_alone()).map(|(direction, _)| direction)
    }

    /// The numbers of this process's points along a direction.
    pub(crate) fn own(&self, direction: Direction) -> Range<usize> {
        let points = self.axis(direction).map_or(1, |axis| axis.points);
        match self.cut() == Some(direction) {
            true => self.team.slab(points, self.team.rank()),
            false => 0..points,
        }
    }

    pub(super) fn with_sound_slabs(self) -> Result<Self, Error> {
        let ranks = self.team.size();
        if ranks == 1 {
            return Ok(self);
        }
        let Some((direction, axis)) = self.axes().next() else {
            return Err(Error::Invalid("a system with no axis needs to run on one rank".into()));
        };
        Error::check(!self.is_chebyshev(direction), || {
            format!(
                "the first axis, {direction}, is a Chebyshev axis, which cannot be shared among \
                 ranks; make a periodic axis the first, or take finite differences"
            )
        })?;
        // A ghost cell of order 4 is extrapolated from five points, of which one may be a neighbour's.
        let least = if self.scheme == Scheme::Fd4 && !axis.is_periodic() { 4 } else { 2 };
        Error::check(axis.points >= least * ranks, || {
            let (points, most) = (axis.points, (axis.points / least).max(1));
            format!(
                "the {points} points along {direction} are too few for {ranks} ranks, as each \
                 needs {least}; take at most {most}"
            )
        })?;
        Ok(self)
    }
}
