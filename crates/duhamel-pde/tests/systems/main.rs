//! Equations written in Rust, against exact solutions and orders of convergence.

mod classics;
mod convergence;
mod grids;
mod methods;

use duhamel_integrate::{Options, solve};
use duhamel_pde::expr::Expr;
use duhamel_pde::{Axis, Direction, Ends, Equations, Grid, Scheme, System, Values};

/// A grid whose axes start at 0 and have these lengths, numbers of points and ends.
fn grid(scheme: Scheme, axes: &[(f64, usize, Ends)]) -> Grid {
    axes.iter().zip(Direction::ALL).fold(
        Grid::new(scheme),
        |grid, (&(length, n, ends), direction)| {
            grid.with_axis(direction, Axis::new(0.0..length, n, ends)).unwrap()
        },
    )
}

fn tight() -> Options {
    Options::default().with_rtol(1e-10).with_atol(1e-11)
}

fn fields_at(equations: Equations, end: f64, options: &Options) -> Vec<Values> {
    let system = System::new(equations).unwrap();
    let solution =
        solve(&system, &system.initial_state(0.0).unwrap(), &[0.0, end], options).unwrap();
    system.values(end, solution.last())
}

fn distance(a: &Values, b: &Values) -> f64 {
    assert_eq!(a.len(), b.len());
    a.iter().zip(b.iter()).map(|(a, b)| (a - b).norm()).max_by(f64::total_cmp).unwrap()
}

/// The greatest error of the first field at the time `end`.
fn error(equations: Equations, exact: &Expr, end: f64, options: &Options) -> f64 {
    let exact = equations.grid().sample(exact, end).unwrap();
    distance(&fields_at(equations, end, options)[0], &exact)
}

#[track_caller]
fn assert_order([coarse, fine]: [f64; 2], order: f64, case: &str) {
    let observed = (coarse / fine).log2();
    assert!(observed > order - 0.3, "{case}: errors {coarse:e} and {fine:e}, order {observed:.2}");
}
