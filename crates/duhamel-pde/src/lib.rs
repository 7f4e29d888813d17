//! Grids, boundary conditions and discrete operators for stiff time-dependent PDEs.
