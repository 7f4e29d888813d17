//! Tables of numbers, as spreadsheets and scripts write them.

mod dialect;
mod rows;

use std::io::{self, Write};

use duhamel_linalg::C64;

use self::dialect::Dialect;
use self::rows::{Row, is_data};
use crate::Array;
use crate::error::{Result, refuse};
use crate::text::{Spelled, not_a_number};

pub(crate) fn read_array(text: &str) -> Result<Array> {
    let rows =
        text.lines().zip(1..).map(|(text, line)| Row { line, text }).filter(|row| !row.is_blank());
    let header = rows.clone().take_while(Row::is_heading).last();
    let body = rows.filter(|row| row.line > header.map_or(0, |header| header.line));
    let Some(first) = body.clone().next() else { refuse!("the file holds no row of numbers") };

    let mut table = Table::new(Dialect::detect(header, body.clone())?, header, first);
    for row in body {
        table.read_row(row).map_err(|error| error.at_line(row.line))?;
    }
    table.into_array()
}

/// What a column holds, going by its heading and its first cell.
#[derive(Clone, Copy, PartialEq)]
enum Column<'a> {
    Numbers,
    /// Row labels, which pandas and R put first, under an empty heading.
    Index,
    /// Names or remarks, of which this is the first.
    Text(&'a str),
}

struct Table<'a> {
    dialect: Dialect,
    columns: Vec<Column<'a>>,
    first_line: usize,
    values: Vec<C64>,
    is_complex: bool,
}

impl<'a> Table<'a> {
    fn new(dialect: Dialect, header: Option<Row<'a>>, first: Row<'a>) -> Self {
        let header = header.filter(|_| dialect.has_delimiter());
        let headings: Vec<_> = header.iter().flat_map(|row| dialect.cells(row.text)).collect();
        let mut cells: Vec<_> = dialect.cells(first.text).collect();
        // A delimiter at the end of each line adds no column, unless the header names one there.
        while cells.last() == Some(&"")
            && headings.get(cells.len() - 1).is_none_or(|name| name.is_empty())
        {
            cells.pop();
        }
        let column = |(k, &cell): (usize, &&'a str)| match k {
            0 if headings.first() == Some(&"") => Column::Index,
            _ if cell.contains(char::is_alphabetic) && !is_data(cell) => Column::Text(cell),
            _ => Column::Numbers,
        };
        let columns = cells.iter().enumerate().map(column).collect();
        Self { dialect, columns, first_line: first.line, values: Vec::new(), is_complex: false }
    }

    fn read_row(&mut self, row: Row<'_>) -> Result<()> {
        let (width, first_line) = (self.columns.len(), self.first_line);
        let mut cells = self.dialect.cells(row.text);
        for (column, number) in self.columns.iter().zip(1..) {
            match (column, cells.next()) {
                (Column::Numbers, None) => {
                    refuse!("this row has fewer columns than the {width} on line {first_line}")
                }
                (Column::Numbers, Some("")) => {
                    refuse!("cell {number} is empty; write 0 if that is meant")
                }
                (Column::Numbers, Some(cell)) => {
                    let value = self.dialect.number(cell).filter(|value| value.is_finite());
                    self.values.push(value.ok_or_else(|| not_a_number(cell))?);
                    self.is_complex |= cell.contains(['i', 'j', 'I', 'J']);
                }
                (Column::Text(first), Some(cell))
                    if is_data(cell) && self.dialect.number(cell).is_some() =>
                {
                    return Err(not_a_number(first).at_line(first_line));
                }
                _ => {}
            }
        }
        if cells.any(|cell| !cell.is_empty()) {
            refuse!("this row has more columns than the {width} on line {first_line}");
        }
        Ok(())
    }

    fn into_array(self) -> Result<Array> {
        let shape = match self.columns.iter().filter(|&&column| column == Column::Numbers).count() {
            0 => refuse!("the file holds no column of numbers"),
            1 => vec![self.values.len()],
            width => vec![self.values.len() / width, width],
        };
        if self.is_complex {
            Array::new(shape, self.values)
        } else {
            Array::new(shape, self.values.into_iter().map(|value| value.re).collect::<Vec<_>>())
        }
    }
}

pub(crate) fn write_array(out: &mut dyn Write, array: &Array) -> io::Result<()> {
    let ((_, columns), complex) = (array.table_size(), array.values().is_complex());
    for (number, count) in array.values().iter().zip(1..) {
        let ending = if count % columns == 0 { '\n' } else { ',' };
        write!(out, "{}{ending}", Spelled { number, complex })?;
    }
    Ok(())
}
