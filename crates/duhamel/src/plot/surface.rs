//! Values on a rectilinear grid in the plane, sampled at pixels.

use super::scale::Range;

/// `values` run along `up` fastest. The coordinates ascend, evenly or not.
pub(super) struct Surface {
    pub across: Vec<f64>,
    pub up: Vec<f64>,
    pub values: Vec<f64>,
}

/// Two neighbouring grid points, and the weight of the second.
pub(super) struct Between(usize, usize, f64);

impl Between {
    /// The place among the `points` of each of the `pixels` that share a `range`.
    pub(super) fn pixels(points: &[f64], range: Range, pixels: usize) -> Vec<Self> {
        let place = |pixel: usize| {
            let x = range.at((pixel as f64 + 0.5) / pixels as f64);
            let next = points.partition_point(|&point| point <= x);
            match next.checked_sub(1) {
                Some(last) if next < points.len() => {
                    Self(last, next, (x - points[last]) / (points[next] - points[last]))
                }
                outer => Self(outer.unwrap_or(0), outer.unwrap_or(0), 0.0),
            }
        };
        (0..pixels).map(place).collect()
    }

    fn blend(&self, value: impl Fn(usize) -> f64) -> f64 {
        (1.0 - self.2) * value(self.0) + self.2 * value(self.1)
    }
}

impl Surface {
    pub(super) fn at(&self, across: &Between, up: &Between) -> f64 {
        across.blend(|i| up.blend(|j| self.values[i * self.up.len() + j]))
    }
}
