//! Runs the command from outside, as a user or a script does.

mod expmv;
mod session;
