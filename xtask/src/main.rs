//! The project's chores: `cargo xtask ci`, `cargo xtask mpi` and `cargo xtask bench [NAME]...`.

mod bench;
mod ci;
mod ranks;
mod timings;

use std::env;
use std::path::Path;
use std::process::{Command, ExitCode};

type Result<T = ()> = std::result::Result<T, Box<dyn std::error::Error>>;

fn main() -> ExitCode {
    let args: Vec<String> = env::args().skip(1).collect();
    let outcome = match args.split_first() {
        Some((task, [])) if task == "ci" => ci::run(),
        Some((task, [])) if task == "mpi" => ci::run_with_mpi(),
        Some((task, names)) if task == "bench" => bench::run(names),
        _ => Err(usage().into()),
    };
    outcome
        .inspect_err(|error| eprintln!("{error}"))
        .map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}

fn usage() -> String {
    format!(
        "cargo xtask ci               check formatting, tests, lints and docs\n\
         cargo xtask mpi              check the feature `mpi`, with ranks on this machine\n\
         cargo xtask bench [NAME]...  run benchmarks; all of them by default\n\n{}",
        bench::list()
    )
}

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().expect("xtask lies in the workspace")
}

/// Cargo, at the root of the workspace, with these space-separated `args`.
fn cargo(args: &str) -> Command {
    let mut command = Command::new(env::var_os("CARGO").unwrap_or_else(|| "cargo".into()));
    command.current_dir(root()).args(args.split_whitespace());
    // `cargo run` describes this package in variables that some build scripts watch. Passing them
    // on would make every switch between `cargo` and `cargo xtask` a rebuild.
    let describes_xtask =
        |name: &str| name.starts_with("CARGO_PKG_") || name.starts_with("CARGO_MANIFEST_");
    for (name, _) in env::vars_os().filter(|(name, _)| name.to_str().is_some_and(describes_xtask)) {
        command.env_remove(name);
    }
    command
}

fn execute(command: &mut Command) -> Result {
    let args: Vec<_> = command.get_args().map(|arg| arg.to_string_lossy()).collect();
    let program = Path::new(command.get_program()).file_name().unwrap_or_default();
    let line = format!("{} {}", program.display(), args.join(" "));
    eprintln!("$ {line}");
    if command.status()?.success() { Ok(()) } else { Err(format!("`{line}` failed").into()) }
}
