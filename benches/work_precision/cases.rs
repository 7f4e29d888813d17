//! The reaction–diffusion problems and the timing rule that Duhamel and its peer share.

use std::f64::consts::PI;
use std::time::Instant;

/// The fields at one point. Those that a case does not have are zero.
pub(crate) type Point = [f64; 3];

/// uₜ = diffusivity·Δu + reaction(u) on the periodic unit line or square, by second differences.
pub(crate) struct Case {
    pub name: &'static str,
    /// The points along each axis. An ordinary system has no axes.
    pub shape: &'static [usize],
    pub fields: usize,
    pub diffusivity: f64,
    pub end: f64,
    pub initial: fn(f64, f64) -> Point,
    pub reaction: fn(Point) -> Point,
    pub jacobian: fn(Point) -> [Point; 3],
}

pub(crate) const CASES: [Case; 3] = [
    Case {
        name: "brusselator-1d",
        shape: &[512],
        fields: 2,
        diffusivity: 0.02,
        end: 10.0,
        initial: |x, _| [1.0 + (2.0 * PI * x).sin(), 3.0, 0.0],
        reaction: |[u, v, _]| [1.0 + u * u * v - 4.0 * u, 3.0 * u - u * u * v, 0.0],
        jacobian: |[u, v, _]| {
            [[2.0 * u * v - 4.0, u * u, 0.0], [3.0 - 2.0 * u * v, -u * u, 0.0], [0.0; 3]]
        },
    },
    Case {
        name: "allen-cahn-2d",
        shape: &[64, 64],
        fields: 1,
        diffusivity: 0.002,
        end: 5.0,
        initial: |x, y| [0.1 + 0.5 * (2.0 * PI * x).sin() * (2.0 * PI * (x + y)).cos(), 0.0, 0.0],
        reaction: |[u, ..]| [u - u * u * u, 0.0, 0.0],
        jacobian: |[u, ..]| [[1.0 - 3.0 * u * u, 0.0, 0.0], [0.0; 3], [0.0; 3]],
    },
    Case {
        name: "robertson",
        shape: &[],
        fields: 3,
        diffusivity: 0.0,
        end: 1e4,
        initial: |_, _| [1.0, 0.0, 0.0],
        reaction: |[a, b, c]| {
            [1e4 * b * c - 0.04 * a, 0.04 * a - 1e4 * b * c - 3e7 * b * b, 3e7 * b * b]
        },
        jacobian: |[_, b, c]| {
            [[-0.04, 1e4 * c, 1e4 * b], [0.04, -1e4 * c - 6e7 * b, -1e4 * b], [0.0, 6e7 * b, 0.0]]
        },
    },
];

impl Case {
    pub(crate) fn points(&self) -> usize {
        self.shape.iter().product()
    }

    pub(crate) fn start(&self) -> Vec<f64> {
        let (points, n) = (self.points(), self.shape.first().copied().unwrap_or(1));
        let at = |k: usize| (self.initial)((k % n) as f64 / n as f64, (k / n) as f64 / n as f64);
        (0..self.fields * points).map(|i| at(i % points)[i / points]).collect()
    }

    /// The (row, column, value) entries of the diffusion term.
    pub(crate) fn diffusion(&self) -> Vec<(usize, usize, f64)> {
        let (mut entries, mut stride) = (Vec::new(), 1);
        for &n in self.shape {
            let weight = self.diffusivity * (n * n) as f64;
            for i in 0..self.fields * self.points() {
                let place = i / stride % n;
                let moved = |by: usize| i - place * stride + (place + by) % n * stride;
                entries.extend([
                    (i, moved(n - 1), weight),
                    (i, i, -2.0 * weight),
                    (i, moved(1), weight),
                ]);
            }
            stride *= n;
        }
        entries
    }

    /// The fields of `u` at one `point`.
    pub(crate) fn gather(&self, u: &[f64], point: usize) -> Point {
        let points = self.points();
        std::array::from_fn(|field| u.get(field * points + point).copied().unwrap_or(0.0))
    }

    /// Sets `out` to the fields that `value` gives at each point.
    pub(crate) fn scatter(&self, out: &mut [f64], value: impl Fn(usize) -> Point) {
        let points = self.points();
        for point in 0..points {
            for (field, value) in value(point).into_iter().take(self.fields).enumerate() {
                out[field * points + point] = value;
            }
        }
    }
}

/// Calls `record`(seconds, final state) for each tolerance from 10⁻³ to 10⁻¹⁰ that `solve` meets,
/// with the best time of three, until a run takes over a second.
pub(crate) fn sweep(
    mut solve: impl FnMut(f64) -> Option<Vec<f64>>,
    mut record: impl FnMut(f64, Vec<f64>),
) {
    for tolerance in (3..=10).map(|digits| 10f64.powi(-digits)) {
        let mut run = || {
            let start = Instant::now();
            solve(tolerance).map(|state| (start.elapsed().as_secs_f64(), state))
        };
        let Some((first, state)) = run() else { continue };
        if first > 1.0 {
            return record(first, state);
        }
        record((0..2).filter_map(|_| run()).fold(first, |best, run| best.min(run.0)), state);
    }
}
