//! Runs the command from outside, as a user or a script does.

mod expmv;
mod first_steps;
mod folder;
#[cfg(unix)]
mod long_runs;
mod mistakes;
mod mutation;
mod pictures;
mod ranks;
mod solve;
mod spellings;
mod stored;
