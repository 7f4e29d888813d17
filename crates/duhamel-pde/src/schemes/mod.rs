//! Methods that discretize space and time together.

mod lax_wendroff;
mod lod;

use duhamel_integrate::{Method, Scheme};

use crate::system::Rate;

const LOD: &str = "lod";
const LAX_WENDROFF: &str = "lax-wendroff";

/// The locally one-dimensional method (LeVeque 2007, §9.8), of order 2.
///
/// A step is a Crank–Nicolson solve along each axis in turn, with the boundary values that the
/// intermediate solutions need. Mixed derivatives and nonlinear terms are explicit, with the
/// corrector of Craig and Sneyd (1988). It needs a linear term with a derivative.
pub fn lod() -> Method {
    Method::scheme(LOD, 2)
}

/// The Lax–Wendroff method (LeVeque 2007, (11.16)), of order 2, for first-order systems.
///
/// A step is the Taylor polynomial u + h·uₜ + ½h²·uₜₜ, with uₜₜ worked out from the equations before
/// they are discretized. It needs finite differences, and first derivatives that are not upwind.
pub fn lax_wendroff() -> Method {
    Method::scheme(LAX_WENDROFF, 2)
}

pub(crate) fn build<'a>(name: &str, rate: &'a Rate) -> Option<Scheme<'a, f64>> {
    match name {
        LOD => lod::scheme(rate),
        LAX_WENDROFF => lax_wendroff::scheme(rate),
        _ => None,
    }
}
