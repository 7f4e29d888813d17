//! Compiles and runs the code in the manual.

#[cfg(doctest)]
#[doc = include_str!("engines.md")]
mod engines {}

#[cfg(doctest)]
#[doc = include_str!("discretization.md")]
struct Discretization;

#[cfg(doctest)]
#[doc = include_str!("problem-file.md")]
struct ProblemFile;

#[cfg(doctest)]
#[doc = include_str!("methods.md")]
mod methods {}
