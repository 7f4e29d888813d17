//! Operators, inner products, tuned sparse kernels, fast transforms and shifted solves.
