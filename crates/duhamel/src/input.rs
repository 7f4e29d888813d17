//! Checks on numbers read from files.

use std::path::Path;

use duhamel_io::Values;

use crate::failure::{Failure, Result};

/// Refuses NaN and infinity among `values`, which follow some numbers that came `before` in the file.
pub fn check_finite(path: &Path, before: usize, values: &Values) -> Result<()> {
    let Some(place) = values.parts().iter().position(|part| !part.is_finite()) else {
        return Ok(());
    };
    let (value, number) =
        (values.parts()[place], before + 1 + place / (1 + usize::from(values.is_complex())));
    Err(Failure::input(format!(
        "{}: number {number} is {value}, which is not finite",
        path.display()
    )))
}
