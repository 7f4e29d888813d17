//! Problem files beside the same equations written by hand: a whole solve, and a single rate.

use std::f64::consts::{PI, TAU};

use criterion::{Criterion, criterion_group, criterion_main};
use duhamel_integrate::{FnProblem, Options, Problem as _, SemilinearProblem, solve};
use duhamel_linalg::{Basis, C64, DiagonalOperator, Modes, Symbol};
use duhamel_model::ProblemFile;

const N: usize = 256;
const H: f64 = 1.0 / N as f64;

fn problem(rate: &str) -> ProblemFile {
    let text = format!(
        "grid.x = {{ from = 0, to = 1, n = {N}, boundary = 'neumann' }}
         grid.y = {{ from = 0, to = 1, n = {N}, boundary = 'neumann' }}
         fields.u = {{ rate = '{rate}', initial = '0.4 + 0.1*cos(2*pi*x)*cos(2*pi*y)' }}
         time = {{ end = 2, save = [2] }}"
    );
    ProblemFile::parse(&text, &[]).unwrap()
}

/// The values of `f` at the cell centres, moved by these fractions of a cell.
fn table([right, up]: [f64; 2], f: impl Fn(f64, f64) -> f64) -> Vec<f64> {
    let at = |j: usize, shift: f64| (j as f64 + 0.5 + shift) * H;
    (0..N * N).map(|k| f(at(k / N, right), at(k % N, up))).collect()
}

fn initial() -> Vec<f64> {
    table([0.0; 2], |x, y| 0.4 + 0.1 * (TAU * x).cos() * (TAU * y).cos())
}

fn allen_cahn_by_hand() -> Vec<f64> {
    let sigma: Vec<_> =
        (0..N).map(|m| (2.0 / H * (PI * H * m as f64 / 2.0).sin()).powi(2)).collect();
    let modes = Modes::new(&[N, N], &[Basis::Cosine; 2]).unwrap();
    let symbol = Symbol::diagonal(&modes, |_, m| {
        C64::from(-0.1 * (sigma[m[0] as usize] + sigma[m[1] as usize]))
    });
    let reaction = FnProblem::new(N * N, |_, u: &[f64], out: &mut [f64]| {
        out.iter_mut().zip(u).for_each(|(out, u)| *out = u - u * u * u);
    });
    let problem = SemilinearProblem::new(DiagonalOperator::new(symbol), reaction.autonomous());
    solve(&problem, &initial(), &[0.0, 2.0], &Options::default()).unwrap().last().to_vec()
}

fn whole_solve(criterion: &mut Criterion) {
    let problem = problem("0.1*laplace(u) + u - u^3");
    let from_file =
        || problem.discretize().unwrap().start().unwrap().next_frame().unwrap().unwrap();
    assert!((from_file().fields[0].as_real().unwrap()[0] - allen_cahn_by_hand()[0]).abs() < 1e-5);
    let mut group = criterion.benchmark_group("Allen–Cahn solve");
    group.sample_size(10);
    group.bench_function("problem file", |bencher| bencher.iter(from_file));
    group.bench_function("by hand", |bencher| bencher.iter(allen_cahn_by_hand));
}

/// ∇·(κ∇u) − v·∂u/∂x + u(1 − u), row by row, with κ at the faces and v known.
fn transport_by_hand([kappa_x, kappa_y, speed]: &[Vec<f64>; 3], u: &[f64], out: &mut [f64]) {
    let row = |i: usize| i * N..(i + 1) * N;
    let mut flux = [0.0; N + 1];
    for (i, out) in out.chunks_exact_mut(N).enumerate() {
        let [before, after] = [i.saturating_sub(1), (i + 1).min(N - 1)];
        let (left, here, right) = (&u[row(before)], &u[row(i)], &u[row(after)]);
        let (west, east) = (&kappa_x[row(before)], &kappa_x[row(i)]);
        let (north, speed) = (&kappa_y[row(i)], &speed[row(i)]);
        for j in 0..N - 1 {
            flux[j + 1] = north[j] * (here[j + 1] - here[j]);
        }
        for j in 0..N {
            let across = east[j] * (right[j] - here[j]) - west[j] * (here[j] - left[j]);
            let drift = speed[j] * (right[j] - left[j]) * (0.5 / H);
            out[j] = (across + flux[j + 1] - flux[j]) * (1.0 / (H * H)) - drift
                + here[j] * (1.0 - here[j]);
        }
    }
}

fn single_rate(criterion: &mut Criterion) {
    let model =
        problem("div(exp(x*y)*grad(u)) - sin(x + y)*dx(u) + u*(1 - u)").discretize().unwrap();
    let kappa = |x: f64, y: f64| (x * y).exp();
    let known =
        [table([0.5, 0.0], kappa), table([0.0, 0.5], kappa), table([0.0; 2], |x, y| (x + y).sin())];
    let (u, mut a, mut b) = (initial(), vec![0.0; N * N], vec![0.0; N * N]);
    model.system().rate(0.0, &u, &mut a);
    transport_by_hand(&known, &u, &mut b);
    assert!(a.iter().zip(&b).all(|(a, b)| (a - b).abs() < 1e-8));
    let mut group = criterion.benchmark_group("transport rate");
    group.bench_function("problem file", |bencher| {
        bencher.iter(|| model.system().rate(0.0, &u, &mut a))
    });
    group.bench_function("by hand", |bencher| {
        bencher.iter(|| transport_by_hand(&known, &u, &mut b))
    });
}

criterion_group!(benches, whole_solve, single_rate);
criterion_main!(benches);
