//! Finds a table's delimiter and decimal mark from its content, or says why that is not possible.

use duhamel_linalg::C64;

use super::Row;
use crate::error::{Error, Result, quoted};
use crate::parse_number;

/// In the order in which they are looked for.
const DELIMITERS: [char; 4] = [';', '\t', '|', ','];

fn is_separator(c: char) -> bool {
    c.is_whitespace() || DELIMITERS.contains(&c) || c == '"'
}

/// Whether a line is a comment, or has only empty cells.
pub(super) fn is_blank(text: &str) -> bool {
    let text = text.trim_start();
    // What a spreadsheet shows for a failed formula is a missing value, not a comment.
    let faults = ["#N/A", "#DIV/0", "#VALUE", "#NUM", "#REF", "#NAME?"];
    let is_comment =
        text.starts_with(['#', '%']) && !faults.iter().any(|fault| text.starts_with(fault));
    is_comment || text.chars().all(is_separator)
}

/// Whether a line above the numbers is a title or names the columns.
pub(super) fn is_heading(text: &str) -> bool {
    let unquoted = text.trim_start_matches(['"', ' ']);
    let words = || text.split(is_separator).filter(|word| !word.is_empty());
    // pandas numbers unnamed columns, and leaves the cell above the row labels empty.
    if unquoted.starts_with([',', ';', '\t'])
        && words().zip(0..).all(|(word, k)| word.parse() == Ok(k))
    {
        return true;
    }
    words().next().is_some_and(|word| {
        // A sign in a legacy code page must not turn the first row into a heading.
        let word = word.trim_start_matches(char::REPLACEMENT_CHARACTER);
        let is_value = word.len() > 1 && parse_number(word).is_some();
        !is_value && !word.starts_with(|c: char| c.is_numeric() || "+-−–.(#".contains(c))
    })
}

#[derive(Clone, Copy)]
pub(super) struct Dialect {
    /// `None` stands for runs of spaces.
    delimiter: Option<char>,
    decimal: char,
}

impl Dialect {
    pub fn detect<'a>(
        header: Option<Row<'_>>,
        body: impl Iterator<Item = Row<'a>> + Clone,
    ) -> Result<Self> {
        let divides = |delimiter| {
            let trial = Self { delimiter: Some(delimiter), decimal: '.' };
            // A stray tab at the end of a line divides nothing.
            body.clone().any(|row| trial.cells(row.text.trim()).nth(1).is_some())
        };
        let mut delimiter = DELIMITERS.into_iter().find(|&delimiter| divides(delimiter));
        if delimiter == Some(',') && commas_are_decimal(header, body.clone())? {
            delimiter = None;
        }
        let dialect = Self { delimiter, decimal: '.' };
        Ok(Self { decimal: dialect.decimal_mark(body)?, ..dialect })
    }

    /// The cells of a line, without their quotes and padding.
    pub fn cells<'a>(&self, text: &'a str) -> impl Iterator<Item = &'a str> + use<'a> {
        // Spaces round a sign, as in Julia's `1.0 + 2.0im`, do not divide cells.
        let is_one_number = || text.contains(" + ") || text.contains(" - ");
        let delimiter = self.delimiter.or_else(|| is_one_number().then_some('\t'));
        let mut in_quotes = false;
        let divides = move |c: char| {
            in_quotes ^= c == '"';
            !in_quotes && delimiter.map_or(c == ' ' || c == '\t', |delimiter| c == delimiter)
        };
        let text = if delimiter == Some('\t') { text } else { text.trim() };
        (text.split(divides).filter(move |cell| delimiter.is_some() || !cell.is_empty()))
            .map(|cell| cell.trim().trim_matches('"').trim())
    }

    pub fn number(&self, cell: &str) -> Option<C64> {
        let group = other_mark(self.decimal);
        if self.decimal == '.' && !cell.contains(group) {
            return parse_number(cell);
        }
        let (whole, fraction) = cell.split_once(self.decimal).unwrap_or((cell, ""));
        let is_sound =
            !cell.contains(group) || is_grouped(whole, group) && !fraction.contains(group);
        parse_number(&cell.replace(group, "").replace(',', ".")).filter(|_| is_sound)
    }

    /// The first cell that can be read in only one way settles the mark for all.
    fn decimal_mark<'a>(&self, body: impl Iterator<Item = Row<'a>>) -> Result<char> {
        let mut doubt = None;
        for row in body {
            for cell in self.cells(row.text) {
                let Some(mark) = cell.chars().rfind(|c| ['.', ','].contains(c)) else { continue };
                if !is_grouped(cell, mark) {
                    return Ok(mark);
                } else if cell.matches(mark).count() > 1 {
                    return Ok(other_mark(mark));
                }
                // Semicolons go with decimal commas, and all other delimiters with points.
                if (mark == ',') != (self.delimiter == Some(';')) {
                    doubt.get_or_insert((row.line, cell));
                }
            }
        }
        let Some((line, cell)) = doubt else {
            return Ok(if self.delimiter == Some(';') { ',' } else { '.' });
        };
        let message = format!(
            "{} is ambiguous: its mark may be a decimal one or group thousands; \
             write it with a fourth decimal, or without grouping",
            quoted(cell)
        );
        Err(Error::new(message).at_line(line))
    }
}

fn other_mark(mark: char) -> char {
    if mark == '.' { ',' } else { '.' }
}

fn unsigned(text: &str) -> &str {
    text.trim_start_matches(['+', '-', '−', '–'])
}

fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Whether `text` could be a whole number whose thousands are set off by `mark`.
fn is_grouped(text: &str, mark: char) -> bool {
    unsigned(text).split_once(mark).is_some_and(|(first, rest)| {
        let leads = is_digits(first) && first.len() <= 3 && !first.starts_with('0');
        leads && rest.split(mark).all(|group| is_digits(group) && group.len() == 3)
    })
}

/// Whether the commas of a table with no other delimiter are decimal ones, as in `1,5`.
fn commas_are_decimal<'a>(
    header: Option<Row<'_>>,
    body: impl Iterator<Item = Row<'a>>,
) -> Result<bool> {
    let (mut example, mut is_certain, mut has_integer) = (None, false, false);
    for row in body {
        for word in row.text.split_whitespace() {
            if word.contains(['.', '"']) || word.matches(',').count() > 1 {
                return Ok(false);
            }
            let Some((whole, fraction)) = word.split_once(',') else {
                has_integer = true;
                continue;
            };
            if !is_digits(unsigned(whole)) || !fraction.starts_with(|c: char| c.is_ascii_digit()) {
                return Ok(false);
            }
            // No program writes the integers -0 and 05.
            is_certain |= whole != "0" && unsigned(whole) == "0"
                || fraction.starts_with('0') && fraction.len() > 1
                || word != row.text.trim();
            example.get_or_insert(row);
        }
    }
    match (header, example) {
        (Some(header), _) if header.text.contains(',') => Ok(false),
        (_, Some(row)) if !is_certain => {
            let hint = if has_integer { "a row lacks a column" } else { "two columns" };
            let message = format!(
                "{} is ambiguous: either {hint}, or a decimal comma; end the line with `;` for a \
                 decimal comma, or give one number a decimal point for columns",
                quoted(row.text)
            );
            // A single heading stands over a single column.
            if header.is_some_and(|header| !header.text.trim().contains(' ')) {
                return Ok(true);
            }
            Err(Error::new(message).at_line(row.line))
        }
        _ => Ok(true),
    }
}
