//! Exponential, splitting and IMEX time integrators with step control.
