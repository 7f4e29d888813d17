//! Complex arithmetic on SIMD vectors, in which each lane belongs to a different line of a grid.

use std::ops::{Add, Sub};

use bytemuck::Pod;
use pulp::{Interleave, Simd};

use crate::Real;

/// A real type, with its operations on the vectors of the instruction set `S`.
pub(super) trait Precision: Real {
    type Vector<S: Simd>: Pod + Send + Sync;

    fn splat<S: Simd>(simd: S, x: Self) -> Self::Vector<S>;
    fn plus<S: Simd>(simd: S, a: Self::Vector<S>, b: Self::Vector<S>) -> Self::Vector<S>;
    fn minus<S: Simd>(simd: S, a: Self::Vector<S>, b: Self::Vector<S>) -> Self::Vector<S>;
    fn product<S: Simd>(simd: S, a: Self::Vector<S>, b: Self::Vector<S>) -> Self::Vector<S>;
    /// c + ab.
    fn plus_product<S: Simd>(simd: S, cab: [Self::Vector<S>; 3]) -> Self::Vector<S>;
    /// c − ab.
    fn minus_product<S: Simd>(simd: S, cab: [Self::Vector<S>; 3]) -> Self::Vector<S>;
    /// From one record for each lane to one vector for each member of a record.
    fn unzip<S: Simd, A: Interleave>(simd: S, records: A) -> A;
    fn zip<S: Simd, A: Interleave>(simd: S, members: A) -> A;
}

macro_rules! precision {
    ($real:ty, $vector:ident, $splat:ident, $add:ident, $sub:ident, $mul:ident, $fma:ident,
     $fnma:ident, $unzip:ident, $zip:ident) => {
        impl Precision for $real {
            type Vector<S: Simd> = S::$vector;

            #[inline(always)]
            fn splat<S: Simd>(simd: S, x: Self) -> S::$vector {
                simd.$splat(x)
            }

            #[inline(always)]
            fn plus<S: Simd>(simd: S, a: S::$vector, b: S::$vector) -> S::$vector {
                simd.$add(a, b)
            }

            #[inline(always)]
            fn minus<S: Simd>(simd: S, a: S::$vector, b: S::$vector) -> S::$vector {
                simd.$sub(a, b)
            }

            #[inline(always)]
            fn product<S: Simd>(simd: S, a: S::$vector, b: S::$vector) -> S::$vector {
                simd.$mul(a, b)
            }

            #[inline(always)]
            fn plus_product<S: Simd>(simd: S, [c, a, b]: [S::$vector; 3]) -> S::$vector {
                simd.$fma(a, b, c)
            }

            #[inline(always)]
            fn minus_product<S: Simd>(simd: S, [c, a, b]: [S::$vector; 3]) -> S::$vector {
                simd.$fnma(a, b, c)
            }

            #[inline(always)]
            fn unzip<S: Simd, A: Interleave>(simd: S, records: A) -> A {
                simd.$unzip(records)
            }

            #[inline(always)]
            fn zip<S: Simd, A: Interleave>(simd: S, members: A) -> A {
                simd.$zip(members)
            }
        }
    };
}

precision! {
    f32, f32s, splat_f32s, add_f32s, sub_f32s, mul_f32s, mul_add_e_f32s, negate_mul_add_e_f32s,
    deinterleave_shfl_f32s, interleave_shfl_f32s
}
precision! {
    f64, f64s, splat_f64s, add_f64s, sub_f64s, mul_f64s, mul_add_e_f64s, negate_mul_add_e_f64s,
    deinterleave_shfl_f64s, interleave_shfl_f64s
}

/// The real and the imaginary parts of a [`Lanes`], as they are stored.
pub(super) type Parts<R, S> = [<R as Precision>::Vector<S>; 2];

/// One complex number in each lane.
#[derive(Clone, Copy)]
pub(super) struct Lanes<R: Precision, S: Simd>(pub S, pub Parts<R, S>);

impl<R: Precision, S: Simd> Lanes<R, S> {
    pub(super) const COUNT: usize = size_of::<R::Vector<S>>() / size_of::<R>();

    #[inline(always)]
    pub(super) fn scaled(self, factor: R) -> Self {
        let (Self(simd, [re, im]), factor) = (self, R::splat(self.0, factor));
        Self(simd, [R::product(simd, re, factor), R::product(simd, im, factor)])
    }

    /// This plus `factor`·`other`.
    #[inline(always)]
    pub(super) fn plus_scaled(self, factor: R, Self(simd, [x, y]): Self) -> Self {
        let ([re, im], factor) = (self.1, R::splat(simd, factor));
        Self(simd, [R::plus_product(simd, [re, x, factor]), R::plus_product(simd, [im, y, factor])])
    }

    /// This plus i·`factor`·`other`.
    #[inline(always)]
    pub(super) fn plus_turned(self, factor: R, Self(simd, [x, y]): Self) -> Self {
        let ([re, im], factor) = (self.1, R::splat(simd, factor));
        Self(
            simd,
            [R::minus_product(simd, [re, y, factor]), R::plus_product(simd, [im, x, factor])],
        )
    }

    /// The product with the complex number that has these parts.
    #[inline(always)]
    pub(super) fn times(self, [re, im]: [R; 2]) -> Self {
        self.scaled(re).plus_turned(im, self)
    }

    /// This minus i·`other`, and this plus i·`other`.
    #[inline(always)]
    pub(super) fn cross(self, Self(simd, [x, y]): Self) -> (Self, Self) {
        let [re, im] = self.1;
        (
            Self(simd, [R::plus(simd, re, y), R::minus(simd, im, x)]),
            Self(simd, [R::minus(simd, re, y), R::plus(simd, im, x)]),
        )
    }
}

impl<R: Precision, S: Simd> Add for Lanes<R, S> {
    type Output = Self;

    #[inline(always)]
    fn add(self, Self(simd, [x, y]): Self) -> Self {
        Self(simd, [R::plus(simd, self.1[0], x), R::plus(simd, self.1[1], y)])
    }
}

impl<R: Precision, S: Simd> Sub for Lanes<R, S> {
    type Output = Self;

    #[inline(always)]
    fn sub(self, Self(simd, [x, y]): Self) -> Self {
        Self(simd, [R::minus(simd, self.1[0], x), R::minus(simd, self.1[1], y)])
    }
}

/// Runs `kernel` as a function of its own, so that its loop has all the registers to itself.
#[inline(never)]
pub(super) fn apart<S: Simd>(simd: S, kernel: impl FnOnce()) {
    simd.vectorize(kernel);
}
