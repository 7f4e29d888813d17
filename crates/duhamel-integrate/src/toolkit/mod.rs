//! What the steppers are built from.

mod accuracy;
mod differences;
mod implicit;
mod linearization;
mod merged;
mod pointwise;
mod polynomial;
mod propagator;
mod recent;
mod shifted;
mod tally;
mod term;
mod views;

use duhamel_linalg::{Scalar, Scratch, vector};

pub use self::accuracy::{Accuracy, Context};
pub use self::differences::{DifferenceProduct, time_derivative};
pub use self::implicit::Implicit;
pub use self::linearization::Linearization;
pub use self::merged::Merged;
pub use self::polynomial::{lagrange_derivatives, lobatto_nodes};
pub use self::propagator::{EngineChoice, Propagator};
pub use self::recent::Recent;
pub use self::tally::Tally;
pub use self::term::Term;
pub use self::views::Inherited;

/// The most terms that [`combine`] takes in one pass.
const PASS: usize = 12;

/// y ← `keep`·y + Σ cx over the `terms` (c, x), in as few passes as may be and with no allocation.
pub fn combine<'x, T: Scalar>(
    y: &mut [T],
    mut keep: T,
    terms: impl IntoIterator<Item = (T, &'x [T])>,
) {
    let (mut batch, mut count) = ([(T::zero(), &[][..]); PASS], 0);
    for term in terms.into_iter().filter(|(c, _)| !c.is_zero()) {
        if count == PASS {
            vector::update(y, keep, &batch);
            (keep, count) = (T::one(), 0);
        }
        batch[count] = term;
        count += 1;
    }
    vector::update(y, keep, &batch[..count]);
}

/// y ← Σ cx over the `terms` (c, x), with real c.
pub fn assign<'x, T: Scalar>(y: &mut [T], terms: impl IntoIterator<Item = (f64, &'x [T])>) {
    combine(y, T::zero(), terms.into_iter().map(|(c, x)| (T::from_f64(c), x)));
}

/// Adds to `sum` the term that `write` leaves in a spare vector.
pub(crate) fn add_to<T: Scalar, R>(
    sum: &mut [T],
    scratch: &Scratch<Vec<T>>,
    write: impl FnOnce(&mut [T]) -> R,
) -> R {
    scratch.with(|term| {
        term.resize(sum.len(), T::zero());
        let result = write(term);
        vector::add(sum, &[(T::one(), term)]);
        result
    })
}

/// Gives `vector` the length `n`. This allocates only the first time.
pub fn sized<T: Scalar>(vector: &mut Vec<T>, n: usize) -> &mut [T] {
    if vector.capacity() == 0 {
        // Zeroed pages from the system cost nothing until they are written.
        *vector = vec![T::zero(); n];
    }
    vector.resize(n, T::zero());
    vector
}

/// Fills `x` with numbers that favour no mode, the same on every run.
pub fn scramble<T: Scalar>(x: &mut [T]) {
    let mut state = 0x9e37_79b9_7f4a_7c15_u64;
    for x in x {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        *x = T::from_f64(f64::from((state >> 32) as i32) / f64::from(i32::MAX));
    }
}
