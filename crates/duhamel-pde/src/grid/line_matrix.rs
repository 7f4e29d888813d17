//! A dense matrix that acts on each grid line of one direction.

use duhamel_linalg::vector;

#[derive(Clone, Debug)]
pub(crate) struct LineMatrix {
    n: usize,
    /// The distance between neighbours on a line.
    stride: usize,
    /// By columns if the stride is 1, and otherwise by rows, so that every loop is contiguous.
    entries: Vec<f64>,
}

impl LineMatrix {
    /// The matrix of order `n` with this `entry`(row, column).
    pub(crate) fn new(n: usize, stride: usize, entry: impl Fn(usize, usize) -> f64) -> Self {
        let stored = |k: usize| if stride == 1 { entry(k % n, k / n) } else { entry(k / n, k % n) };
        Self { n, stride, entries: (0..n * n).map(stored).collect() }
    }

    pub(crate) fn apply(&self, source: &[f64], target: &mut [f64]) {
        let Self { n, stride, ref entries } = *self;
        target.fill(0.0);
        for (from, to) in source.chunks(n * stride).zip(target.chunks_mut(n * stride)) {
            if stride == 1 {
                vector::add_columns(to, entries, from);
            } else {
                for (to, row) in to.chunks_mut(stride).zip(entries.chunks(n)) {
                    vector::add_columns(to, from, row);
                }
            }
        }
    }
}
