//! Moves lines of a grid into SIMD lanes, and back.
#![allow(unsafe_code)]

use std::marker::PhantomData;

use bytemuck::Pod;
use pulp::Simd;

use super::lanes::{Lanes, Parts, Precision};

/// The most lanes of any instruction set.
const MAX_LANES: usize = 16;

/// A field's real numbers before and after a pass, which may be the same memory.
///
/// Threads share it, because the lines of one are interleaved with those of the others.
#[derive(Clone, Copy)]
pub(super) struct Grid<'a, R> {
    input: *const R,
    output: *mut R,
    len: usize,
    borrow: PhantomData<&'a mut [R]>,
}

// SAFETY: a grid is only reached through batches, whose makers promise that they do not overlap.
unsafe impl<R: Send + Sync> Sync for Grid<'_, R> {}

impl<'a, R: Pod> Grid<'a, R> {
    /// Without an `input`, the pass works in place.
    pub(super) fn new(input: Option<&'a [R]>, output: &'a mut [R]) -> Self {
        assert!(input.is_none_or(|input| input.len() == output.len()));
        let (len, output) = (output.len(), output.as_mut_ptr());
        Self {
            input: input.map_or(output.cast_const(), <[R]>::as_ptr),
            output,
            len,
            borrow: PhantomData,
        }
    }

    /// Asks for the input at a place that a later batch will read, or for its output there.
    #[inline(always)]
    fn prefetch(self, place: usize, is_output: bool) {
        let address = if is_output { self.output.cast_const() } else { self.input };
        #[cfg(target_arch = "x86_64")]
        // SAFETY: every x86-64 processor has the instruction, and it never faults.
        unsafe {
            use std::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
            _mm_prefetch::<_MM_HINT_T1>(address.wrapping_add(place).cast());
        }
        #[cfg(not(target_arch = "x86_64"))]
        let _ = (address, place);
    }

    /// A `P` whose first `count` numbers are those from `start` on, and whose others are zero.
    ///
    /// # Safety
    /// They lie within the grid, and no other thread writes them.
    #[inline(always)]
    unsafe fn read<P: Pod>(self, start: usize, count: usize) -> P {
        if count >= size_of::<P>() / size_of::<R>() {
            // SAFETY: the caller's promise.
            return unsafe { self.input.add(start).cast::<P>().read_unaligned() };
        }
        let mut value = P::zeroed();
        // SAFETY: the caller's promise, and `value` has room for more than `count` numbers.
        unsafe { self.input.add(start).copy_to_nonoverlapping((&raw mut value).cast(), count) };
        value
    }

    /// Writes the first `count` numbers of `value`, or all of them, from `start` on.
    ///
    /// # Safety
    /// They lie within the grid, and no other thread uses them.
    #[inline(always)]
    unsafe fn write<P: Pod>(self, start: usize, count: usize, value: P) {
        if count >= size_of::<P>() / size_of::<R>() {
            // SAFETY: the caller's promise.
            return unsafe { self.output.add(start).cast::<P>().write_unaligned(value) };
        }
        let part = value;
        // SAFETY: the caller's promise, and `part` holds more than `count` numbers.
        unsafe { self.output.add(start).copy_from_nonoverlapping((&raw const part).cast(), count) };
    }
}

/// A few groups of lines, with two real lines or a complex one for each lane in each group.
pub(super) trait Batch<R: Precision, S: Simd>: Copy {
    const GROUPS: usize;

    /// Calls `put`(group, index, value) for each of the `n` points.
    fn read(self, n: usize, put: impl FnMut(usize, usize, Parts<R, S>));
    /// Stores `get`(group, index) at each of the `n` points.
    fn write(self, n: usize, get: impl Fn(usize, usize) -> Parts<R, S>);
}

/// Lines that lie side by side, so that a vector holds one point of each.
///
/// Successive points are far apart in memory, so several groups are fetched in each visit.
#[derive(Clone, Copy)]
pub(super) struct Columns<'a, R, S, const GROUPS: usize> {
    simd: S,
    grid: Grid<'a, R>,
    strip: Strip,
}

/// Where the lines of [`Columns`] lie.
#[derive(Clone, Copy)]
pub(super) struct Strip {
    /// Where the two vectors of the first point of the first group start.
    pub starts: [usize; 2],
    /// How many lanes they fill if there is one group. Otherwise they are full.
    pub counts: [usize; 2],
    /// The distances to the next group, and to the next point.
    pub width: usize,
    pub stride: usize,
    /// Whether real and imaginary parts alternate, and are to be parted.
    pub is_zipped: bool,
}

impl<'a, R: Precision, S: Simd, const GROUPS: usize> Columns<'a, R, S, GROUPS> {
    /// # Safety
    /// While this batch lives, no other thread may use its lines.
    #[inline(always)]
    pub(super) unsafe fn new(simd: S, grid: Grid<'a, R>, strip: Strip) -> Self {
        Self { simd, grid, strip }
    }

    /// Calls `visit`(group, index, the start and count of each vector), within the grid.
    #[inline(always)]
    fn for_points(self, n: usize, mut visit: impl FnMut(usize, usize, [(usize, usize); 2])) {
        let Strip { starts: [a, b], counts, width, stride, .. } = self.strip;
        let [first, second] = if GROUPS > 1 { [Lanes::<R, S>::COUNT; 2] } else { counts };
        let last = (n - 1) * stride + (GROUPS - 1) * width;
        assert!(last + (a + first).max(b + second) <= self.grid.len);
        for j in 0..n {
            for group in 0..GROUPS {
                let offset = j * stride + group * width;
                visit(group, j, [(a + offset, first), (b + offset, second)]);
            }
        }
    }
}

impl<R: Precision, S: Simd, const GROUPS: usize> Batch<R, S> for Columns<'_, R, S, GROUPS> {
    const GROUPS: usize = GROUPS;

    #[inline(always)]
    fn read(self, n: usize, mut put: impl FnMut(usize, usize, Parts<R, S>)) {
        self.for_points(
            n,
            #[inline(always)]
            |group, j, [a, b]| {
                // SAFETY: `for_points` stays in the grid, and the lines are ours.
                let x = unsafe { [self.grid.read(a.0, a.1), self.grid.read(b.0, b.1)] };
                if GROUPS > 1 {
                    self.grid.prefetch(a.0 + GROUPS * self.strip.width, false);
                }
                put(group, j, if self.strip.is_zipped { R::unzip(self.simd, x) } else { x });
            },
        );
    }

    #[inline(always)]
    fn write(self, n: usize, get: impl Fn(usize, usize) -> Parts<R, S>) {
        self.for_points(
            n,
            #[inline(always)]
            |group, j, [a, b]| {
                if GROUPS > 1 {
                    self.grid.prefetch(b.0 + GROUPS * self.strip.width, true);
                }
                let x = get(group, j);
                let [x, y] = if self.strip.is_zipped { R::zip(self.simd, x) } else { x };
                // SAFETY: as in `read`.
                unsafe {
                    self.grid.write(a.0, a.1, x);
                    self.grid.write(b.0, b.1, y);
                }
            },
        );
    }
}

/// Lines that are each contiguous, and are transposed four numbers at a time.
#[derive(Clone, Copy)]
pub(super) struct Rows<'a, R, S> {
    simd: S,
    grid: Grid<'a, R>,
    /// Where the first and the second line of each lane start. Complex lines use the first only.
    starts: [[usize; MAX_LANES]; 2],
    /// Where the next batch starts on each side, if its rows follow one another as they mostly do.
    next: [usize; 2],
    is_complex: bool,
}

impl<'a, R: Precision, S: Simd> Rows<'a, R, S> {
    /// The rows of this `length` that `pairs` number. Spare lanes repeat the last pair.
    ///
    /// # Safety
    /// While this batch lives, no other thread may use its lines.
    #[inline(always)]
    pub(super) unsafe fn new(
        simd: S,
        grid: Grid<'a, R>,
        pairs: &[[u32; 2]],
        length: usize,
        is_complex: bool,
    ) -> Self {
        let mut starts = [[0; MAX_LANES]; 2];
        for lane in 0..Lanes::<R, S>::COUNT {
            let [a, b] = pairs[lane.min(pairs.len() - 1)];
            (starts[0][lane], starts[1][lane]) = (a as usize * length, b as usize * length);
        }
        let count = Lanes::<R, S>::COUNT;
        let [[a, b], [c, d]] = [count, 2 * count - 1].map(|k| pairs[k.min(pairs.len() - 1)]);
        let (first, second) = (a as usize * length, b.min(d) as usize * length);
        let next = [first, if b == a + 1 && d == c + 1 { first + count * length } else { second }];
        Self { simd, grid, starts, next, is_complex }
    }

    /// Asks for as much of the next batch as a tile at this `offset` is of this one.
    #[inline(always)]
    fn prefetch(&self, offset: usize, is_output: bool) {
        let count = Lanes::<R, S>::COUNT;
        for next in self.next {
            for place in (0..4 * count).step_by(64 / size_of::<R>()) {
                self.grid.prefetch(next + offset * count + place, is_output);
            }
        }
    }

    /// The numbers in a row of `n` points.
    #[inline(always)]
    fn check(&self, n: usize) -> usize {
        let length = if self.is_complex { 2 * n } else { n };
        assert!(self.starts.as_flattened().iter().all(|start| start + length <= self.grid.len));
        length
    }

    /// # Safety
    /// `offset` + `count` is at most what `check` returned.
    #[inline(always)]
    unsafe fn read_tile(&self, side: usize, offset: usize, count: usize) -> [R::Vector<S>; 4] {
        let mut tile: [R::Vector<S>; 4] = bytemuck::Zeroable::zeroed();
        let records: &mut [[R; 4]] = bytemuck::cast_slice_mut(&mut tile);
        for (record, start) in records.iter_mut().zip(&self.starts[side]) {
            // SAFETY: the caller's promise keeps this within a row, and the rows are ours.
            *record = unsafe { self.grid.read(start + offset, count) };
        }
        R::unzip(self.simd, tile)
    }

    /// # Safety
    /// As for `read_tile`.
    #[inline(always)]
    unsafe fn write_tile(&self, side: usize, offset: usize, count: usize, tile: [R::Vector<S>; 4]) {
        let tile = R::zip(self.simd, tile);
        let records: &[[R; 4]] = bytemuck::cast_slice(&tile);
        for (&record, start) in records.iter().zip(&self.starts[side]) {
            // SAFETY: the caller's promise keeps this within a row, and the rows are ours.
            unsafe { self.grid.write(start + offset, count, record) };
        }
    }
}

/// Calls `visit`(offset, count) on runs of four numbers, or on the whole of a shorter row. The last
/// run may overlap the one before.
#[inline(always)]
fn for_tiles(length: usize, mut visit: impl FnMut(usize, usize)) {
    if length < 4 {
        return visit(0, length);
    }
    for tile in 0..length.div_ceil(4) {
        visit((4 * tile).min(length - 4), 4);
    }
}

impl<R: Precision, S: Simd> Batch<R, S> for Rows<'_, R, S> {
    const GROUPS: usize = 1;

    #[inline(always)]
    fn read(self, n: usize, mut put: impl FnMut(usize, usize, Parts<R, S>)) {
        for_tiles(
            self.check(n),
            #[inline(always)]
            |offset, count| {
                self.prefetch(offset, false);
                // SAFETY: `for_tiles` stays within the length.
                let a = unsafe { self.read_tile(0, offset, count) };
                if self.is_complex {
                    for k in 0..count / 2 {
                        put(0, offset / 2 + k, [a[2 * k], a[2 * k + 1]]);
                    }
                } else {
                    // SAFETY: as above.
                    let b = unsafe { self.read_tile(1, offset, count) };
                    for k in 0..count {
                        put(0, offset + k, [a[k], b[k]]);
                    }
                }
            },
        );
    }

    #[inline(always)]
    fn write(self, n: usize, get: impl Fn(usize, usize) -> Parts<R, S>) {
        for_tiles(
            self.check(n),
            #[inline(always)]
            |offset, count| {
                self.prefetch(offset, true);
                let [mut a, mut b]: [[R::Vector<S>; 4]; 2] = bytemuck::Zeroable::zeroed();
                if self.is_complex {
                    for k in 0..count / 2 {
                        [a[2 * k], a[2 * k + 1]] = get(0, offset / 2 + k);
                    }
                } else {
                    for k in 0..count {
                        [a[k], b[k]] = get(0, offset + k);
                    }
                    // SAFETY: `for_tiles` stays within the length.
                    unsafe { self.write_tile(1, offset, count, b) };
                }
                // SAFETY: as above.
                unsafe { self.write_tile(0, offset, count, a) };
            },
        );
    }
}
