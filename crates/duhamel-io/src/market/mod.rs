//! The Matrix Market exchange format (Boisvert, Pozo and Remington 1996), and its common dialects.

mod header;
mod plain;
mod scanner;

use std::collections::HashSet;
use std::io::{self, Read, Write};

use self::header::Header;
use self::plain::Plain;
use self::scanner::Scanner;
use crate::error::{Error, Result, refuse};
use crate::matrix::Layout;
use crate::{Array, Matrix, Values};

pub(crate) fn read(stream: &mut dyn Read) -> Result<Matrix> {
    let mut scanner = Scanner::new(stream);
    let entries = Header::read(&mut scanner).and_then(|header| Entries::read(header, &mut scanner));
    entries.map_err(|error| error.at_line(scanner.line()))?.into_matrix()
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
        let mut found = 0;
        while found < count {
            if !scanner.next_record()? {
                refuse!(
                    "the file ends after {found} entries, but line {size_line} promises {count}"
                );
            }
            entries.read_any(scanner)?;
            found += 1 + scanner.plain_records(count - found - 1, |line| entries.read_plain(line));
        }
        if scanner.next_record()? {
            refuse!("there are more entries than the {count} that line {size_line} promises");
        }
        Ok(entries)
    }

    fn read_any(&mut self, scanner: &mut Scanner<'_>) -> Result<()> {
        let Header { is_sparse, is_vector, numbers, rows, columns, .. } = self.header;
        let row = if is_sparse { scanner.index("row", rows)? } else { 0 };
        let column = if is_sparse && !is_vector { scanner.index("column", columns)? } else { 0 };
        let re = if numbers > 0 { scanner.number("value")? } else { 1.0 };
        let im = if numbers > 1 { scanner.number("imaginary part")? } else { 0.0 };
        scanner.end_record().map(|()| self.push(row, column, re, im))
    }

    #[inline(always)]
    fn read_plain(&mut self, line: &mut Plain<'_>) -> Option<()> {
        let Header { is_sparse, is_vector, numbers, rows, columns, .. } = self.header;
        let row = if is_sparse { line.index(rows)? } else { 0 };
        let column = if is_sparse && !is_vector { line.index(columns)? } else { 0 };
        let re = if numbers > 0 { line.number()? } else { 1.0 };
        let im = if numbers > 1 { line.number()? } else { 0.0 };
        line.is_at_line_end().then(|| self.push(row, column, re, im))
    }

    #[inline(always)]
    fn push(&mut self, row: u32, column: u32, re: f64, im: f64) {
        if self.header.is_sparse {
            self.rows.push(row);
            self.columns.push(column);
        }
        self.parts.push(re);
        if self.header.numbers > 1 {
            self.parts.push(im);
        }
    }

    fn into_matrix(self) -> Result<Matrix> {
        let Self { header, rows, columns, parts } = self;
        let values = Values::from_parts(parts, header.numbers == 2);
        let layout = match header.mirror {
            None if !header.is_sparse => Layout::DenseColumns,
            Some(_) if !header.is_sparse => Layout::Triangle { gap: header.gap() },
            Some(_) => check_one_triangle(&rows, &columns)
                .map(|()| Layout::Coordinates { rows, columns })?,
            None => Layout::Coordinates { rows, columns },
        };
        let matrix = Matrix::new(header.rows, header.columns, layout, values)?;
        Ok(matrix.mirrored(header.mirror).vector(header.is_vector))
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
