//! A number, or a small matrix, for each mode.

use num_traits::Zero;

use super::product;
use crate::scalar::precompiled;
use crate::{Basis, C64, Error, Modes, Revision, Scalar, vector};

/// The most fields that a symbol may couple.
pub(super) const MAX_BLOCK: usize = 8;

/// What an operator does to each mode: multiplies it by a number, or couples its fields by a block.
///
/// Entries may be complex even if `T` is real, as those of odd derivatives are. The operator is
/// then the real part of the complex one, so an odd derivative removes the Nyquist mode.
///
/// ```
/// use duhamel_linalg::{Basis, C64, DiagonalOperator, Modes, Operator, Symbol};
///
/// let modes = Modes::new(&[4], &[Basis::Fourier])?;
/// let derivative = Symbol::diagonal(&modes, |_, m| C64::new(0.0, m[0] as f64));
/// let mut cosine = [0.0_f64; 4];
/// DiagonalOperator::new(derivative).apply(&[0.0, 1.0, 0.0, -1.0], &mut cosine);
/// assert!((cosine[0] - 1.0).abs() < 1e-15);
/// # Ok::<(), duhamel_linalg::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Symbol<T: Scalar> {
    modes: Modes,
    block: usize,
    re: Vec<T::Real>,
    /// Empty if all entries are real.
    im: Vec<T::Real>,
    revision: Revision,
}

impl<T: Scalar> Symbol<T> {
    /// The most fields that [`coupled`](Self::coupled) takes.
    pub const MAX_BLOCK: usize = MAX_BLOCK;

    /// Multiplies each mode by `entry`(field, mode number along each axis).
    pub fn diagonal(modes: &Modes, mut entry: impl FnMut(usize, &[isize]) -> C64) -> Self {
        let mut symbol = Self::empty(modes, 1);
        symbol.refill(|_, field, mode| entry(field, mode));
        symbol
    }

    /// Adds `entry`(row, column, mode) times each mode of field `column` to that of field `row`.
    ///
    /// The fields must have the same bases, except that sines may be coupled to the
    /// cosines of the same number; the constant and the highest sine have no such partner.
    pub fn coupled(
        modes: &Modes,
        entry: impl FnMut(usize, usize, &[isize]) -> C64,
    ) -> Result<Self, Error> {
        check_coupling(modes)?;
        let mut symbol = Self::empty(modes, modes.fields());
        symbol.refill(entry);
        Ok(symbol)
    }

    /// Sets the entries anew, as [`coupled`](Self::coupled) does. Of a diagonal symbol, only those
    /// with equal row and column are asked for.
    pub fn refill(&mut self, mut entry: impl FnMut(usize, usize, &[isize]) -> C64) {
        let (modes, block) = (self.modes.clone(), self.block);
        self.reshape(&modes, block, false);
        let (points, count) = (modes.points(), self.re.len());
        for plane in 0..modes.fields() * block {
            let row = plane / block;
            let column = if block == 1 { row } else { plane % block };
            let bases = modes.bases(row).iter().zip(modes.bases(column));
            let axes = modes.whole_shape().iter().zip(bases);
            modes.for_each(column, |position, mode| {
                let mut axes = axes.clone().zip(mode);
                let unmatched = row != column
                    && axes.any(|((&n, (to, from)), &m)| to != from && m % n as isize == 0);
                let value = if unmatched { C64::ZERO } else { entry(row, column, mode) };
                self.re[plane * points + position] = Scalar::from_f64(value.re);
                if value.im != 0.0 {
                    self.im.resize(count, Zero::zero());
                    self.im[plane * points + position] = Scalar::from_f64(value.im);
                }
            });
        }
        if !T::IS_COMPLEX {
            self.keep_real_operator();
        }
    }

    /// Sets this symbol to Σ cD over the `terms` (c, D). This is faster than a refill.
    ///
    /// It panics unless the terms have the modes and the block size of this symbol.
    #[doc(hidden)]
    pub fn set_sum(&mut self, terms: &[(T, &Self)]) {
        let is_complex = terms.iter().any(|(c, term)| c.im() != 0.0 || term.is_complex());
        self.reshape(&self.modes.clone(), self.block, is_complex);
        self.re.fill(Zero::zero());
        self.im.fill(Zero::zero());
        for &(c, term) in terms {
            assert!(
                term.modes == self.modes && term.block == self.block,
                "the symbols differ in shape"
            );
            let add = |y: &mut [T::Real], c: f64, x: &[T::Real]| {
                if c != 0.0 && !x.is_empty() {
                    vector::add(y, &[(Scalar::from_f64(c), x)]);
                }
            };
            add(&mut self.re, c.re(), &term.re);
            add(&mut self.re, -c.im(), &term.im);
            add(&mut self.im, c.re(), &term.im);
            add(&mut self.im, c.im(), &term.re);
        }
    }

    /// The modes that it acts on.
    pub fn modes(&self) -> &Modes {
        &self.modes
    }

    /// The order of its blocks: the number of fields if they are coupled, and otherwise 1.
    pub fn block_size(&self) -> usize {
        self.block
    }

    /// Whether it stores imaginary parts.
    pub fn is_complex(&self) -> bool {
        !self.im.is_empty()
    }

    /// A name for its present entries.
    pub fn revision(&self) -> Revision {
        self.revision
    }

    /// The real parts of the entries, and their imaginary parts or an empty slice.
    ///
    /// With blocks of order b, entry (r, c) of block k of K stands at (r·b + c)·K + k. So the entries
    /// of a diagonal symbol stand where the coefficients that they multiply do.
    #[doc(hidden)]
    pub fn parts(&self) -> (&[T::Real], &[T::Real]) {
        (&self.re, &self.im)
    }

    /// Gives this symbol a new shape, and lets `fill` write all its [`parts`](Self::parts).
    ///
    /// For a real `T`, the entries of opposite modes must be conjugate, as they are in any real
    /// function of a symbol. This panics if the fields are to be coupled but cannot be.
    #[doc(hidden)]
    pub fn set_parts(
        &mut self,
        modes: &Modes,
        is_coupled: bool,
        is_complex: bool,
        fill: impl FnOnce(&mut [T::Real], &mut [T::Real]),
    ) {
        assert!(!is_coupled || check_coupling(modes).is_ok(), "these fields cannot be coupled");
        self.reshape(modes, if is_coupled { modes.fields() } else { 1 }, is_complex);
        fill(&mut self.re, &mut self.im);
    }

    /// y ← Dx, on vectors of coefficients.
    pub fn apply(&self, x: &[T], y: &mut [T]) {
        Self::update(y, T::zero(), &[(1.0, self, x)]);
    }

    /// y ← `keep`·y + Σ cDx over the `terms` (c, D, x), in one pass. If `keep` is zero, y is not read.
    ///
    /// All are vectors of coefficients. This panics if their lengths do not fit the symbols.
    #[doc(hidden)]
    pub fn update(y: &mut [T], keep: T, terms: &[(f64, &Self, &[T])]) {
        use product::update;
        precompiled!(update::<T> as fn(&mut [T], T, &[(f64, &Symbol<T>, &[T])]))(y, keep, terms);
    }

    /// The same symbol, for complex data.
    pub(super) fn to_complex(&self) -> Symbol<T::Complex> {
        let Self { modes, block, re, im, revision } = self.clone();
        Symbol { modes, block, re, im, revision }
    }

    /// The number of blocks.
    pub(super) fn blocks(&self) -> usize {
        self.modes.dim() / self.block
    }

    /// The entry at a place in the [`parts`](Self::parts). This panics if there is no such place.
    #[inline(always)]
    #[doc(hidden)]
    pub fn entry(&self, place: usize) -> C64 {
        C64::new(self.re[place].re(), self.im.get(place).map_or(0.0, |im| im.re()))
    }

    pub(super) fn empty(modes: &Modes, block: usize) -> Self {
        let (re, im) = Default::default();
        Self { modes: modes.clone(), block, re, im, revision: Revision::fresh() }
    }

    pub(super) fn reshape(
        &mut self,
        modes: &Modes,
        block: usize,
        is_complex: bool,
    ) -> (&mut [T::Real], &mut [T::Real]) {
        (self.modes, self.block, self.revision) = (modes.clone(), block, Revision::fresh());
        self.re.resize(modes.dim() * block, Zero::zero());
        self.im.resize(if is_complex { self.re.len() } else { 0 }, Zero::zero());
        (&mut self.re, &mut self.im)
    }

    /// Replaces d(m) by the mean of d(m) and the conjugate of d(−m).
    fn keep_real_operator(&mut self) {
        let (points, half) = (self.modes.points(), T::Real::from_f64(0.5));
        for (parts, sign) in [(&mut self.re, 1.0), (&mut self.im, -1.0)] {
            let sign = T::Real::from_f64(sign);
            for (plane, parts) in parts.chunks_mut(points).enumerate() {
                self.modes.for_each_pair(plane / self.block, |i, j| {
                    let mean = half * parts[i] + half * sign * parts[j];
                    (parts[i], parts[j]) = (mean, sign * mean);
                });
            }
        }
        if self.im.iter().all(Zero::is_zero) {
            self.im.clear();
        }
    }
}

/// Zero, for one mode.
impl<T: Scalar> Default for Symbol<T> {
    fn default() -> Self {
        let modes = Modes::new(&[1], &[Basis::Cosine]).expect("one point is a valid grid");
        Self::diagonal(&modes, |_, _| C64::ZERO)
    }
}

fn check_coupling(modes: &Modes) -> Result<(), Error> {
    let found = modes.fields();
    if found > MAX_BLOCK {
        let what = "the number of coupled fields";
        return Err(Error::TooLarge { what, limit: MAX_BLOCK, found });
    }
    let family = |&basis| if basis == Basis::Sine { Basis::Cosine } else { basis };
    let families = |field| modes.bases(field).iter().map(family);
    if !(1..found).all(|field| families(field).eq(families(0))) {
        return Err(Error::Invalid("coupled fields may differ only in having sines or cosines"));
    }
    Ok(())
}
