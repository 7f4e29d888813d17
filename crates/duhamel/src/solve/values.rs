//! Passes numbers between files and fields, whose crates do not know each other.

use duhamel_io::{Array, Frames};
use duhamel_linalg::{C64, Scalar};
use duhamel_model::Frame;
use duhamel_pde::Values;

use crate::failure::Result;

pub fn of_field(array: Array) -> Values {
    match array.into_values() {
        duhamel_io::Values::Real(values) => Values::Real(values),
        duhamel_io::Values::Complex(values) => Values::Complex(values),
    }
}

fn parts(values: &Values) -> &[f64] {
    match values {
        Values::Real(values) => values,
        Values::Complex(values) => C64::parts(values),
    }
}

pub fn store(frames: &mut Frames, frame: &Frame) -> Result<(), duhamel_io::Error> {
    frames.push(frame.time, &frame.fields.iter().map(parts).collect::<Vec<_>>())
}

pub fn fetch(frames: &mut Frames, index: usize) -> Result<Frame> {
    let fields =
        (0..frames.layout().fields().len()).map(|field| frames.read(index, field).map(of_field));
    let fields = fields.collect::<Result<_, _>>()?;
    Ok(Frame::new(frames.times()[index], fields))
}
