//! KSS beside the other engines, on one thread: products against the grid, and error against time.
//!
//! It prints Markdown tables, and fails if an error or a speed-up is not what docs/kss.md states.

mod experiment;

use std::process::ExitCode;
use std::time::Instant;

use duhamel_integrate::Problem;
use duhamel_matfun::{EngineKind, Request};

use self::experiment::{CONTENDERS, Contender, EXPERIMENTS, Experiment, METHODS, Setup, error};

const KSS: Contender = Contender::Named(EngineKind::Kss);
const KRYLOV: Contender = Contender::Named(EngineKind::Krylov);
/// A whole run that would take longer than this many seconds is cut short.
const PATIENCE: f64 = 3.0;
/// How many times faster than adaptive Krylov KSS must be on the finest grids.
const SPEED_UP: f64 = 3.0;

fn main() -> ExitCode {
    rayon::ThreadPoolBuilder::new().num_threads(1).build_global().unwrap();
    let mut faults = Vec::new();
    for experiment in &EXPERIMENTS {
        one_product(experiment);
        whole_runs(experiment, &mut faults);
        check_errors(experiment, &mut faults);
    }
    faults.iter().for_each(|fault| eprintln!("FAILED: {fault}"));
    if faults.is_empty() { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}

fn print_table(title: &str, header: &[String], rows: &[Vec<String>]) {
    println!("\n{title}\n\n| {} |\n|{}", header.join(" | "), "---|".repeat(header.len()));
    rows.iter().for_each(|row| println!("| {} |", row.join(" | ")));
}

/// The quickest of up to seven tries, or of as many as fit in a second.
fn quickest<R>(mut attempt: impl FnMut() -> Option<(f64, R)>) -> Option<(f64, R)> {
    let start = Instant::now();
    let tries = (0..7).take_while(|&index| index == 0 || start.elapsed().as_secs() == 0);
    tries.map_while(|_| attempt()).min_by(|a, b| a.0.total_cmp(&b.0))
}

/// hφ₁(hJ)F at the initial state, on each grid.
fn one_product(experiment: &'static Experiment) {
    let mut header = vec!["engine".to_owned()];
    let mut rows = CONTENDERS.map(|(name, _)| vec![name.to_owned()]);
    let mut last_column = Vec::new();
    for points in experiment.grids {
        let setup = Setup::new(experiment, points);
        let (system, mut rate) = (setup.model.system(), setup.initial.clone());
        system.rate(0.0, &setup.initial, &mut rate);
        let (times, vectors) = ([experiment.step], [&[][..], &rate]);
        let compute = |contender: Contender, rtol: f64| {
            // A fresh Jacobian each time, so that its analysis and factorisation are paid for.
            let (mut engine, mut out) = (setup.engine(contender), rate.clone());
            let mut jacobian = system.jacobian().expect("a system has a Jacobian");
            let request = Request::phi(&times, &vectors).with_rtol(rtol);
            let (seconds, report) = quickest(|| {
                let start = Instant::now();
                jacobian.update(0.0, &setup.initial);
                let report = engine.apply(jacobian.operator(), &request, &mut out).unwrap();
                Some((start.elapsed().as_secs_f64(), report))
            })
            .unwrap();
            (out, seconds, report)
        };
        let exact = compute(Contender::Named(EngineKind::Chebyshev), 1e-11).0;
        header.push(format!("N = {points}"));
        last_column.clear();
        for (row, (_, contender)) in rows.iter_mut().zip(CONTENDERS) {
            let (found, seconds, report) = compute(contender, 1e-8);
            let chosen =
                if row[0] == "auto" { format!(", {}", report.engine) } else { String::new() };
            row.push(format!(
                "{} ({:.2} ms{chosen})",
                report.products + report.solves,
                1e3 * seconds
            ));
            last_column.push(format!("{:.0e}", error(&found, &exact)));
        }
    }
    header.push("error on the finest".to_owned());
    rows.iter_mut().zip(last_column).for_each(|(row, error)| row.push(error));
    let title =
        format!("{}: products and solves for one φ₁ product at tolerance 1e-8", experiment.name);
    print_table(&title, &header, &rows);
}

/// Error against time on the finest grid. The engines' tolerance is a hundredth of the error.
fn whole_runs(experiment: &'static Experiment, faults: &mut Vec<String>) {
    let setup = Setup::new(experiment, experiment.grids[2]);
    let (exact, mut header) = (setup.reference(), vec!["engine".to_owned()]);
    let mut rows = CONTENDERS.map(|(name, _)| vec![name.to_owned()]);
    let mut runs = Vec::new();
    for (method, errors) in METHODS.into_iter().zip(experiment.errors) {
        for (halvings, expected) in errors.iter().enumerate().step_by(errors.len().div_ceil(3)) {
            header.push(format!(
                "{}, h = {}",
                method.0,
                experiment.step / f64::from(1 << halvings)
            ));
            for (row, (_, contender)) in rows.iter_mut().zip(CONTENDERS) {
                let options = setup.options(method, halvings, contender, expected / 100.0);
                let limit = if contender == KRYLOV { f64::INFINITY } else { PATIENCE };
                let Some((seconds, run)) =
                    quickest(|| setup.run(&options, limit).map(|run| (run.seconds, run)))
                else {
                    row.push(format!("> {PATIENCE} s"));
                    continue;
                };
                let (error, each) = (
                    error(&run.state, &exact),
                    (run.work.products + run.work.solves) / run.work.phi_calls,
                );
                row.push(format!("{error:.1e} in {seconds:.3} s ({each})"));
                runs.push((contender, error, seconds));
            }
        }
    }
    let title = format!(
        "{}, N = {}: final error and time (products and solves per φ call)",
        experiment.name, experiment.grids[2]
    );
    print_table(&title, &header, &rows);
    compare(experiment, &runs, faults);
}

/// For each error that adaptive Krylov reached, its quickest run against the quickest of KSS.
fn compare(experiment: &Experiment, runs: &[(Contender, f64, f64)], faults: &mut Vec<String>) {
    println!();
    for &(_, error, _) in runs.iter().filter(|run| run.0 == KRYLOV) {
        let [kss, krylov] = [KSS, KRYLOV].map(|contender| {
            let as_good = runs.iter().filter(|run| run.0 == contender && run.1 <= 1.2 * error);
            as_good.map(|run| run.2).fold(f64::INFINITY, f64::min)
        });
        let line =
            format!("to an error of {error:.1e}, KSS is {:.1}× as fast as krylov", krylov / kss);
        println!("- {line}");
        if SPEED_UP * kss > krylov {
            faults.push(format!("{}: {line}", experiment.name));
        }
    }
}

/// On the coarsest grid the integrators' errors must be the prototype's, to within a fifth.
fn check_errors(experiment: &'static Experiment, faults: &mut Vec<String>) {
    let setup = Setup::new(experiment, experiment.grids[0]);
    let (exact, mut rows) = (setup.reference(), Vec::new());
    for (method, errors) in METHODS.into_iter().zip(experiment.errors) {
        for (&(name, contender), count) in CONTENDERS.iter().zip([errors.len(), 1, 1]) {
            let mut found = Vec::new();
            for (halvings, expected) in errors[..count].iter().enumerate() {
                let run =
                    setup.run(&setup.options(method, halvings, contender, 1e-11), f64::INFINITY);
                let error = run.map_or(f64::INFINITY, |run| error(&run.state, &exact));
                if !(0.8..=1.2).contains(&(error / expected)) {
                    faults.push(format!(
                        "{}, {}, {name}: error {error:.1e}, not {expected:.1e}",
                        experiment.name, method.0
                    ));
                }
                found.push(format!("{error:.1e}"));
            }
            rows.push(vec![method.0.to_owned(), name.to_owned(), found.join(", ")]);
        }
    }
    let title = format!(
        "{}, N = {}: final errors as the step is halved",
        experiment.name, experiment.grids[0]
    );
    print_table(&title, &["method", "engine", "errors"].map(str::to_owned), &rows);
}
