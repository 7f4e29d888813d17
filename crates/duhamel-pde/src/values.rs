//! The values of a field as a state holds them: all real parts, and then any imaginary parts.

use duhamel_linalg::{C64, Values};

pub(crate) fn into_components(values: Values) -> Vec<f64> {
    match values {
        Values::Real(values) => values,
        Values::Complex(z) => z.iter().map(|z| z.re).chain(z.iter().map(|z| z.im)).collect(),
    }
}

pub(crate) fn from_components(components: Vec<f64>, is_complex: bool) -> Values {
    if !is_complex {
        return Values::Real(components);
    }
    let (re, im) = components.split_at(components.len() / 2);
    Values::Complex(re.iter().zip(im).map(|(&re, &im)| C64::new(re, im)).collect())
}
