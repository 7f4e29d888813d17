//! Compiles and runs the code in the manual.

#[cfg(doctest)]
#[doc = include_str!("engines.md")]
mod engines {}
