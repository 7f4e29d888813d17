//! Passes numbers between files and fields, whose crates do not know each other.
//!
//! Each rank has its own points of a field, and the first has the store of frames.

use std::ops::Range;
use std::path::Path;

use duhamel_io::{Array, Frames, Sink};
use duhamel_linalg::{C64, Scalar, Team};
use duhamel_model::{Frame, Model};
use duhamel_pde::Values;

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

/// The shape of the array in a file, its values at these `points`, and a checksum of all of them.
pub fn load(path: &Path, points: Range<usize>) -> Result<(Vec<usize>, Values, u32)> {
    let (mut shape, mut kept, mut is_complex) = (Vec::new(), Vec::new(), false);
    let (mut checksum, mut before, mut finite) = (crc32fast::Hasher::new(), 0, Ok(()));
    Array::read_in_portions(path, &mut |whole, portion| {
        (shape, is_complex) = (whole.into(), portion.is_complex());
        if finite.is_ok() {
            finite = input::check_finite(path, before, portion);
        }
        portion.parts().iter().for_each(|part| checksum.update(&part.to_le_bytes()));
        let place =
            |at: usize| at.saturating_sub(before).min(portion.len()) << u8::from(is_complex);
        kept.extend_from_slice(&portion.parts()[place(points.start)..place(points.end)]);
        before += portion.len();
    })?;
    finite.map(|()| (shape, from_parts(kept, is_complex), checksum.finalize()))
}

pub fn store(team: &Team, frames: Option<&mut Frames>, frame: &Frame) -> Result<()> {
    let mut gather = |sink: Sink| frame.fields.iter().for_each(|it| team.gather(parts(it), sink));
    match frames {
        Some(frames) => frames.push_in_portions(frame.time, &mut gather)?,
        None => gather(&mut |_| ()),
    }
    Ok(())
}

/// The frame of this `index`, which must have been stored.
pub fn fetch(model: &Model, mut frames: Option<&mut Frames>, index: usize) -> Result<Frame> {
    let (grid, mut fields) = (model.problem().grid(), Vec::new());
    for (field, (_, is_complex)) in model.fields().enumerate() {
        let reals = 1 + usize::from(is_complex);
        let (mut own, mut next, mut read) = (vec![0.0; grid.own_points().len() * reals], 0, Ok(()));
        grid.team().scatter(&mut own, &mut |portion| {
            let points = next..next + portion.len() / reals;
            next = points.end;
            if let (Some(frames), Ok(())) = (&mut frames, &read) {
                let values = frames.read_points(index, field, points);
                read = values.map(|values| portion.copy_from_slice(values.parts()));
            }
        });
        ranks::agree(grid.team(), read.map_err(Into::into))?;
        fields.push(from_parts(own, is_complex));
    }
    Ok(Frame::new(model.problem().save_times()[index], fields))
}
