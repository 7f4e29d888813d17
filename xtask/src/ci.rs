//! The checks that every change must pass.

use crate::{Result, cargo, execute};

pub fn run() -> Result {
    execute(&mut cargo("fmt --all --check"))?;
    execute(&mut cargo("test --workspace"))?;
    execute(&mut cargo("clippy --workspace --all-targets -- -D warnings"))?;
    execute(cargo("doc --workspace --no-deps").env("RUSTDOCFLAGS", "-D warnings"))
}
