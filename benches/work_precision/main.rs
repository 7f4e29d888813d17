//! Time against error for each family of integrators, beside diffsol's BDF, on one thread.

mod cases;
mod plot;

use std::error::Error;
use std::f64::consts::PI;
use std::path::Path;
use std::process::{Command, Stdio};

use duhamel_integrate::{Family, FnProblem, Method, Options, SemilinearProblem, solve};
use duhamel_linalg::{Basis, DiagonalOperator, Euclidean, Modes, Space, SparseMatrix, Symbol};

use self::cases::{CASES, Case, sweep};
use self::plot::Curve;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

/// The methods that need no linear part, and those that do.
const GENERAL: [&str; 3] = ["exprb54s3", "exprb43", "esdirk436"];
const SEMILINEAR: [&str; 7] = ["etd35", "exprk54", "etd34", "ark436", "strang", "sdc", "iter-one"];
/// The errors at which the table gives the time.
const GOALS: [f64; 2] = [1e-5, 1e-8];

fn main() -> Result<()> {
    rayon::ThreadPoolBuilder::new().num_threads(1).build_global()?;
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let folder = root.join("target/bench");
    std::fs::create_dir_all(&folder)?;
    let peer = run_peer(root).unwrap_or_else(|| {
        println!("diffsol could not be built and is left out; its first build needs the network");
        String::new()
    });
    for case in &CASES {
        let curves = measure(case, &peer)?;
        println!("\n{:20}milliseconds for a relative error of {GOALS:?}", case.name);
        for curve in &curves {
            let time = |goal| {
                curve
                    .seconds_for(goal)
                    .map_or("-".into(), |seconds| format!("{:.2}", 1e3 * seconds))
            };
            let [loose, tight] = GOALS.map(time);
            println!("  {:18}{loose:>10}{tight:>10}", curve.name);
        }
        let path = folder.join(format!("work-precision-{}.svg", case.name));
        plot::draw(&path, case.name, &curves)?;
        println!("  plot: {}", path.display());
    }
    Ok(())
}

/// What the program in `diffsol/` prints.
fn run_peer(root: &Path) -> Option<String> {
    let mut cargo = Command::new(env!("CARGO"));
    cargo
        .args(["run", "--release", "--manifest-path"])
        .arg(root.join("benches/work_precision/diffsol/Cargo.toml"));
    cargo.arg("--target-dir").arg(root.join("target/diffsol")).env("RAYON_NUM_THREADS", "1");
    let output = cargo.stderr(Stdio::inherit()).output().ok()?;
    String::from_utf8(output.stdout).ok().filter(|_| output.status.success())
}

fn measure(case: &Case, peer: &str) -> Result<Vec<Curve>> {
    let (start, times) = (case.start(), [0.0, case.end]);
    let reference = solve(
        &problem(case, false)?,
        &start,
        &times,
        &Options::default().with_rtol(1e-13).with_atol(1e-13),
    )?;
    let error = |state: &[f64]| {
        let difference: Vec<f64> = state.iter().zip(reference.last()).map(|(a, b)| a - b).collect();
        Euclidean.norm(&difference) / Euclidean.norm(reference.last())
    };
    let mut curves = Vec::new();
    for &name in SEMILINEAR.iter().filter(|_| !case.shape.is_empty()).chain(&GENERAL) {
        let method: Method = name.parse()?;
        let needs_entries =
            matches!(method.family(), Family::ExponentialRosenbrock | Family::ImplicitRungeKutta);
        let (problem, mut points) = (problem(case, needs_entries)?, Vec::new());
        let run = |tolerance: f64| {
            let options = Options::default()
                .with_method(method.clone())
                .with_rtol(tolerance)
                .with_atol(tolerance);
            solve(&problem, &start, &times, &options).ok().map(|solution| solution.last().to_vec())
        };
        sweep(run, |seconds, state| points.push((error(&state), seconds)));
        curves.push(Curve { name, points });
    }
    let mut points = Vec::new();
    for line in peer.lines().filter_map(|line| line.strip_prefix(case.name)) {
        let numbers = line
            .split_whitespace()
            .map(str::parse)
            .collect::<std::result::Result<Vec<f64>, _>>()?;
        points.push((error(&numbers[1..]), numbers[0]));
    }
    curves.extend((!points.is_empty()).then_some(Curve { name: "diffsol BDF", points }));
    Ok(curves)
}

/// The case with its diffusion as a matrix, or else as a Fourier symbol.
fn problem(case: &Case, as_matrix: bool) -> Result<SemilinearProblem<'_, f64>> {
    let (points, fields, dim) = (case.points(), case.fields, case.points() * case.fields);
    let row = |i| (0..fields).map(move |field| (i, field * points + i % points, 0.0));
    let reaction = FnProblem::new(dim, |_, u, rate| {
        case.scatter(rate, |point| (case.reaction)(case.gather(u, point)))
    })
    .autonomous()
    .with_pointwise_fields(fields)
    .with_sparse_jacobian(
        SparseMatrix::from_triplets(dim, (0..dim).flat_map(row))?,
        move |_, u, values| {
            for point in 0..points {
                for (field, row) in
                    (case.jacobian)(case.gather(u, point)).iter().take(fields).enumerate()
                {
                    values[(field * points + point) * fields..][..fields]
                        .copy_from_slice(&row[..fields]);
                }
            }
        },
    );
    if as_matrix || case.shape.is_empty() {
        return Ok(SemilinearProblem::new(
            SparseMatrix::from_triplets(dim, case.diffusion())?,
            reaction,
        ));
    }
    let modes =
        Modes::of_fields(case.shape, &vec![vec![Basis::Fourier; case.shape.len()]; fields])?;
    let decay =
        |(&m, &n): (&isize, &usize)| (2.0 * n as f64 * (PI * m as f64 / n as f64).sin()).powi(2);
    let symbol = Symbol::diagonal(&modes, |_, m| {
        (-case.diffusivity * m.iter().zip(case.shape).map(decay).sum::<f64>()).into()
    });
    Ok(SemilinearProblem::new(DiagonalOperator::new(symbol), reaction))
}
