//! Runs the checks and benchmarks.

fn main() {}
