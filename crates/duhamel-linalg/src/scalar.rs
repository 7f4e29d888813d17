//! The four number types that vectors are made of.

use std::fmt::{Debug, Display};
use std::iter::Sum;
use std::ops::Neg;

use num_complex::Complex;
use num_traits::{Float, NumAssign};

/// A single-precision complex number.
pub type C32 = Complex<f32>;
/// A double-precision complex number.
pub type C64 = Complex<f64>;

/// An entry of a vector: `f32`, `f64`, [`C32`] or [`C64`].
///
/// Only vectors and operators have this type. Norms, tolerances and coefficients are worked out in
/// double precision whatever it is, so the methods here convert to and from `f64` and [`C64`].
pub trait Scalar:
    sealed::Sealed
    + bytemuck::Pod
    + NumAssign
    + Neg<Output = Self>
    + Sum
    + Default
    + Debug
    + Display
    + Send
    + Sync
{
    /// The real type of the same precision.
    type Real: Real<Complex = Self::Complex>;
    /// The complex type of the same precision.
    type Complex: Scalar<Real = Self::Real, Complex = Self::Complex>;
    /// The double-precision type that is real or complex as this one is.
    type Wide: Scalar<Real = f64, Complex = C64, Wide = Self::Wide>;

    /// Whether the type has an imaginary part.
    const IS_COMPLEX: bool;
    /// The distance from 1 to the next larger number.
    const EPSILON: f64;
    /// The smallest positive number with full precision.
    const MIN_POSITIVE: f64;
    /// The largest finite number.
    const MAX: f64;

    /// The nearest number to `z`. A real type drops the imaginary part.
    fn from_c64(z: C64) -> Self;
    /// The same number as a [`C64`].
    fn to_c64(self) -> C64;
    /// The complex conjugate.
    fn conj(self) -> Self;
    /// The product with a real number.
    fn times(self, factor: Self::Real) -> Self;

    /// The nearest number to `x`.
    #[inline(always)]
    fn from_f64(x: f64) -> Self {
        Self::from_c64(C64::new(x, 0.0))
    }

    /// The nearest number of another scalar type. A real type drops the imaginary part.
    #[inline(always)]
    fn cast<U: Scalar>(self) -> U {
        U::from_c64(self.to_c64())
    }

    /// The real part.
    #[inline(always)]
    fn re(self) -> f64 {
        self.to_c64().re
    }

    /// The imaginary part.
    #[inline(always)]
    fn im(self) -> f64 {
        self.to_c64().im
    }

    /// The absolute value, free of overflow and underflow on the way.
    #[inline(always)]
    fn modulus(self) -> f64 {
        if !Self::IS_COMPLEX {
            return self.re().abs();
        }
        let squared = self.modulus_squared();
        if squared.is_normal() { squared.sqrt() } else { self.to_c64().norm() }
    }

    /// The square of the absolute value.
    #[inline(always)]
    fn modulus_squared(self) -> f64 {
        if Self::IS_COMPLEX { self.to_c64().norm_sqr() } else { self.re() * self.re() }
    }

    /// Whether neither part is infinite or NaN.
    #[inline(always)]
    fn finite(self) -> bool {
        self.to_c64().is_finite()
    }

    /// A slice as its real numbers: for a complex type, real and imaginary parts in turn.
    #[inline(always)]
    fn parts(x: &[Self]) -> &[Self::Real] {
        bytemuck::cast_slice(x)
    }

    /// [`parts`](Self::parts) of a mutable slice.
    #[inline(always)]
    fn parts_mut(x: &mut [Self]) -> &mut [Self::Real] {
        bytemuck::cast_slice_mut(x)
    }
}

/// A real [`Scalar`]: `f32` or `f64`.
pub trait Real: Scalar<Real = Self> + Float {}

pub(crate) mod sealed {
    pub trait Sealed {
        /// The type's place in the tables of `precompiled!`.
        const INDEX: usize;

        /// self·`factor` + `term`, rounded once if it is real. Slow without the instruction for it.
        fn fused(self, factor: Self, term: Self) -> Self;
    }
}

macro_rules! precision {
    ($real:ident, $index:expr) => {
        impl Real for $real {}

        impl sealed::Sealed for $real {
            const INDEX: usize = $index;

            #[inline(always)]
            fn fused(self, factor: Self, term: Self) -> Self {
                self.mul_add(factor, term)
            }
        }

        impl sealed::Sealed for Complex<$real> {
            const INDEX: usize = $index + 2;

            #[inline(always)]
            fn fused(self, factor: Self, term: Self) -> Self {
                self * factor + term
            }
        }

        impl Scalar for $real {
            type Wide = f64;
            const IS_COMPLEX: bool = false;
            precision!(@shared $real);

            #[inline(always)]
            fn from_c64(z: C64) -> Self {
                z.re as $real
            }

            #[inline(always)]
            fn to_c64(self) -> C64 {
                C64::new(self.into(), 0.0)
            }

            #[inline(always)]
            fn conj(self) -> Self {
                self
            }
        }

        impl Scalar for Complex<$real> {
            type Wide = C64;
            const IS_COMPLEX: bool = true;
            precision!(@shared $real);

            #[inline(always)]
            fn from_c64(z: C64) -> Self {
                Self::new(z.re as $real, z.im as $real)
            }

            #[inline(always)]
            fn to_c64(self) -> C64 {
                C64::new(self.re.into(), self.im.into())
            }

            #[inline(always)]
            fn conj(self) -> Self {
                Self::new(self.re, -self.im)
            }
        }
    };
    (@shared $real:ident) => {
        type Real = $real;
        type Complex = Complex<$real>;
        const EPSILON: f64 = $real::EPSILON as f64;
        const MIN_POSITIVE: f64 = $real::MIN_POSITIVE as f64;
        const MAX: f64 = $real::MAX as f64;

        #[inline(always)]
        fn times(self, factor: $real) -> Self {
            self * factor
        }
    };
}

precision!(f32, 0);
precision!(f64, 1);

/// `precompiled!(function::<T> as fn(..) -> ..)` is that function, compiled in this crate.
///
/// Generic code is compiled again by every crate that uses it, with that crate's optimisation.
/// There are only four scalars, so the kernels and factorisations are compiled here, once.
macro_rules! precompiled {
    ($function:ident::<$T:ident> as $signature:ty) => {{
        type Instance<$T> = $signature;
        static INSTANCES: [&(dyn std::any::Any + Sync); 4] = [
            &($function::<f32> as Instance<f32>),
            &($function::<f64> as Instance<f64>),
            &($function::<$crate::C32> as Instance<$crate::C32>),
            &($function::<$crate::C64> as Instance<$crate::C64>),
        ];
        let instance: &dyn std::any::Any = INSTANCES[<$T as $crate::scalar::sealed::Sealed>::INDEX];
        *instance.downcast_ref::<Instance<$T>>().expect("the table is in the order of INDEX")
    }};
}
pub(crate) use precompiled;
