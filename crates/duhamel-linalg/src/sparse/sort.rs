//! Puts the entries of compressed rows in the order of their columns.

use crate::Scalar;
use crate::vector::is_worth_threads;

/// Sorts the rows that begin at `starts`, whose entries these are. Returns whether a column repeats.
pub(super) fn sort_rows<T: Scalar>(starts: &[u32], columns: &mut [u32], values: &mut [T]) -> bool {
    let place = |start: u32| (start - starts[0]) as usize;
    if starts.len() > 2 && is_worth_threads(columns.len()) {
        let half = starts.len() / 2;
        let (columns, values) =
            (columns.split_at_mut(place(starts[half])), values.split_at_mut(place(starts[half])));
        let (first, second) = rayon::join(
            || sort_rows(&starts[..=half], columns.0, values.0),
            || sort_rows(&starts[half..], columns.1, values.1),
        );
        return first || second;
    }
    let (mut long_row, mut repeats) = (Vec::new(), false);
    for row in starts.windows(2).map(|ends| place(ends[0])..place(ends[1])) {
        let (columns, values) = (&mut columns[row.clone()], &mut values[row]);
        if !columns.is_sorted_by(|a, b| a < b) {
            repeats |= sort_row(columns, values, &mut long_row);
        }
    }
    repeats
}

/// Sorts a row stably, and returns whether a column repeats.
pub(super) fn sort_row<T: Scalar>(
    columns: &mut [u32],
    values: &mut [T],
    long_row: &mut Vec<(u32, T)>,
) -> bool {
    let sorted = match columns.len() {
        0..=8 => sort_by_ranks::<T, 8>(columns, values),
        9..=16 => sort_by_ranks::<T, 16>(columns, values),
        17..=32 => sort_by_ranks::<T, 32>(columns, values),
        _ => false,
    };
    if !sorted {
        long_row.clear();
        long_row.extend(columns.iter().copied().zip(values.iter().copied()));
        long_row.sort_by_key(|&(column, _)| column);
        for ((column, value), &entry) in columns.iter_mut().zip(values).zip(&*long_row) {
            (*column, *value) = entry;
        }
    }
    !sorted && !columns.is_sorted_by(|a, b| a < b)
}

/// Puts each of at most `N` entries straight in its place, by counting the lesser columns. That
/// leaves the processor no branch to guess. Does nothing and returns `false` if a column repeats.
#[inline(always)]
fn sort_by_ranks<T: Scalar, const N: usize>(columns: &mut [u32], values: &mut [T]) -> bool {
    let (mut keys, mut entries, mut ranks) = ([i32::MAX; N], [T::zero(); N], [0_u32; N]);
    for (k, (&column, &value)) in columns.iter().zip(&*values).enumerate().take(N) {
        (keys[k], entries[k]) = (column as i32, value);
    }
    for &column in &*columns {
        (0..N).for_each(|k| ranks[k] += u32::from((column as i32) < keys[k]));
    }
    let (ranks, length) = (&ranks[..columns.len()], columns.len() as u32);
    let distinct = 2 * ranks.iter().sum::<u32>() + length == length * length;
    if distinct {
        for ((&rank, key), entry) in ranks.iter().zip(keys).zip(entries) {
            (columns[rank as usize], values[rank as usize]) = (key as u32, entry);
        }
    }
    distinct
}
