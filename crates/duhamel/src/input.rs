//! Checks on numbers read from files.

use std::path::Path;

use duhamel_io::{Array, Values};

use crate::failure::{Failure, Result};

/// Reads an array that holds neither NaN nor infinity.
pub fn read_array(path: &Path) -> Result<Array> {
    let array = Array::read(path)?;
    check_finite(path, array.values())?;
    Ok(array)
}

pub fn check_finite(path: &Path, values: &Values) -> Result<()> {
    let Some(place) = values.parts().iter().position(|part| !part.is_finite()) else {
        return Ok(());
    };
    let (value, number) =
        (values.parts()[place], 1 + place / (1 + usize::from(values.is_complex())));
    Err(Failure::input(format!(
        "{}: number {number} is {value}, which is not finite",
        path.display()
    )))
}
