//! The `duhamel` command: arguments, files, progress and pictures. It holds no numerics.

mod cli;
mod examples;
mod expmv;
mod failure;
mod input;
mod list;
mod plot;
mod signals;
mod solve;
mod terminal;

use std::process::ExitCode;

use clap::{CommandFactory, Parser};

use crate::cli::{Cli, Command, Common};
use crate::failure::{Failure, Result};

fn main() -> ExitCode {
    let command = Cli::parse().command;
    let json = command.common().is_some_and(|common| common.json);
    match run(command) {
        Ok(()) => ExitCode::SUCCESS,
        Err(failure) => failure.report(json),
    }
}

fn run(command: Command) -> Result<()> {
    if let Some(common) = command.common() {
        start_threads(common)?;
    }
    signals::survive_size_limit();
    match command {
        Command::Solve(args) => solve::run(&args),
        Command::Expmv(args) => expmv::run(&args),
        Command::Examples { name } => examples::run(name.as_deref()),
        Command::List { json } => list::run(json),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "duhamel", &mut script);
            terminal::print(&String::from_utf8_lossy(&script))
        }
    }
}

/// The main thread is one of the pool's, so parallel loops start without a hand-over.
fn start_threads(common: &Common) -> Result<()> {
    let threads = common.threads.map_or(0, usize::from);
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).use_current_thread();
    pool.build_global().map_err(|error| Failure::input(format!("--threads: {error}")))
}
