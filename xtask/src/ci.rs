//! The checks that every change must pass.

use crate::{Result, cargo, execute};

pub(crate) fn run() -> Result {
    execute(&mut cargo("fmt --all --check"))?;
    execute(&mut cargo("test --workspace"))?;
    execute(&mut cargo("clippy --workspace --all-targets -- -D warnings"))?;
    execute(cargo("doc --workspace --no-deps").env("RUSTDOCFLAGS", "-D warnings"))
}

/// The same checks for the little that the feature `mpi` adds.
///
/// With `--workspace`, all other crates have the features that [`run`] has built them with.
pub(crate) fn run_with_mpi() -> Result {
    let with_mpi = |task: &str, rest: &str| {
        cargo(&format!("{task} --workspace --features duhamel/mpi --test command {rest}"))
    };
    execute(&mut with_mpi("test", "ranks::"))?;
    execute(&mut with_mpi("clippy", "--bin duhamel -- -D warnings"))
}
