//! The spellings of numbers.

use std::fmt;

use duhamel_linalg::C64;

use crate::error::{Error, quoted};

/// Reads a real or complex number: `2.5`, `1e-07`, `1.5D+03`, `-3i`, `0.5-12i` or `(1+2j)`.
///
/// A Unicode minus or dash serves as a minus. The result may be infinite or NaN.
pub fn parse_number(text: &str) -> Option<C64> {
    let text = text.trim();
    if let Some(real) = parse_real(text) {
        return Some(real.into());
    }
    // Only a complex number may be in brackets: round a real one they are an accountant's minus.
    let text = text.strip_prefix('(').and_then(|rest| rest.strip_suffix(')')).unwrap_or(text);
    let unit = text.strip_suffix("im").or_else(|| text.strip_suffix(['i', 'j', 'I', 'J']))?;
    let body = plain(unit);
    let starts_part = |&k: &usize| !body[..k].ends_with('e');
    let split = body.rmatch_indices(['+', '-']).map(|(k, _)| k).find(starts_part).unwrap_or(0);
    let (real, imaginary) = body.split_at(split);
    // NumPy has written `1+-2j`.
    let real = real.trim_end().trim_end_matches('+');
    let imaginary = match imaginary.replace(' ', "").as_str() {
        "" | "+" => 1.0,
        "-" => -1.0,
        digits => parse_real(digits)?,
    };
    Some(C64::new(if split == 0 { 0.0 } else { parse_real(real)? }, imaginary))
}

pub(crate) fn parse_real(text: &str) -> Option<f64> {
    fast_float2::parse(text).ok().or_else(|| {
        let text = plain(text);
        fast_float2::parse(&text).ok().or_else(|| {
            // Fortran leaves out the letter when the exponent has three digits: 1.5-100.
            let (mantissa, exponent) = text.split_at_checked(text.len().checked_sub(4)?)?;
            let is_fortran = mantissa.contains('.') && exponent.starts_with(['+', '-']);
            fast_float2::parse(format!("{mantissa}e{exponent}")).ok().filter(|_| is_fortran)
        })
    })
}

/// `text` with one spelling of the minus and one of the exponent.
fn plain(text: &str) -> String {
    let respell = |c| match c {
        '\u{2212}' | '\u{2010}'..='\u{2013}' => '-',
        'E' | 'D' | 'd' => 'e',
        other => other,
    };
    text.chars().map(respell).collect()
}

/// Why `text` cannot stand where a finite number must.
pub(crate) fn not_a_number(text: &str) -> Error {
    let reason = match parse_number(text) {
        Some(number) if !number.is_finite() => "is not a finite number",
        _ if text.contains(char::REPLACEMENT_CHARACTER) => {
            "holds a character that is not UTF-8; save the file as UTF-8"
        }
        None if parse_number(&text.replace(',', ".")).is_some() => {
            "is not a number here; write it with a decimal point, and no commas"
        }
        _ if text.starts_with('(') || text.ends_with('-') => {
            "is not a number here; a negative one has a minus in front"
        }
        _ => "is not a number",
    };
    Error::new(format!("{} {reason}", quoted(text)))
}

/// Displays a number in the fewest digits that keep it, as NumPy and [`parse_number`] read it.
pub(crate) struct Spelled {
    pub number: C64,
    pub complex: bool,
}

impl fmt::Display for Spelled {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let C64 { re, im } = self.number;
        if self.complex { write!(f, "{re:?}{im:+?}j") } else { write!(f, "{re:?}") }
    }
}
