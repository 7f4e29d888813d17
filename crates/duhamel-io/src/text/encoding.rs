//! The Unicode encodings, told apart by a byte-order mark or by their zero bytes.

use std::char::REPLACEMENT_CHARACTER;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Encoding {
    /// Or a legacy code page, which agrees with it on all that a number is made of.
    Utf8,
    Utf16 {
        big_endian: bool,
    },
    Utf32 {
        big_endian: bool,
    },
}

impl Encoding {
    pub fn of(bytes: &[u8]) -> Self {
        match bytes {
            [0xff, 0xfe, 0, 0, ..] | [1..=255, 0, 0, 0, ..] => Self::Utf32 { big_endian: false },
            [0, 0, 0xfe, 0xff, ..] | [0, 0, 0, 1..=255, ..] => Self::Utf32 { big_endian: true },
            [0xff, 0xfe, ..] | [1..=255, 0, ..] => Self::Utf16 { big_endian: false },
            [0xfe, 0xff, ..] | [0, 1..=255, ..] => Self::Utf16 { big_endian: true },
            _ => Self::Utf8,
        }
    }
}

/// The text, with `\n` for every line ending, and without the marks of its start and end.
pub(crate) fn decode(bytes: &[u8]) -> String {
    let text: std::borrow::Cow<'_, str> = match Encoding::of(bytes) {
        Encoding::Utf8 => String::from_utf8_lossy(bytes),
        Encoding::Utf16 { big_endian } => {
            char::decode_utf16(code_units::<2>(bytes, big_endian).map(|unit| unit as u16))
                .map(|decoded| decoded.unwrap_or(REPLACEMENT_CHARACTER))
                .collect()
        }
        Encoding::Utf32 { big_endian } => code_units::<4>(bytes, big_endian)
            .map(|unit| char::from_u32(unit).unwrap_or(REPLACEMENT_CHARACTER))
            .collect(),
    };
    // DOS ends a file with Ctrl-Z.
    let text = text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}');
    if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text.into() }
}

/// A last unit that is cut short is one that no character has.
fn code_units<const WIDTH: usize>(bytes: &[u8], big_endian: bool) -> impl Iterator<Item = u32> {
    const LONE_SURROGATE: u32 = 0xdc00;
    let append = |unit: u32, &byte: &u8| unit << 8 | u32::from(byte);
    bytes.chunks(WIDTH).map(move |unit| match unit.len() == WIDTH {
        true if big_endian => unit.iter().fold(0, append),
        true => unit.iter().rev().fold(0, append),
        false => LONE_SURROGATE,
    })
}
