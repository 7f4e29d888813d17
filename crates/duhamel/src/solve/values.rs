//! Passes numbers between files and fields, whose crates do not know each other.
//!
//! Each rank has its own points of a field, and the first has the store of frames.

use std::ops::Range;
use std::path::Path;

use duhamel_io::Frames;
use duhamel_linalg::{C64, Scalar, Team};
use duhamel_model::{Frame, Model};
use duhamel_pde::{Grid, Values};

use crate::failure::Result;
use crate::{input, ranks};

fn parts(values: &Values) -> &[f64] {
    match values {
        Values::Real(values) => values,
        Values::Complex(values) => C64::parts(values),
    }
}

fn from_parts(parts: Vec<f64>, is_complex: bool) -> Values {
    match is_complex {
        true => Values::Complex(parts.chunks(2).map(|z| C64::new(z[0], z[1])).collect()),
        false => Values::Real(parts),
    }
}

/// The shape of the array in a file, and its values at this rank's points of the `grid`.
pub(super) fn load(path: &Path, grid: &Grid) -> Result<(Vec<usize>, Values)> {
    let (shape, values) = input::read_array(path, grid.team(), |_| grid.own_points())?;
    let values = match values {
        duhamel_io::Values::Real(values) => Values::Real(values),
        duhamel_io::Values::Complex(values) => Values::Complex(values),
    };
    Ok((shape, values))
}

/// Shows the numbers of a frame to `visit` on the first rank, field after field, in portions.
pub(super) fn gather(team: &Team, frame: &Frame, visit: &mut dyn FnMut(&[f64])) {
    frame.fields.iter().for_each(|field| team.gather(parts(field), &mut *visit));
}

/// The frame whose numbers `fill`(field, points, room) gives on the first rank, in order.
pub(super) fn scatter(
    model: &Model,
    time: f64,
    mut fill: impl FnMut(usize, Range<usize>, &mut [f64]) -> Result<()>,
) -> Result<Frame> {
    let (grid, mut fields) = (model.problem().grid(), Vec::new());
    for (field, (_, is_complex)) in model.fields().enumerate() {
        let reals = 1 + usize::from(is_complex);
        let (mut own, mut next, mut read) = (vec![0.0; grid.own_points().len() * reals], 0, Ok(()));
        grid.team().scatter(&mut own, |portion| {
            let points = next..next + portion.len() / reals;
            next = points.end;
            if read.is_ok() {
                read = fill(field, points, portion);
            }
        });
        ranks::agree(grid.team(), read)?;
        fields.push(from_parts(own, is_complex));
    }
    Ok(Frame::new(time, fields))
}

pub(super) fn store(team: &Team, frames: Option<&mut Frames>, frame: &Frame) -> Result<()> {
    match frames {
        Some(frames) => {
            frames.push_in_portions(frame.time, |append| gather(team, frame, append))?
        }
        None => gather(team, frame, &mut |_| ()),
    }
    Ok(())
}

/// The frame of this `index`, which must have been stored.
pub(super) fn fetch(model: &Model, mut frames: Option<&mut Frames>, index: usize) -> Result<Frame> {
    scatter(model, model.problem().save_times()[index], |field, points, room| {
        let frames = frames.as_mut().expect("the store is with the first rank");
        room.copy_from_slice(frames.read_points(index, field, points)?.parts());
        Ok(())
    })
}
