//! The FFT of one line that is spread over processes, as a matrix (Bailey 1990).

use super::sized;
use super::transpose::Transpose;
use crate::transform::fft::root;
use crate::{Basis, C64, Modes, Team, Transform};

/// The unitary Fourier transform of a line of `height` × `width` points.
///
/// Point j lies at (j / width, j % width) of a matrix of which each process holds some columns.
/// Mode k lies at (k % height, k / height), and each process holds some rows.
pub(super) struct FourStep {
    team: Team,
    height: usize,
    width: usize,
    columns: Transform<C64>,
    twiddles: Vec<C64>,
    transpose: Transpose,
    rows: Transform<C64>,
}

impl FourStep {
    /// Each side must have two points for each process.
    pub(super) fn new(team: &Team, [height, width]: [usize; 2]) -> Self {
        let (rows, columns) = (team.slab(height, team.rank()), team.share(width, team.rank()));
        let transform = |shape: [usize; 2], bases: [Basis; 2]| {
            Transform::new(&Modes::new(&shape, &bases).expect("a process holds a part of a line"))
        };
        let twiddles = |k: usize| columns.clone().map(move |j| unit(j * k, height * width));
        Self {
            team: team.clone(),
            height,
            width,
            columns: transform([height, columns.len()], [Basis::Fourier, Basis::Identity]),
            twiddles: (0..height).flat_map(twiddles).collect(),
            transpose: Transpose::new::<C64>(team, height, |rank| vec![team.share(width, rank)]),
            rows: transform([rows.len(), width], [Basis::Identity, Basis::Fourier]),
        }
    }

    pub(super) fn len(&self) -> usize {
        self.height * self.width
    }

    /// The numbers of points and of modes that this process holds.
    pub(super) fn own_lens(&self) -> [usize; 2] {
        [&self.columns, &self.rows].map(|transform| transform.modes().dim())
    }

    /// The points that this process holds, in its order.
    pub(super) fn own_points(&self) -> impl Iterator<Item = usize> {
        let columns = self.team.share(self.width, self.team.rank());
        (0..self.height).flat_map(move |row| columns.clone().map(move |j| row * self.width + j))
    }

    /// The process that holds point `j`, and its place there.
    pub(super) fn find_point(&self, j: usize) -> (usize, usize) {
        let (rank, columns) =
            self.team.holder(j % self.width, |it| self.team.share(self.width, it));
        (rank, j / self.width * columns.len() + j % self.width - columns.start)
    }

    /// The process that holds mode `k`, and its place there.
    pub(super) fn find_mode(&self, k: usize) -> (usize, usize) {
        let (rank, rows) = self.team.holder(k % self.height, |it| self.team.slab(self.height, it));
        (rank, (k % self.height - rows.start) * self.width + k / self.height)
    }

    /// Sets the `modes`, and spoils the `points`.
    pub(super) fn forward(&self, points: &mut [C64], modes: &mut [C64], packed: &mut Vec<C64>) {
        let packed = sized(packed, self.transpose.packed_len());
        self.columns.run(false, None, points);
        points.iter_mut().zip(&self.twiddles).for_each(|(z, twiddle)| *z *= twiddle);
        self.transpose.send_back(points, packed);
        self.transpose.collect(0, modes, packed, points);
        self.rows.run(false, None, modes);
    }

    /// Sets the `points`, and spoils the `modes`.
    pub(super) fn inverse(&self, modes: &mut [C64], points: &mut [C64], packed: &mut Vec<C64>) {
        let packed = sized(packed, self.transpose.packed_len());
        self.rows.run(true, None, modes);
        self.transpose.deal(0, modes, packed, points);
        self.transpose.send(packed, points);
        points.iter_mut().zip(&self.twiddles).for_each(|(z, twiddle)| *z *= twiddle.conj());
        self.columns.run(true, None, points);
    }
}

/// exp(−2πi·`k`/`n`).
pub(super) fn unit(k: usize, n: usize) -> C64 {
    let [re, im] = root(k % n, n, 1.0);
    C64::new(re, im)
}
