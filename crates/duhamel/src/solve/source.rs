//! A problem file as it was typed, and the strict TOML that it stands for.
//!
//! TOML has no place for a Greek key without quotes, a pasted minus, dash, no-break space or curly
//! quote, or a number like `.5`. Each has only one possible meaning, so it is mended here.

use std::ops::Range;
use std::path::{Path, PathBuf};

use duhamel_io::internal::{parse_number, read_text};

use crate::examples;
use crate::failure::{Failure, Result};
use crate::terminal;

/// The largest problem file, in bytes.
const MAX_SIZE: u64 = 4_000_000;

pub(super) struct Source {
    path: PathBuf,
    typed: String,
    /// Without the comments, which may be in any code page.
    strict: String,
    /// For each byte of `strict`, the place in `typed` that it comes from.
    origins: Vec<usize>,
}

/// The strict TOML that the text of a problem file stands for.
pub(super) fn strict(typed: &str) -> String {
    Source::new(Path::new(""), typed).strict
}

fn unreadable(path: &Path, failure: Failure) -> Failure {
    let Some((name, _)) = examples::find(path).filter(|_| !path.exists()) else { return failure };
    failure.and(format!(
        "help: `duhamel examples {name} > {name}.toml` writes the example of that name"
    ))
}

impl Source {
    fn new(path: &Path, typed: &str) -> Self {
        let (strict, origins) = Default::default();
        let mut source = Self { path: path.into(), typed: typed.into(), strict, origins };
        source.mend(typed);
        source
    }

    pub(super) fn read(path: &Path) -> Result<Self> {
        let typed = read_text(path, MAX_SIZE).map_err(|error| unreadable(path, error.into()))?;
        let source = Self::new(path, &typed);
        match source.strict.find(char::REPLACEMENT_CHARACTER) {
            None => Ok(source),
            Some(at) => {
                let message = source.point_at(
                    at..at + 1,
                    "this character is in a legacy code page, and could be one of several",
                );
                Err(Failure::input(message).and("help: save the file as UTF-8"))
            }
        }
    }

    pub(super) fn path(&self) -> &Path {
        &self.path
    }

    /// The comment on the first line, or else the name of the file.
    pub(super) fn title(&self) -> String {
        let comment = self.typed.lines().next().filter(|line| line.starts_with('#'));
        let comment = comment.map(|line| line.trim_matches(['#', ' ', '\t']));
        let is_legible = |text: &&str| {
            text.starts_with(char::is_alphanumeric) && !text.contains(char::REPLACEMENT_CHARACTER)
        };
        let name = || self.path.file_stem().unwrap_or_default().to_string_lossy().into();
        comment.filter(is_legible).map_or_else(name, String::from)
    }

    /// The cure for a fault at this byte of [`toml`](Self::toml), if it comes of a common habit.
    pub(super) fn advice(&self, at: usize) -> Option<&'static str> {
        let (before, after) = self.strict.as_bytes().split_at_checked(at)?;
        match (before, after) {
            ([.., b'0'..=b'9'], [b',', b'0'..=b'9', ..]) => {
                Some("write a decimal point, not a comma")
            }
            _ if before
                .iter()
                .rev()
                .take_while(|&&byte| byte != b'\n')
                .any(|&byte| byte == b'\\') =>
            {
                Some("in a path, write / for each \\")
            }
            _ => None,
        }
    }

    pub(super) fn typed(&self) -> &str {
        &self.typed
    }

    pub(super) fn toml(&self) -> &str {
        &self.strict
    }

    /// The `message`, with the place in the file that a `span` of [`toml`](Self::toml) comes from.
    pub(super) fn point_at(&self, span: Range<usize>, message: &str) -> String {
        let origin =
            |at: usize| self.origins.get(at).copied().unwrap_or(self.typed.trim_end().len());
        terminal::snippet(&self.path, &self.typed, origin(span.start)..origin(span.end), message)
    }

    fn mend(&mut self, typed: &str) {
        let mut at = 0;
        while let Some(first) = typed[at..].chars().next() {
            let rest = &typed[at..];
            at += match first {
                '#' => {
                    self.substitute(at, " ");
                    rest.find('\n').unwrap_or(rest.len())
                }
                '"' | '\'' => self.copy(at, &rest[..string_length(rest)]),
                _ if is_curly(first) => self.straighten(at, rest),
                _ if is_word(first) => self.mend_word(at, rest),
                _ => {
                    let is_space =
                        !first.is_ascii() && first.is_whitespace() || INVISIBLE.contains(&first);
                    self.substitute(at, if is_space { " " } else { &rest[..first.len_utf8()] });
                    first.len_utf8()
                }
            };
        }
    }

    /// Mends the key or the number that `rest` begins with, and returns its length.
    fn mend_word(&mut self, at: usize, rest: &str) -> usize {
        let word = rest.split(|c| !is_word(c)).next().unwrap_or_default();
        let is_strict = word.is_ascii()
            && !word.contains(['d', 'D'])
            && word.split_once('.').is_none_or(|(whole, fraction)| {
                let is_digit = |c: char| c.is_ascii_digit();
                whole.ends_with(is_digit) && fraction.starts_with(is_digit)
            });
        let is_numeric = !word.contains(|c: char| c.is_alphabetic() && !"eEdD".contains(c));
        match parse_number(word).filter(|_| is_numeric && !is_strict) {
            Some(number) => self.substitute(at, &format!("{:?}", number.re)),
            None => self.quote_keys(at, word),
        }
        word.len()
    }

    fn quote_keys(&mut self, mut at: usize, dotted: &str) {
        for part in dotted.split_inclusive('.') {
            let key = part.trim_end_matches('.');
            let quote = if key.is_ascii() { "" } else { "\"" };
            self.substitute(at, quote);
            at += self.copy(at, key);
            self.substitute(at, quote);
            at += self.copy(at, &part[key.len()..]);
        }
    }

    /// Mends the string in curly quotes that `rest` begins with, and returns its length.
    fn straighten(&mut self, at: usize, rest: &str) -> usize {
        for (offset, c) in rest.char_indices().take_while(|&(_, c)| c != '\n') {
            let is_quote = is_curly(c) || c == '"';
            self.substitute(
                at + offset,
                if is_quote { "\"" } else { &rest[offset..][..c.len_utf8()] },
            );
            if is_quote && offset > 0 {
                return offset + c.len_utf8();
            }
        }
        rest.find('\n').unwrap_or(rest.len())
    }

    fn copy(&mut self, at: usize, text: &str) -> usize {
        self.strict.push_str(text);
        self.origins.extend(at..at + text.len());
        text.len()
    }

    fn substitute(&mut self, at: usize, text: &str) {
        self.strict.push_str(text);
        self.origins.resize(self.strict.len(), at);
    }
}

/// A zero-width space, a word joiner, and a byte-order mark left inside by joining two files.
const INVISIBLE: [char; 3] = ['\u{200b}', '\u{2060}', '\u{feff}'];

fn is_curly(c: char) -> bool {
    matches!(c, '“' | '”' | '„' | '‘' | '’')
}

fn is_word(c: char) -> bool {
    c.is_alphanumeric() || matches!(c, '_' | '.' | '+' | '-' | '−' | '–')
}

/// The length of the TOML string that `text` begins with. An unclosed one ends with its line.
fn string_length(text: &str) -> usize {
    let bytes = text.as_bytes();
    let quote = bytes[0];
    let width = if bytes.starts_with(&[quote; 3]) { 3 } else { 1 };
    let mut end = width;
    while end < bytes.len() && (width == 3 || bytes[end] != b'\n') {
        if bytes[end..].starts_with(&bytes[..width]) {
            return end + width;
        }
        end += if quote == b'"' && bytes[end] == b'\\' { 2 } else { 1 };
    }
    end.min(bytes.len())
}
