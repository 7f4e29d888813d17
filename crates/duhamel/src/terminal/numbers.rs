//! Numbers as people like to read them.

use duhamel_linalg::C64;

/// `x` to six significant digits, without trailing zeros.
pub(crate) fn number(x: f64) -> String {
    let rounded: f64 = format!("{x:.5e}").parse().unwrap_or(x);
    if rounded == 0.0 {
        "0".into()
    } else if (1e-3..1e6).contains(&rounded.abs()) {
        rounded.to_string()
    } else {
        format!("{rounded:e}")
    }
}

pub(crate) fn complex(z: C64) -> String {
    match (z.re, z.im) {
        (re, 0.0) => number(re),
        (0.0, im) => format!("{}i", number(im)),
        (re, im) => format!("{}{}{}i", number(re), if im > 0.0 { "+" } else { "" }, number(im)),
    }
}

pub(crate) fn duration(seconds: f64) -> String {
    let whole = seconds.round() as u64;
    match seconds {
        ..0.9995 => format!("{:.1} ms", seconds * 1e3),
        ..59.5 => format!("{seconds:.1} s"),
        ..3599.5 => format!("{} min {} s", whole / 60, whole % 60),
        _ => format!("{} h {} min", whole / 3600, whole / 60 % 60),
    }
}

/// Such as `1 step` or `12 steps`.
pub(crate) fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// Such as `300 × 200`.
pub(crate) fn shape(lengths: &[usize]) -> String {
    let lengths: Vec<_> = lengths.iter().map(usize::to_string).collect();
    if lengths.is_empty() { "1".into() } else { lengths.join(" × ") }
}
