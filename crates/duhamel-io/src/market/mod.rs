//! The Matrix Market exchange format (Boisvert, Pozo and Remington 1996), and its common dialects.

mod header;
mod scanner;

use std::collections::HashSet;
use std::io::{self, Read, Write};

use self::header::Header;
use self::scanner::Scanner;
use crate::error::{Error, Result, refuse};
use crate::matrix::Layout;
use crate::source::Content;
use crate::{Array, Matrix, Values};

pub(crate) fn read(stream: &mut dyn Read) -> Result<Content> {
    let mut scanner = Scanner::new(stream);
    let entries = Header::read(&mut scanner).and_then(|header| Entries::read(header, &mut scanner));
    entries.map_err(|error| error.at_line(scanner.line()))?.into_content()
}

pub(crate) fn write_array(out: &mut dyn Write, array: &Array) -> io::Result<()> {
    let ((rows, columns), values) = (array.table_size(), array.values());
    let field = if values.is_complex() { "complex" } else { "real" };
    writeln!(out, "%%MatrixMarket matrix array {field} general\n{rows} {columns}")?;
    for k in 0..values.len() {
        let value = values.at(k % rows * columns + k / rows);
        if values.is_complex() {
            writeln!(out, "{:?} {:?}", value.re, value.im)?;
        } else {
            writeln!(out, "{:?}", value.re)?;
        }
    }
    Ok(())
}

/// The body of a file. It grows as lines arrive, whatever the header promises.
struct Entries {
    header: Header,
    rows: Vec<u32>,
    columns: Vec<u32>,
    parts: Vec<f64>,
}

impl Entries {
    fn read(header: Header, scanner: &mut Scanner<'_>) -> Result<Self> {
        let (count, size_line) = (header.entries, scanner.line());
        let mut entries = Self { header, rows: Vec::new(), columns: Vec::new(), parts: Vec::new() };
        for found in 0..count {
            if !scanner.next_record()? {
                refuse!(
                    "the file ends after {found} entries, but line {size_line} promises {count}"
                );
            }
            entries.read_one(scanner)?;
        }
        if scanner.next_record()? {
            refuse!("there are more entries than the {count} that line {size_line} promises");
        }
        Ok(entries)
    }

    #[inline]
    fn read_one(&mut self, scanner: &mut Scanner<'_>) -> Result<()> {
        let header = &self.header;
        if header.is_sparse {
            self.rows.push(scanner.index("row", header.rows)?);
            let column =
                if header.is_vector { 0 } else { scanner.index("column", header.columns)? };
            self.columns.push(column);
        }
        if header.numbers == 0 {
            self.parts.push(1.0);
        }
        for part in ["value", "imaginary part"].into_iter().take(header.numbers) {
            self.parts.push(scanner.number(part)?);
        }
        scanner.end_record()
    }

    fn into_content(self) -> Result<Content> {
        let Self { header, rows, columns, parts } = self;
        let values = Values::from_parts(parts, header.numbers == 2);
        let layout = match header.mirror {
            None if !header.is_sparse => {
                let shape = [header.columns, header.rows][usize::from(header.is_vector)..].to_vec();
                return Ok(Content::Dense(Array::new(shape, values)?.transposed()));
            }
            Some(_) if !header.is_sparse => Layout::Triangle { gap: header.gap() },
            Some(_) => check_one_triangle(&rows, &columns)
                .map(|()| Layout::Coordinates { rows, columns })?,
            None => Layout::Coordinates { rows, columns },
        };
        let matrix = Matrix::new(header.rows, header.columns, layout, values)?;
        Ok(Content::Sparse(matrix.mirrored(header.mirror).vector(header.is_vector)))
    }
}

/// A file with a symmetry may use either triangle, but an entry in both would count twice.
fn check_one_triangle(rows: &[u32], columns: &[u32]) -> Result<()> {
    let places = || rows.iter().zip(columns);
    if places().all(|(i, j)| i >= j) || places().all(|(i, j)| i <= j) {
        return Ok(());
    }
    let upper: HashSet<_> = places().filter(|(i, j)| i < j).collect();
    places().find(|&(i, j)| upper.contains(&(j, i))).map_or(Ok(()), |(i, j)| {
        let (i, j) = (i + 1, j + 1);
        Err(Error::new(format!(
            "the banner declares a symmetry, but both ({i}, {j}) and ({j}, {i}) are stored; \
             keep one triangle, or declare the matrix `general`"
        ))
        .at_line(1))
    })
}
