//! Runs the command from outside, as a user or a script does.

mod expmv;
mod first_steps;
#[cfg(unix)]
mod long_runs;
mod mistakes;
mod mutation;
mod pictures;
mod ranks;
mod session;
mod solve;
mod spellings;
