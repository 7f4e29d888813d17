//! Prints a line for each run of diffsol's BDF: the case, the seconds, and the final state.
//!
//! It gets the exact Jacobian, and finding that matrix's pattern is not timed.

#[path = "../cases.rs"]
mod cases;

use cases::{CASES, Case, sweep};
use diffsol::{
    FaerSparseLU, FaerSparseMat, NalgebraLU, NalgebraMat, OdeBuilder, OdeSolverMethod,
    OdeSolverStopReason, Vector,
};

fn add_diffusion(entries: &[(usize, usize, f64)], x: &[f64], y: &mut [f64]) {
    entries.iter().for_each(|&(i, j, value)| y[i] += value * x[j]);
}

macro_rules! time {
    ($case:ident, $matrix:ty, $solver:ty) => {{
        let (diffusion, start) = ($case.diffusion(), $case.start());
        let mut problem = OdeBuilder::<$matrix>::new()
            .use_coloring(!$case.shape.is_empty())
            .rhs_implicit(
                |u, _, _, rate| {
                    $case.scatter(rate, |point| ($case.reaction)($case.gather(u, point)));
                    add_diffusion(&diffusion, u, rate);
                },
                |u, _, _, v, product| {
                    $case.scatter(product, |point| {
                        let [u, v] = [u, v].map(|x| $case.gather(x, point));
                        ($case.jacobian)(u).map(|row| row[0] * v[0] + row[1] * v[1] + row[2] * v[2])
                    });
                    add_diffusion(&diffusion, v, product);
                },
            )
            .init(|_, _, u| u.copy_from_slice(&start), start.len())
            .build()
            .expect("the case is well formed");
        let solve = |tolerance| {
            problem.rtol = tolerance;
            problem.atol.fill(tolerance);
            let mut solver = problem.bdf::<$solver>().ok()?;
            solver.set_stop_time($case.end).ok()?;
            while solver.step().ok()? != OdeSolverStopReason::TstopReached {}
            Some(solver.state().y.clone_as_vec())
        };
        sweep(solve, |seconds, state| print($case, seconds, &state));
    }};
}

fn print(case: &Case, seconds: f64, state: &[f64]) {
    let values: Vec<String> = state.iter().map(f64::to_string).collect();
    println!("{} {seconds} {}", case.name, values.join(" "));
}

fn main() {
    for case in &CASES {
        if case.shape.is_empty() {
            time!(case, NalgebraMat<f64>, NalgebraLU<f64>);
        } else {
            time!(case, FaerSparseMat<f64>, FaerSparseLU<f64>);
        }
    }
}
