//! Perceptual colour maps, and the few other colours.

use std::sync::LazyLock;

use super::scale::Range;

pub(super) type Rgb = [u8; 3];

pub(super) const INK: Rgb = [34; 3];
pub(super) const GRID: Rgb = [230; 3];
/// For the initial state behind a moving curve.
pub(super) const FAINT: Rgb = [185; 3];
pub(super) const CURVE: Rgb = [49, 104, 142];

const SHADES: usize = 256;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Map {
    /// Viridis, whose lightness rises evenly.
    Sequential,
    /// ColorBrewer's blue and red, with white at zero.
    Diverging,
}

impl Map {
    /// The colour at a `fraction` of the way from the lowest value to the highest.
    pub(super) fn at(self, fraction: f64) -> Rgb {
        static TABLES: LazyLock<[[Rgb; SHADES]; 2]> = LazyLock::new(|| {
            let sequential = |k| colorous::VIRIDIS.eval_rational(k, SHADES).into_array();
            let diverging =
                |k| colorous::RED_BLUE.eval_rational(SHADES - 1 - k, SHADES).into_array();
            [std::array::from_fn(sequential), std::array::from_fn(diverging)]
        });
        TABLES[self as usize][((fraction * SHADES as f64) as usize).min(SHADES - 1)]
    }
}

/// The colour of curve `index` of `count`, in order of time. The last is the darkest.
pub(super) fn of_curve(index: usize, count: usize) -> Rgb {
    Map::Sequential.at(0.85 * (count - 1 - index) as f64 / (count - 1).max(1) as f64)
}

/// A colour map, and the values that it spans.
#[derive(Clone, Copy, Debug)]
pub(super) struct Colours {
    pub map: Map,
    pub range: Range,
}

impl Colours {
    /// Values that reach about as far below zero as above get a map that shows their sign.
    pub(super) fn spanning(values: Range) -> Self {
        let reach = values.high.max(-values.low);
        if values.high.min(-values.low) > 0.5 * reach {
            Self { map: Map::Diverging, range: Range { low: -reach, high: reach } }
        } else {
            Self { map: Map::Sequential, range: values.widened() }
        }
    }

    pub(super) fn of(&self, value: f64) -> Rgb {
        self.map.at(self.range.fraction(value))
    }
}
