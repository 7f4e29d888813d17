//! Krylov subspace spectral methods.

mod automatic;
mod grid;
mod quadrature;
mod stepper;
