//! The action of the matrix exponential and the φ-functions, to a tolerance.
