//! Ranges of values, and the round numbers that mark them.

/// Values are clipped to this size, so that differences of them cannot overflow.
const LARGEST: f64 = 1e300;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Range {
    pub low: f64,
    pub high: f64,
}

impl Range {
    pub(super) const EMPTY: Self = Self { low: LARGEST, high: -LARGEST };

    pub(super) fn of(values: impl IntoIterator<Item = f64>) -> Self {
        Self::EMPTY.including(values)
    }

    pub(super) fn including(self, values: impl IntoIterator<Item = f64>) -> Self {
        values.into_iter().fold(self, |Self { low, high }, value| {
            let value = value.clamp(-LARGEST, LARGEST);
            Self { low: low.min(value), high: high.max(value) }
        })
    }

    /// The same range, unless that of a constant, whose rounding errors are not worth showing.
    pub(super) fn widened(self) -> Self {
        let size = self.low.abs().max(self.high.abs());
        if self.low > self.high || size < 1.0 / LARGEST {
            Self { low: -1.0, high: 1.0 }
        } else if self.high - self.low < 1e-12 * size {
            Self { low: self.low - 0.1 * size, high: self.high + 0.1 * size }
        } else {
            self
        }
    }

    /// With room for a curve to stay clear of the frame.
    pub(super) fn padded(self) -> Self {
        let range = self.widened();
        Self { low: range.at(-0.05), high: range.at(1.05) }
    }

    pub(super) fn length(&self) -> f64 {
        self.high - self.low
    }

    pub(super) fn fraction(&self, value: f64) -> f64 {
        ((value - self.low) / self.length()).clamp(0.0, 1.0)
    }

    pub(super) fn at(&self, fraction: f64) -> f64 {
        self.low + fraction * self.length()
    }
}

/// A labelled axis.
#[derive(Clone, Debug)]
pub(super) struct Scale {
    pub name: String,
    pub range: Range,
    /// Whether the range holds decimal logarithms.
    pub is_logarithmic: bool,
}

pub(super) struct Tick {
    pub fraction: f64,
    pub label: String,
}

impl Scale {
    pub(super) fn new(name: &str, range: Range) -> Self {
        Self { name: name.into(), range: range.widened(), is_logarithmic: false }
    }

    /// At most `intervals` + 1 multiples of 1, 2 or 5 times a power of ten.
    pub(super) fn ticks(&self, intervals: usize) -> Vec<Tick> {
        let least = self.range.length() / intervals.max(1) as f64;
        let least = if self.is_logarithmic { least.max(1.0) } else { least };
        let power = least.log10().floor() as i32;
        let steps = [(1.0, power), (2.0, power), (5.0, power)];
        let fits = |&(digit, power): &(f64, i32)| digit * 10f64.powi(power) >= 0.999 * least;
        let (digit, power) = steps.into_iter().find(fits).unwrap_or((1.0, power + 1));
        let step = digit * 10f64.powi(power);
        let (first, last) = (self.range.low / step - 1e-6, self.range.high / step + 1e-6);
        let tick = |k: i64| {
            let value = k as f64 * step;
            Tick {
                fraction: self.range.fraction(value),
                label: self.label(value, power).replace('-', "−"),
            }
        };
        (first.ceil() as i64..=last.floor() as i64).map(tick).collect()
    }

    /// `value` down to the digit of 10 to this `power`.
    fn label(&self, value: f64, power: i32) -> String {
        let size = self.range.low.abs().max(self.range.high.abs());
        if self.is_logarithmic {
            format!("1e{value:.0}")
        } else if value == 0.0 {
            "0".into()
        } else if (1e-3..1e5).contains(&size) {
            format!("{value:.*}", (-power).max(0) as usize)
        } else {
            let digits = (value.abs() * (1.0 + 1e-14)).log10().floor() as i32 - power;
            format!("{value:.*e}", digits.max(0) as usize)
        }
    }
}
