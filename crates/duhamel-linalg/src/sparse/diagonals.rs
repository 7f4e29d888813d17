//! Storage by pieces of diagonals, chosen slice by slice from the structure.
//!
//! The rows are cut into slices. Where the entries of a slice line up on few diagonals, as they do
//! for stencils and tensor-product Hamiltonians, each diagonal is one *segment*: a run of values
//! that multiplies a run of x, with one index for the lot and no gather. Equal runs of values are
//! stored once, so a constant stencil shrinks to its indices.
//!
//! A slice whose rows are merely of like length is stored as *layers*: the first entry of each row,
//! then the second, and so on, which spares the processor a guess at the end of each row. Other
//! slices stay in compressed rows.

use std::ops::Range;

use super::csr::Csr;
use crate::Scalar;

/// Rows in a slice: enough for several SIMD registers of independent sums.
pub(super) const SLICE: usize = 16;
/// A slice goes by diagonals if it then holds at most this many values for each of its entries.
const MAX_PADDING: usize = 4;
/// The same for layers, where a zero costs as much as an entry.
const MAX_LAYER_PADDING: usize = 2;
/// Places in the table that finds runs of values again.
const MEMO: usize = 1 << 12;

#[derive(Clone, Copy, Debug)]
#[repr(align(32))]
pub(super) struct Run<T>(pub [T; SLICE]);

#[derive(Clone, Copy, Debug)]
pub(super) struct Segment {
    /// The column of the slice's first row. `column + SLICE` is at most the order of the matrix.
    pub column: u32,
    /// An index into `runs`.
    pub run: u32,
}

/// One entry, or a zero, from each row of a slice.
#[derive(Clone, Copy, Debug)]
pub(super) struct Layer {
    /// All below the order of the matrix.
    pub columns: [u32; SLICE],
    /// An index into `runs`.
    pub run: u32,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Diagonals<T> {
    /// Where each slice's segments and layers start. It has one kind, or else goes by rows.
    starts: Vec<[u32; 2]>,
    segments: Vec<Segment>,
    layers: Vec<Layer>,
    pub runs: Vec<Run<T>>,
    /// The greatest distance between an entry's row and column, with the rows closed to a ring.
    pub reach: usize,
    /// Entries that stay in compressed rows.
    by_rows: usize,
    builder: Builder<T>,
}

#[derive(Clone, Debug, Default)]
struct Builder<T> {
    /// The diagonals of the slice at hand, each as order + column − row, and their values.
    offsets: Vec<u32>,
    runs: Vec<Run<T>>,
    /// For an offset, its place in `offsets`. Stale places are told by what stands there.
    places: Vec<u32>,
    /// For a hash, the last run that had it.
    memo: Vec<u32>,
}

impl<T: Scalar> Diagonals<T> {
    /// Stores `csr`, reusing the memory at hand.
    pub fn fill(&mut self, csr: &Csr<T>) {
        let n = csr.dim();
        self.starts.clear();
        self.segments.clear();
        self.layers.clear();
        self.runs.clear();
        if csr.is_scattered() {
            // Every read of x misses the cache, whatever the storage.
            self.starts.resize(n.div_ceil(SLICE) + 1, [0; 2]);
            (self.reach, self.by_rows) = (n / 2, csr.values.len());
            return;
        }
        self.starts.push([0; 2]);
        self.runs.reserve(csr.values.len() / SLICE * 5 / 4);
        (self.reach, self.by_rows) = (0, 0);
        if self.builder.places.len() != 2 * n {
            self.builder.places = vec![0; 2 * n];
            self.builder.memo = vec![0; MEMO.min(n.next_power_of_two())];
        }
        for first in (0..n).step_by(SLICE) {
            if self.builder.gather(csr, first) {
                self.push_segments(n, first);
            } else {
                self.push_rows(csr, first..n.min(first + SLICE));
            }
            self.starts.push([self.segments.len() as u32, self.layers.len() as u32]);
        }
    }

    #[inline(always)]
    pub fn segments(&self, slice: usize) -> &[Segment] {
        &self.segments[self.starts[slice][0] as usize..self.starts[slice + 1][0] as usize]
    }

    #[inline(always)]
    pub fn layers(&self, slice: usize) -> &[Layer] {
        &self.layers[self.starts[slice][1] as usize..self.starts[slice + 1][1] as usize]
    }

    /// The bytes that a product reads of the matrix.
    pub fn bytes(&self) -> usize {
        let indices = size_of_val(&self.segments[..]) + size_of_val(&self.layers[..]);
        indices + size_of_val(&self.runs[..]) + self.by_rows * (size_of::<T>() + 4)
    }

    fn widen_reach(&mut self, n: usize, row: usize, column: usize) {
        let distance = row.abs_diff(column);
        self.reach = self.reach.max(distance.min(n - distance));
    }

    fn push_segments(&mut self, n: usize, first: usize) {
        for k in 0..self.builder.offsets.len() {
            let column = first + self.builder.offsets[k] as usize - n;
            self.widen_reach(n, first, column);
            let run = self.intern(self.builder.runs[k]);
            self.segments.push(Segment { column: column as u32, run });
        }
    }

    fn push_rows(&mut self, csr: &Csr<T>, rows: Range<usize>) {
        for i in rows.clone() {
            csr.row(i).for_each(|(j, _)| self.widen_reach(csr.dim(), i, j));
        }
        let lengths = rows.clone().map(|i| csr.range(i).len());
        let (entries, longest) = (lengths.clone().sum::<usize>(), lengths.max().unwrap_or(0));
        if longest * SLICE > MAX_LAYER_PADDING * entries {
            self.by_rows += entries;
            return;
        }
        for k in 0..longest {
            let (mut columns, mut values) = ([rows.start as u32; SLICE], [T::zero(); SLICE]);
            for (lane, range) in
                rows.clone().map(|i| csr.range(i)).enumerate().filter(|(_, range)| k < range.len())
            {
                (columns[lane], values[lane]) =
                    (csr.columns[range.start + k], csr.values[range.start + k]);
            }
            let run = self.intern(Run(values));
            self.layers.push(Layer { columns, run });
        }
    }

    fn intern(&mut self, run: Run<T>) -> u32 {
        let words = T::parts(&run.0).iter().map(|part| part.re().to_bits());
        let mixed = words.fold(0u64, |hash, word| hash.rotate_left(7).wrapping_add(word));
        let hash = (mixed ^ (mixed >> 32)).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 40;
        let mask = self.builder.memo.len() - 1;
        let known = &mut self.builder.memo[hash as usize & mask];
        if self.runs.get(*known as usize).is_none_or(|other| other.0 != run.0) {
            *known = self.runs.len() as u32;
            self.runs.push(run);
        }
        *known
    }
}

impl<T: Scalar> Builder<T> {
    /// Sorts the slice that begins at row `first` into diagonals, if it is worth it and they fit.
    fn gather(&mut self, csr: &Csr<T>, first: usize) -> bool {
        let n = csr.dim();
        if first + SLICE > n {
            return false;
        }
        let entries = csr.range(first + SLICE - 1).end - csr.range(first).start;
        self.offsets.clear();
        self.runs.clear();
        for lane in 0..SLICE {
            for (j, value) in csr.row(first + lane) {
                let offset = n + j - (first + lane);
                let mut place = self.places[offset] as usize;
                if self.offsets.get(place) != Some(&(offset as u32)) {
                    place = self.offsets.len();
                    let overhangs = j < lane || j - lane + SLICE > n;
                    if overhangs || (place + 1) * SLICE > MAX_PADDING * entries {
                        return false;
                    }
                    self.places[offset] = place as u32;
                    self.offsets.push(offset as u32);
                    self.runs.push(Run([T::zero(); SLICE]));
                }
                self.runs[place].0[lane] = value;
            }
        }
        true
    }
}
