//! The engines on vectors that are spread over threads, as they would be over processes.

use duhamel_linalg::{
    Basis, C64, DiagonalOperator, DistributedMatrix, Modes, Operator, SparseMatrix, Symbol, Team,
};
use duhamel_matfun::EngineKind::{
    Auto, Chebyshev, Contour, Dense, Krylov, Kss, Leja, ShiftInvert, Taylor, Transform,
};
use duhamel_matfun::{Engine, EngineKind, Error, Report, Request};

const N: usize = 301;

/// Diffusion on a ring, with some `wind`.
fn row(i: usize, wind: f64) -> [(usize, usize, f64); 3] {
    [(i, (i + N - 1) % N, 100.0 + wind), (i, i, -200.0), (i, (i + 1) % N, 100.0 - wind)]
}

fn part(team: &Team, wind: f64) -> DistributedMatrix<f64> {
    let rows = team.slab(N, team.rank());
    DistributedMatrix::from_triplets(team, rows.len(), rows.flat_map(|i| row(i, wind))).unwrap()
}

/// Σ φₖ(A)vₖ for `count` vectors, which are zero on the last process.
fn run(
    kind: EngineKind,
    operator: &dyn Operator<f64>,
    team: &Team,
    count: usize,
) -> Result<(Vec<f64>, Report), Error> {
    let entry = |i: usize, k: usize| if i < N / 2 { ((i * i + k) as f64).sin() } else { 0.0 };
    let vector = |k: usize| team.slab(N, team.rank()).map(|i| entry(i, k)).collect();
    let vectors: Vec<Vec<f64>> = (0..count).map(vector).collect();
    let vectors: Vec<_> = vectors.iter().map(Vec::as_slice).collect();
    let mut out = vec![0.0; operator.dim()];
    let report = Engine::new(kind).apply(operator, &Request::phi(&[1.0], &vectors), &mut out)?;
    Ok((out, report))
}

/// Runs on three processes, compares with a dense exponential, and returns the reductions too.
fn check(
    kind: EngineKind,
    wind: f64,
    count: usize,
    operator: impl Fn(&Team) -> Box<dyn Operator<f64>> + Sync,
) -> (Report, u64) {
    let whole = SparseMatrix::from_triplets(N, (0..N).flat_map(|i| row(i, wind))).unwrap();
    let (expected, _) = run(Dense, &whole, &Team::default(), count).unwrap();
    let results = Team::of_threads(3, |team| {
        let (operator, before) = (operator(team), team.traffic().reductions);
        let (out, report) = run(kind, &*operator, team, count).unwrap();
        (out, (report, team.traffic().reductions - before))
    });
    assert!(results.iter().all(|result| result.1 == results[0].1));
    let found = results.iter().flat_map(|result| &result.0);
    let error: f64 = found.zip(&expected).map(|(a, b)| (a - b).powi(2)).sum();
    assert!(error.sqrt() <= 2e-8 * whole.space().norm(&expected), "{kind}: {error:e}");
    results[0].1
}

#[test]
fn engines_agree_with_one_process_and_spare_reductions() {
    for kind in [Auto, Krylov, Chebyshev, Leja, Taylor] {
        for (wind, count) in [(0.0, 1), (30.0, 3)] {
            let (report, reductions) = check(kind, wind, count, |team| Box::new(part(team, wind)));
            // Krylov takes two for each product, and three more for each basis of 24 or more.
            let each = if report.engine == Krylov { 2.125 } else { 0.25 };
            let allowed = 24.0 + each * report.products as f64;
            assert!(reductions as f64 <= allowed, "{reductions} reductions for {report:?}");
        }
    }
}

#[test]
fn the_transform_engine_runs_on_a_team() {
    let operator = |team: &Team| -> Box<dyn Operator<f64>> {
        let modes = Modes::new(&[N], &[Basis::Fourier]).unwrap().distributed(team).unwrap();
        Box::new(DiagonalOperator::new(Symbol::diagonal(&modes, |_, mode| {
            let angle = std::f64::consts::TAU * mode[0] as f64 / N as f64;
            C64::new(200.0 * (angle.cos() - 1.0), -60.0 * angle.sin())
        })))
    };
    assert_eq!(check(Auto, 30.0, 3, operator).0.engine, Transform);
}

#[test]
fn engines_that_need_the_whole_operator_say_so() {
    for kind in [Dense, ShiftInvert, Contour, Kss] {
        for result in Team::of_threads(2, |team| run(kind, &part(team, 0.0), team, 1)) {
            assert!(result.unwrap_err().to_string().contains("on one process"));
        }
    }
}
