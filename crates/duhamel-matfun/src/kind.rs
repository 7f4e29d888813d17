//! The names of the engines.

use std::fmt;
use std::str::FromStr;

/// An algorithm for the φ-function [`Request`](crate::Request).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum EngineKind {
    /// Ranks the others by a cost model, and moves on to the next when one fails its own check.
    #[default]
    Auto,
    /// Balancing, then scaling and squaring of the whole matrix.
    Dense,
    /// Arnoldi or Lanczos, with an adaptive basis size and substeps (Niesen and Wright 2012).
    Krylov,
    /// Interpolation at Leja points (Caliari, Kandolf, Ostermann and Rainer 2016).
    Leja,
    /// A Chebyshev series on an interval or an ellipse (Tal-Ezer and Kosloff 1984).
    Chebyshev,
    /// A shifted Taylor series in substeps (Al-Mohy and Higham 2011).
    Taylor,
    /// Arnoldi on (I − γA)⁻¹ (van den Eshof and Hochbruck 2006).
    ShiftInvert,
    /// Quadrature of the Cauchy integral (Trefethen, Weideman and Schmelzer 2006).
    Contour,
    /// The φ-functions of the symbol, between a fast transform and its inverse.
    Transform,
    /// Krylov subspace spectral (Lambers, Cibotarica and Palchak 2016), with a check of its result.
    Kss,
}

impl EngineKind {
    /// Every engine.
    pub const ALL: &[Self] = &[
        Self::Auto,
        Self::Dense,
        Self::Krylov,
        Self::Leja,
        Self::Chebyshev,
        Self::Taylor,
        Self::ShiftInvert,
        Self::Contour,
        Self::Transform,
        Self::Kss,
    ];

    /// The name that [`FromStr`] reads and [`Display`](fmt::Display) writes.
    pub fn name(self) -> &'static str {
        self.describe().0
    }

    /// What the engine needs of an operator, in a few words.
    pub fn needs(self) -> &'static str {
        self.describe().1
    }

    /// The problems that the engine is fastest on, in a few words.
    pub fn suits(self) -> &'static str {
        self.describe().2
    }

    fn describe(self) -> (&'static str, &'static str, &'static str) {
        match self {
            Self::Auto => ("auto", "products", "everything: it chooses among the others"),
            Self::Dense => ("dense", "products", "small matrices of any norm"),
            Self::Krylov => ("krylov", "products", "operators with no facts; outlying eigenvalues"),
            Self::Leja => ("leja", "an enclosure", "large operators with a moderate norm"),
            Self::Chebyshev => ("chebyshev", "an enclosure", "diffusion, waves, quantum systems"),
            Self::Taylor => ("taylor", "products", "short times; strongly non-normal matrices"),
            Self::ShiftInvert => ("shift-invert", "shifted solves", "very stiff, damped operators"),
            Self::Contour => ("contour", "complex shifted solves", "decay chains with a huge norm"),
            Self::Transform => ("transform", "a diagonal form", "constant coefficients"),
            Self::Kss => ("kss", "a frozen form", "smooth data on fine grids"),
        }
    }
}

impl fmt::Display for EngineKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// A name that is not that of an [`EngineKind`].
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("there is no engine called `{0}`")]
pub struct UnknownEngine(String);

impl FromStr for EngineKind {
    type Err = UnknownEngine;

    fn from_str(name: &str) -> Result<Self, UnknownEngine> {
        let found = Self::ALL.iter().copied().find(|kind| kind.name() == name);
        found.ok_or_else(|| UnknownEngine(name.to_owned()))
    }
}
