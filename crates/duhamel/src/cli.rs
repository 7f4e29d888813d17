//! The arguments, and the text of `--help`.

use std::path::PathBuf;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, Parser, Subcommand, ValueHint, value_parser};
use duhamel_matfun::EngineKind;

use crate::expmv::Times;

const EXIT_STATUS: &str = "\
Exit status: 0 done, 1 the numerics could not meet the request, 2 bad input, 130 interrupted.";

const EXPMV_EXAMPLES: &str = "\
Examples:
  duhamel expmv A.mtx v.csv --time 0.5 --out w.npy
  duhamel expmv H.npz psi.npy --time=-3i --tol 1e-12 --out psi3.npy
  duhamel expmv A.mtx.gz v.mtx --time 0:10:101 --out history.csv
  duhamel expmv A.mtx v0_v1_v2.csv --phi --engine krylov --json";

/// Stiff time-dependent PDEs, and the action of the matrix exponential
#[derive(Parser)]
#[command(name = "duhamel", version, after_help = EXIT_STATUS)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Compute exp(tA)V, or a sum of φ-functions, for a matrix in a file
    #[command(after_help = EXPMV_EXAMPLES)]
    Expmv(ExpmvArgs),
    /// Print a script that lets a shell complete this command's arguments
    #[command(after_help = "Example:\n  source <(duhamel completions bash)")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

impl Command {
    pub fn common(&self) -> Option<&Common> {
        match self {
            Self::Expmv(args) => Some(&args.common),
            _ => None,
        }
    }
}

#[derive(Args)]
pub struct Common {
    /// Number of threads [default: all cores]
    #[arg(long, value_name = "N", value_parser = value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,
    /// Print the report as one JSON object on standard output
    #[arg(long)]
    pub json: bool,
}

#[derive(Args)]
#[command(allow_negative_numbers = true)]
pub struct ExpmvArgs {
    /// A: Matrix Market (also gzipped), a SciPy sparse .npz, or a dense .npy
    #[arg(value_hint = ValueHint::FilePath)]
    pub matrix: PathBuf,
    /// V, of n or n×k numbers: Matrix Market, .npy or CSV
    #[arg(value_hint = ValueHint::FilePath)]
    pub vectors: PathBuf,
    /// A real or complex time (2.5, -3i, 1-2i), or FROM:TO:COUNT; may be repeated
    #[arg(short, long, value_name = "T", default_value = "1", allow_hyphen_values = true)]
    pub time: Vec<Times>,
    /// Take the columns of V as v₀…vₚ, and compute the one vector Σ tᵏ φₖ(tA) vₖ
    #[arg(long)]
    pub phi: bool,
    /// Bound on the error, relative to the 2-norm of the result
    #[arg(long, default_value = "1e-8", value_parser = positive, allow_hyphen_values = true)]
    pub tol: f64,
    /// The algorithm; `duhamel list` describes each
    #[arg(long, default_value = "auto", value_parser = engines())]
    pub engine: EngineKind,
    /// The most products and solves to spend [default: 3e5 for a named engine, 1e8 for auto]
    #[arg(long, value_name = "PRODUCTS", value_parser = positive)]
    pub budget: Option<f64>,
    /// Write the result to a .npy, .mtx or .csv file
    #[arg(short, long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub out: Option<PathBuf>,
    #[command(flatten)]
    pub common: Common,
}

fn engines() -> impl TypedValueParser<Value = EngineKind> {
    let names = EngineKind::ALL.iter().map(|kind| kind.name());
    PossibleValuesParser::new(names).try_map(|name| name.parse::<EngineKind>())
}

fn positive(text: &str) -> Result<f64, &'static str> {
    let number = duhamel_io::parse_number(text).filter(|z| z.im == 0.0 && z.is_finite());
    number.map(|z| z.re).filter(|&x| x > 0.0).ok_or("it must be a positive number, such as 1e-6")
}
