//! The transform of lines of which no process holds the whole.
//!
//! Each is one complex FFT between two weighted permutations, with the folding and the factors of
//! [`line`](crate::transform::line). A length without two large factors goes through a convolution
//! of a length that has them (Bluestein 1970). All is unitary, so the inverse is the adjoint.

use super::four_step::{FourStep, unit};
use super::{Part, sized};
use crate::transform::line::factor;
use crate::{Basis, C64, Halo, Real, Team};

pub(super) struct LongLine {
    /// The points of a line that this process holds.
    own: usize,
    is_complex: bool,
    /// `None` if the axis is not transformed.
    steps: Option<Steps>,
}

struct Steps {
    /// From the values to the points of the FFT.
    before: Permutation,
    fft: FourStep,
    /// The modes of the convolution's kernel, if there is one.
    kernel: Option<Vec<C64>>,
    /// From the FFT's modes, or the convolution's points, to the coefficients.
    after: Permutation,
}

#[derive(Default)]
pub(super) struct Room {
    line: Vec<C64>,
    points: Vec<C64>,
    modes: Vec<C64>,
    messages: Vec<C64>,
}

impl LongLine {
    /// This is collective.
    pub(super) fn new(part: &Part, basis: Basis, is_complex: bool) -> Self {
        let own = part.team.slab(part.length(), part.team.rank()).len();
        let steps = (basis != Basis::Identity).then(|| Steps::new(part, basis, is_complex));
        Self { own, is_complex, steps }
    }

    /// Transforms the lines of a `slab` of real numbers, in which they lie side by side.
    pub(super) fn run<R: Real>(&self, is_inverse: bool, slab: &mut [R], room: &mut Room) {
        let Some(steps) = &self.steps else { return };
        let (width, reals) = (slab.len() / self.own, 1 + usize::from(self.is_complex));
        for first in (0..width).step_by(reals) {
            let number = |row: &[R]| {
                C64::new(row[first].re(), if self.is_complex { row[first + 1].re() } else { 0.0 })
            };
            room.line.clear();
            room.line.extend(slab.chunks(width).map(number));
            if is_inverse {
                steps.inverse(room)
            } else {
                steps.forward(room)
            }
            for (row, z) in slab.chunks_mut(width).zip(&room.line) {
                row[first..][..reals].copy_from_slice(&[z.re, z.im].map(R::from_f64)[..reals]);
            }
        }
    }
}

impl Steps {
    fn new(part: &Part, basis: Basis, is_complex: bool) -> Self {
        let (team, n) = (&part.team, part.length());
        let fft = FourStep::new(team, shape(n, 2 * team.size()));
        let is_padded = fft.len() > n;
        let chirp = |j: usize| if is_padded { unit(j * j, 2 * n) } else { C64::ONE };
        let before = fft.own_points().enumerate().filter(|&(_, j)| j < n).map(|(place, j)| {
            let (point, sign) = unfold(basis, n, j);
            let (rank, slab) = team.holder(point, |rank| team.slab(n, rank));
            (place, (rank, point - slab.start), sign * chirp(j))
        });
        let after = team.slab(n, team.rank()).enumerate().map(|(place, turn)| {
            let k = part.position(basis, turn);
            // For real data Z(−k) is the conjugate of Z(k), so the result is twice a real part.
            let [re, im] = factor(basis, n, k).map(|part| 2.0 * (n as f64).sqrt() * part);
            let weight = if is_complex { C64::ONE } else { C64::new(re, im) };
            let source = if is_padded { fft.find_point(k) } else { fft.find_mode(k) };
            (place, source, weight * chirp(k))
        });
        let (before, after) = (Permutation::new(team, before), Permutation::new(team, after));
        let kernel = is_padded.then(|| {
            let scale = (fft.len() as f64 / n as f64).sqrt();
            let entry = |j: usize| match j.min(fft.len() - j) {
                distance if distance < n => scale * chirp(distance).conj(),
                _ => C64::ZERO,
            };
            let mut points: Vec<_> = fft.own_points().map(entry).collect();
            let mut modes = vec![C64::ZERO; fft.own_lens()[1]];
            fft.forward(&mut points, &mut modes, &mut Vec::new());
            modes
        });
        Self { before, fft, kernel, after }
    }

    fn forward(&self, Room { line, points, modes, messages }: &mut Room) {
        let (points, modes) = self.arrays(points, modes);
        self.before.apply(line, points, messages);
        self.fft.forward(points, modes, messages);
        let Some(kernel) = &self.kernel else { return self.after.apply(modes, line, messages) };
        modes.iter_mut().zip(kernel).for_each(|(z, factor)| *z *= factor);
        self.fft.inverse(modes, points, messages);
        self.after.apply(points, line, messages);
    }

    fn inverse(&self, Room { line, points, modes, messages }: &mut Room) {
        let (points, modes) = self.arrays(points, modes);
        if let Some(kernel) = &self.kernel {
            self.after.apply_adjoint(line, points, messages);
            self.fft.forward(points, modes, messages);
            modes.iter_mut().zip(kernel).for_each(|(z, factor)| *z *= factor.conj());
        } else {
            self.after.apply_adjoint(line, modes, messages);
        }
        self.fft.inverse(modes, points, messages);
        self.before.apply_adjoint(points, line, messages);
    }

    fn arrays<'a>(
        &self,
        points: &'a mut Vec<C64>,
        modes: &'a mut Vec<C64>,
    ) -> (&'a mut [C64], &'a mut [C64]) {
        let [own_points, own_modes] = self.fft.own_lens();
        (sized(points, own_points), sized(modes, own_modes))
    }
}

/// Two factors of `n` that are both `least` or more, or else of a length for its convolution.
fn shape(n: usize, least: usize) -> [usize; 2] {
    if let Some(height) = (least..=n.isqrt()).rev().find(|&height| n.is_multiple_of(height)) {
        return [height, n / height];
    }
    let height = (2 * n).isqrt().max(least).next_power_of_two();
    [height, (2 * n).div_ceil(height).max(least).next_power_of_two()]
}

/// The point that a line of `n` has at place `j` of its FFT, and the sign that it takes there.
fn unfold(basis: Basis, n: usize, j: usize) -> (usize, f64) {
    match basis {
        Basis::Cosine | Basis::Sine if 2 * j < n => (2 * j, 1.0),
        Basis::Cosine => (2 * (n - j) - 1, 1.0),
        Basis::Sine => (2 * (n - j) - 1, -1.0),
        _ => (j, 1.0),
    }
}

/// A distributed matrix with at most one entry in each row and in each column.
struct Permutation {
    halo: Halo<C64>,
    /// The row and the value of the entry that each number of the halo meets.
    rows: Vec<u32>,
    weights: Vec<C64>,
}

impl Permutation {
    /// Each of the `entries` is a row here, a column as a rank and a place there, and a value.
    fn new(team: &Team, entries: impl Iterator<Item = (usize, (usize, usize), C64)>) -> Self {
        let mut entries: Vec<_> = entries.collect();
        entries.sort_unstable_by_key(|entry| entry.1);
        let columns: Vec<_> = entries.iter().map(|entry| entry.1).collect();
        Self {
            halo: Halo::new(team, &columns).expect("the entries exist, and are sorted"),
            rows: entries.iter().map(|entry| entry.0 as u32).collect(),
            weights: entries.iter().map(|entry| entry.2).collect(),
        }
    }

    fn apply(&self, x: &[C64], y: &mut [C64], room: &mut Vec<C64>) {
        let numbers = self.halo.fetch(x, room, || y.fill(C64::ZERO));
        for ((&row, weight), number) in self.rows.iter().zip(&self.weights).zip(numbers) {
            y[row as usize] = weight * number;
        }
    }

    fn apply_adjoint(&self, y: &[C64], x: &mut [C64], room: &mut Vec<C64>) {
        let entries = self.rows.iter().zip(&self.weights);
        x.fill(C64::ZERO);
        self.halo.send_back(entries.map(|(&row, weight)| weight.conj() * y[row as usize]), room, x);
    }
}
