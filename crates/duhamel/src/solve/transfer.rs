//! Passes frames between the ranks, each of which has its own points, and the first, which has files.

use std::ops::Range;

use duhamel_io::Frames;
use duhamel_linalg::{Team, Values};
use duhamel_model::{Frame, Model};

use crate::failure::Result;
use crate::ranks;

/// Shows the numbers of a frame to `visit` on the first rank, field after field, in portions.
pub(super) fn gather(team: &Team, frame: &Frame, visit: &mut dyn FnMut(&[f64])) {
    frame.fields.iter().for_each(|field| team.gather(field.parts(), &mut *visit));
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
        fields.push(Values::from_parts(own, is_complex));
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
