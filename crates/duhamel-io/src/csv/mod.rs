//! Tables of numbers, as spreadsheets and scripts write them.

mod dialect;

use std::io::{self, Write};

use duhamel_linalg::C64;

use self::dialect::Dialect;
use crate::Array;
use crate::error::{Error, Result, refuse};
use crate::text::{Spelled, not_a_number};

/// A line that holds something.
#[derive(Clone, Copy)]
struct Row<'a> {
    line: usize,
    text: &'a str,
}

pub(crate) fn read_array(text: &str) -> Result<Array> {
    let rows = (text.lines().zip(1..))
        .map(|(text, line)| Row { line, text })
        .filter(|row| !dialect::is_blank(row.text));
    let header = rows.clone().take_while(|row| dialect::is_heading(row.text)).last();
    let body = rows.filter(|row| row.line > header.map_or(0, |header| header.line));
    let dialect = Dialect::detect(header, body.clone())?;
    // pandas and R put the row labels first, under an empty heading.
    let labels = header.map_or(0, |row| usize::from(dialect.cells(row.text).next() == Some("")));

    let (mut values, mut first, mut complex) = (Vec::new(), None, false);
    for row in body {
        let before = values.len();
        let cells = dialect.cells(row.text).skip(labels);
        complex |=
            read_row(&dialect, cells, &mut values).map_err(|error| error.at_line(row.line))?;
        let count = values.len() - before;
        let (line, width) = *first.get_or_insert((row.line, count));
        if count != width {
            let message = format!("there are {count} columns here, but {width} on line {line}");
            return Err(Error::new(message).at_line(row.line));
        }
    }
    let shape = match first {
        None | Some((_, 0)) => refuse!("the file holds no row of numbers"),
        Some((_, 1)) => vec![values.len()],
        Some((_, width)) => vec![values.len() / width, width],
    };
    if complex {
        Array::new(shape, values)
    } else {
        Array::new(shape, values.into_iter().map(|value| value.re).collect::<Vec<_>>())
    }
}

/// Appends the numbers in the `cells`, and returns whether one is spelled as a complex number.
fn read_row<'a>(
    dialect: &Dialect,
    mut cells: impl Iterator<Item = &'a str>,
    values: &mut Vec<C64>,
) -> Result<bool> {
    let (start, mut complex) = (values.len(), false);
    for cell in cells.by_ref().take_while(|cell| !cell.is_empty()) {
        let number = dialect.number(cell).filter(|number| number.is_finite());
        values.push(number.ok_or_else(|| not_a_number(cell))?);
        complex |= cell.contains(['i', 'j', 'I', 'J']);
    }
    if cells.any(|cell| !cell.is_empty()) {
        refuse!("cell {} is empty; write 0 if that is meant", values.len() - start + 1);
    }
    Ok(complex)
}

pub(crate) fn write_array(out: &mut dyn Write, array: &Array) -> io::Result<()> {
    let ((_, columns), complex) = (array.table_size(), array.values().is_complex());
    for (number, count) in array.values().iter().zip(1..) {
        let ending = if count % columns == 0 { '\n' } else { ',' };
        write!(out, "{}{ending}", Spelled { number, complex })?;
    }
    Ok(())
}
