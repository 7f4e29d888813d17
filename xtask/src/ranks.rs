//! Times the command on one MPI rank and on two, and models many ranks from what two have sent.

use std::hint::black_box;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;
use std::{env, fs, thread};

use serde_json::Value;

use crate::{Result, cargo, execute, root};

const SIDE: f64 = 128.0;
const REPEATS: usize = 3;

/// The model's grid, the seconds of latency of a message, and the bytes a rank sends in a second.
const MODEL_GRID: [f64; 3] = [2000.0, 2000.0, 256.0];
const LATENCY: f64 = 2e-6;
const BANDWIDTH: f64 = 1e9;

struct Case {
    name: &'static str,
    rate: &'static str,
    end: f64,
    /// Whether its messages are those of transposes, and not of ghost cells.
    transposes: bool,
}

const CASES: [Case; 2] = [
    Case { name: "Allen–Cahn", rate: "0.001*laplace(u) + u - u^3", end: 1.5, transposes: true },
    Case { name: "nonlinear diffusion", rate: "0.01*laplace(exp(u))", end: 0.3, transposes: false },
];

/// A run of everything passes over this benchmark where MPI is not installed: it `is_optional`.
pub(crate) fn run(is_optional: bool) -> Result {
    if Command::new("mpirun").arg("--version").output().is_err() {
        let absent = "the benchmark `ranks` needs Open MPI's mpirun";
        eprintln!("{absent}");
        return if is_optional { Ok(()) } else { Err("it was not found".into()) };
    }
    execute(&mut cargo("build --release --package duhamel --features mpi"))?;
    let target = env::var_os("CARGO_TARGET_DIR").map_or("target".into(), PathBuf::from);
    let (command, file) =
        (root().join(target).join("release/duhamel"), root().join("target/bench/ranks.toml"));
    fs::create_dir_all(root().join("target/bench"))?;

    let mut measured =
        "| 128³ | method, engine | 1 rank | 2 ranks | speed-up | memory of 1 | of each of 2 \
        | reductions a step | messages | MB sent |\n|---|---|---|---|---|---|---|---|---|---|\n"
            .to_owned();
    let mut model =
        "| efficiency, by the model | 10 ranks | 100 | 1,000 |\n|---|---|---|---|\n".to_owned();
    for case in &CASES {
        fs::write(&file, case.problem())?;
        let [one, two] = fastest(&command, &file)?;
        measured += &row(case, &one, &two);
        let efficiency = |ranks| format!(" {:.0}% |", 100.0 * case.efficiency(&two, ranks));
        model += &format!("| {} |{}\n", case.name, [10.0, 100.0, 1000.0].map(efficiency).concat());
    }
    let ratio = 2.0 * copying_time(1) / copying_time(2);
    println!("{measured}\nTwo threads copy memory {ratio:.2} times as fast as one.\n\n{model}");
    Ok(())
}

impl Case {
    fn problem(&self) -> String {
        let axis = |name| {
            format!("grid.{name} = {{ from = 0, to = 1, n = {SIDE}, boundary = 'neumann' }}\n")
        };
        format!(
            "{}fields.u = {{ rate = '{}', initial = '0.5*cos(3*pi*x)*cos(2*pi*y)*cos(pi*z)' }}\n\
             time = {{ end = {}, rtol = 1e-6, atol = 1e-6 }}\n",
            ["x", "y", "z"].map(axis).concat(),
            self.rate,
            self.end,
        )
    }

    /// The share of the time that goes into computing, on the model's grid, with no overlap.
    fn efficiency(&self, two: &Report, ranks: f64) -> f64 {
        let points = MODEL_GRID.iter().product::<f64>() / ranks;
        let computing = two.seconds * points / (SIDE.powi(3) / 2.0);
        // Of two ranks, each sends half of its slab in a transpose, and has one neighbour.
        let (partners, volume) = match self.transposes {
            true => (ranks - 1.0, points * (1.0 - 1.0 / ranks) / (SIDE.powi(3) / 4.0)),
            false => (2.0, 2.0 * MODEL_GRID[1] * MODEL_GRID[2] / (SIDE * SIDE)),
        };
        let latencies = two.reductions * ranks.log2().ceil() + two.messages * partners;
        computing / (computing + LATENCY * latencies + two.bytes * volume / BANDWIDTH)
    }
}

struct Report {
    choice: String,
    seconds: f64,
    steps: f64,
    memory: f64,
    reductions: f64,
    messages: f64,
    bytes: f64,
}

fn row(case: &Case, one: &Report, two: &Report) -> String {
    format!(
        "| {} | {} | {:.2} s | {:.2} s | {:.2}× | {:.0} MB | {:.0}% | {:.0} | {:.0} | {:.1} |\n",
        case.name,
        two.choice,
        one.seconds,
        two.seconds,
        one.seconds / two.seconds,
        one.memory / 1e6,
        100.0 * two.memory / one.memory,
        two.reductions / two.steps,
        two.messages / two.steps,
        two.bytes / two.steps / 1e6,
    )
}

/// The best runs on one rank and on two. They take turns, so that a drift in speed hits both.
fn fastest(command: &Path, file: &Path) -> Result<[Report; 2]> {
    let mut best = [solve(command, file, 1)?, solve(command, file, 2)?];
    for turn in 2..2 * REPEATS {
        let (report, best) = (solve(command, file, 1 + turn % 2)?, &mut best[turn % 2]);
        if report.seconds < best.seconds {
            *best = report;
        }
    }
    Ok(best)
}

fn solve(command: &Path, file: &Path, ranks: usize) -> Result<Report> {
    let mut mpirun = Command::new("mpirun");
    mpirun.args(
        "--allow-run-as-root --use-hwthread-cpus --mca pml ob1 --mca btl self,vader".split(' '),
    );
    mpirun.args(["-n", &ranks.to_string()]).arg(command).arg("solve").arg(file);
    let output = mpirun.args(["--mpi", "--threads", "1", "--json"]).output()?;
    if !output.status.success() {
        return Err(String::from_utf8_lossy(&output.stderr).into());
    }
    let json: Value = serde_json::from_slice(&output.stdout)?;
    let number = |key: &str| json.pointer(key).and_then(Value::as_f64).unwrap_or(f64::NAN);
    let choice = ["method", "engine"].map(|key| json[key].as_str().unwrap_or_default());
    Ok(Report {
        choice: choice.join(", "),
        seconds: number("/seconds"),
        steps: number("/steps"),
        memory: number("/peak_memory"),
        reductions: number("/mpi/reductions"),
        messages: number("/mpi/messages"),
        bytes: number("/mpi/bytes"),
    })
}

/// The least time in which each of this many `threads` copies 256 MB four times.
fn copying_time(threads: usize) -> f64 {
    let mut buffers = vec![[vec![1_u8; 1 << 28], vec![2; 1 << 28]]; threads];
    let time = |_| {
        let started = Instant::now();
        thread::scope(|scope| {
            for [from, to] in &mut buffers {
                scope.spawn(|| (0..4).for_each(|_| black_box(&mut *to).copy_from_slice(from)));
            }
        });
        started.elapsed().as_secs_f64()
    };
    (0..REPEATS).map(time).fold(f64::INFINITY, f64::min)
}
