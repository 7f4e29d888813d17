//! Which mode each coefficient belongs to.

use std::sync::Arc;

use super::distributed::Part;
use crate::{Error, Team};

/// The most axes of a grid.
const MAX_AXES: usize = 3;

/// The functions that a [`Transform`](crate::Transform) expands in, along an axis of n points.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Basis {
    /// exp(2πi·mj/n) at point j, for −n/2 < m ≤ n/2: the FFT, for a periodic axis.
    Fourier,
    /// cos(πm(j + ½)/n), for 0 ≤ m < n: the DCT-II, for Neumann ends.
    Cosine,
    /// sin(πm(j + ½)/n), for 0 < m ≤ n: the DST-II, for Dirichlet ends.
    Sine,
    /// The values themselves, numbered from 0: the axis is not transformed.
    Identity,
}

impl Basis {
    /// The number m of the mode at a `position` below `n`.
    ///
    /// The position is always m modulo n. So the highest sine stands first, and every other sine
    /// stands where the cosine that is its derivative does.
    pub fn mode(self, n: usize, position: usize) -> isize {
        match self {
            Self::Fourier if 2 * position > n => position as isize - n as isize,
            Self::Sine if position == 0 => n as isize,
            _ => position as isize,
        }
    }
}

/// The shape of a grid, and the [`Basis`] of each field along each axis. It is cheap to clone.
///
/// Values and coefficients are laid out alike: field after field, each in C order, with the last
/// axis fastest.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Modes {
    shape: Arc<[usize]>,
    bases: Arc<[Basis]>,
    /// `None` if this process holds all modes.
    part: Option<Part>,
}

impl Modes {
    /// One field, on a grid of one to three axes, with a basis for each axis.
    ///
    /// It is an error if the two lists differ in length, or there are no points or 2³¹ or more.
    pub fn new(shape: &[usize], bases: &[Basis]) -> Result<Self, Error> {
        Self::of_fields(shape, &[bases])
    }

    /// Several fields on one grid, each with its own list of bases. It fails as [`new`](Self::new) does.
    pub fn of_fields(shape: &[usize], fields: &[impl AsRef<[Basis]>]) -> Result<Self, Error> {
        if shape.len() > MAX_AXES {
            let what = "the number of axes";
            return Err(Error::TooLarge { what, limit: MAX_AXES, found: shape.len() });
        }
        if shape.is_empty() || shape.contains(&0) || fields.is_empty() {
            return Err(Error::Invalid("a transform needs at least one axis, point and field"));
        }
        let (limit, found) = (i32::MAX as usize, fields.len());
        let found = shape.iter().fold(found, |count, &n| count.saturating_mul(n));
        if found > limit {
            return Err(Error::TooLarge { what: "the number of coefficients", limit, found });
        }
        for bases in fields {
            Error::check_size("the list of bases", shape.len(), bases.as_ref().len())?;
        }
        let bases = fields.iter().flat_map(|bases| bases.as_ref()).copied().collect();
        Ok(Self { shape: shape.into(), bases, part: None })
    }

    /// This process's part of the same modes, when the grid is spread over a `team`.
    ///
    /// It holds the values in its [slab](Team::slab) of the first axis, which needs two points for
    /// each process, and as many coefficients. [`for_each`](Self::for_each) tells their modes. All
    /// sizes are then those of the part.
    /// It is an error if the axis is too short.
    pub fn distributed(&self, team: &Team) -> Result<Self, Error> {
        let whole: Arc<[usize]> = self.whole_shape().into();
        let (mut shape, mut part) = (whole.to_vec(), None);
        if !team.is_alone() {
            if whole[0] < 2 * team.size() {
                return Err(Error::Invalid("the first axis needs two points for each process"));
            }
            let axis = usize::from(whole.len() == 3 && whole[0] == whole[1]);
            let slab = team.slab(whole[axis], team.rank());
            shape[axis] = slab.len();
            part = Some(Part { team: team.clone(), whole, axis, first: slab.start });
        }
        Ok(Self { shape: shape.into(), bases: Arc::clone(&self.bases), part })
    }

    /// The processes that the modes are spread over.
    pub fn team(&self) -> &Team {
        self.part.as_ref().map_or(Team::alone(), |part| &part.team)
    }

    pub(super) fn part(&self) -> Option<&Part> {
        self.part.as_ref()
    }

    fn part_along(&self, axis: usize) -> Option<&Part> {
        self.part().filter(|part| part.axis == axis)
    }

    /// The shape, over all processes.
    pub(crate) fn whole_shape(&self) -> &[usize] {
        self.part().map_or(&self.shape, |part| &part.whole)
    }

    /// The number of modes along each axis.
    pub fn shape(&self) -> &[usize] {
        &self.shape
    }

    /// The number of fields.
    pub fn fields(&self) -> usize {
        self.bases.len() / self.shape.len()
    }

    /// The number of points, and so of coefficients, in one field.
    pub fn points(&self) -> usize {
        self.shape.iter().product()
    }

    /// The length of a vector of values or of coefficients.
    pub fn dim(&self) -> usize {
        self.fields() * self.points()
    }

    /// The basis of a field along each axis. This panics if there is no such field.
    pub fn bases(&self, field: usize) -> &[Basis] {
        &self.bases[field * self.shape.len()..][..self.shape.len()]
    }

    /// Calls `visit`(position in the field, mode number along each axis) for each mode, in order.
    ///
    /// This panics if there is no such field.
    pub fn for_each(&self, field: usize, mut visit: impl FnMut(usize, &[isize])) {
        let (bases, last) = (self.bases(field), self.shape.len() - 1);
        let number = |axis: usize, j: usize| match self.part_along(axis) {
            Some(part) => {
                bases[axis].mode(part.length(), part.position(bases[axis], part.first + j))
            }
            None => bases[axis].mode(self.shape[axis], j),
        };
        let mut mode = [0; MAX_AXES];
        for row in 0..self.points() / self.row_length() {
            let mut rest = row;
            for axis in (0..last).rev() {
                mode[axis] = number(axis, rest % self.shape[axis]);
                rest /= self.shape[axis];
            }
            for j in 0..self.row_length() {
                mode[last] = number(last, j);
                visit(row * self.row_length() + j, &mode[..=last]);
            }
        }
    }

    /// A field as rows that are the [mirror](Self::mirror) images of each other: the number of axes
    /// that tell rows apart, the length of a row, and whether it is also reversed in its image.
    pub(crate) fn rows(&self, field: usize) -> (usize, usize, bool) {
        let last = self.shape.len() - 1;
        match self.part_along(last) {
            Some(_) => (last + 1, 1, false),
            None => (last, self.row_length(), self.bases(field)[last] == Basis::Fourier),
        }
    }

    pub(crate) fn row_length(&self) -> usize {
        self.shape[self.shape.len() - 1]
    }

    /// For a position among the first `axes` axes: that of the mode with its Fourier numbers negated.
    pub(crate) fn mirror(&self, field: usize, axes: usize, position: usize) -> usize {
        let (mut rest, mut stride, mut mirror) = (position, 1, 0);
        for (axis, (&n, &basis)) in
            self.shape[..axes].iter().zip(self.bases(field)).enumerate().rev()
        {
            let j = rest % n;
            let opposite = match (basis, self.part_along(axis)) {
                (Basis::Fourier, Some(part)) => part.opposite(j),
                (Basis::Fourier, None) if j > 0 => n - j,
                _ => j,
            };
            mirror += stride * opposite;
            (rest, stride) = (rest / n, stride * n);
        }
        mirror
    }

    /// Calls `visit`(position, its mirror) once for each pair of opposite modes in a field, and with
    /// equal arguments for each mode that is its own opposite.
    pub(crate) fn for_each_pair(&self, field: usize, mut visit: impl FnMut(usize, usize)) {
        let (last, n, reversed) = self.rows(field);
        for row in 0..self.points() / n {
            let other = self.mirror(field, last, row);
            for j in 0..n {
                let mirror = other * n + if reversed && j > 0 { n - j } else { j };
                if row * n + j <= mirror {
                    visit(row * n + j, mirror);
                }
            }
        }
    }
}
