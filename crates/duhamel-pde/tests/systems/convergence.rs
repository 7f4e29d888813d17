//! The order in space of each scheme with each kind of boundary, on grids that are not square.

use std::f64::consts::TAU;

use duhamel_integrate::Problem;
use duhamel_linalg::Operator;
use duhamel_pde::Direction::{X, Y, Z};
use duhamel_pde::expr::{
    Expr, cos, derivative, div, dx, dy, exp, grad, i, laplace, muscl, sin, t, upwind, x, y, z,
};
use duhamel_pde::{Condition, Ends, Equations, Field, Scheme, Side, System};

use crate::{assert_order, error, fields_at, grid, tight};

#[derive(Clone, Copy, Debug, PartialEq)]
enum Kind {
    Periodic,
    Dirichlet,
    Neumann,
    Robin,
    /// Dirichlet on one side and Neumann on the other.
    Mixed,
    /// Robin, with coefficients that vary along the side and in time.
    MovingRobin,
}

const KINDS: [Kind; 6] =
    [Kind::Periodic, Kind::Dirichlet, Kind::Neumann, Kind::Robin, Kind::Mixed, Kind::MovingRobin];

fn ends(kind: Kind) -> Ends {
    if kind == Kind::Periodic { Ends::Periodic } else { Ends::Neumann }
}

/// Gives each side a condition of this kind that `exact` meets.
fn bound(equations: &mut Equations, u: Field, kind: Kind, exact: &Expr) {
    let directions: Vec<_> =
        equations.grid().axes().filter(|(_, a)| !a.is_periodic()).map(|(d, _)| d).collect();
    for direction in directions {
        for (side, outward) in [(Side::Min, -1.0), (Side::Max, 1.0)] {
            let (a, b): (Expr, f64) = match (kind, side) {
                (Kind::Dirichlet, _) | (Kind::Mixed, Side::Min) => (1.0.into(), 0.0),
                (Kind::Robin, _) => (2.0.into(), 0.5),
                (Kind::MovingRobin, _) => (1.0 + t() + x() * x(), 1.0),
                _ => (0.0.into(), 1.0),
            };
            let g = &a * exact + b * outward * derivative(exact, direction, 1);
            equations.set_boundary(u, direction, side, Condition::robin(a, b, g));
        }
    }
}

/// The error for uₜ = ∇·(k∇u) − uₓ + u_xy/4 + f, whose solution has no symmetry at any side.
fn variable_error(scheme: Scheme, kind: Kind, n: usize) -> f64 {
    let (p, q) = (TAU / 3.0, TAU / 2.0);
    let (a, b) = (p * x() + 0.4, q * y() + 1.0);
    let exact = exp(-t()) * sin(&a) * cos(&b);
    let k = 2.0 + cos(&a);
    let (u_x, u_xy) = (p * exp(-t()) * cos(&a) * cos(&b), -p * q * exp(-t()) * cos(&a) * sin(&b));
    let spread = -(p * p + q * q) * &k * &exact - p * sin(&a) * &u_x;
    let source = -&exact - spread + u_x - u_xy / 4.0;
    let mut equations =
        Equations::new(grid(scheme, &[(3.0, n + n / 4, ends(kind)), (2.0, n, ends(kind))]));
    let u = equations.add_field("u");
    equations
        .set_rate(u, div(grad(u) * k) - dx(u) + dx(dy(u)) / 4.0 + source)
        .set_initial(u, &exact);
    bound(&mut equations, u, kind, &exact);
    error(equations, &exact, 0.02, &tight().with_rtol(1e-8).with_atol(1e-9))
}

#[test]
fn fd2_has_order_two() {
    for kind in KINDS {
        assert_order(
            [16, 32].map(|n| variable_error(Scheme::Fd2, kind, n)),
            2.0,
            &format!("{kind:?}"),
        );
    }
}

#[test]
fn fd4_has_order_four_up_to_the_boundary() {
    for kind in KINDS {
        assert_order(
            [20, 40].map(|n| variable_error(Scheme::Fd4, kind, n)),
            4.0,
            &format!("{kind:?}"),
        );
    }
}

#[test]
fn spectral_errors_fall_faster_than_any_power() {
    for kind in &KINDS[1..] {
        let [a, b, c] = [6, 10, 14].map(|n| variable_error(Scheme::Spectral, *kind, n));
        assert!(b < a / 50.0 && c < b / 300.0 && c < 1e-6, "{kind:?}: {a:e}, {b:e}, {c:e}");
    }
    assert!(variable_error(Scheme::Spectral, Kind::Periodic, 8) < 1e-8);
}

#[test]
fn three_dimensions_with_a_periodic_axis_among_the_others() {
    let exact = exp(-6.0 * t()) * sin(x() + 0.3) * cos(2.0 * y()) * cos(z() + 0.5);
    let run = |scheme, n: usize| {
        let axes = [
            (1.0, n, Ends::Neumann),
            (TAU / 2.0, 2 * n, Ends::Periodic),
            (1.5, n + n / 2, Ends::Neumann),
        ];
        let mut equations = Equations::new(grid(scheme, &axes));
        let u = equations.add_field("u");
        equations.set_rate(u, laplace(u)).set_initial(u, &exact);
        bound(&mut equations, u, Kind::Mixed, &exact);
        error(equations, &exact, 0.02, &tight().with_rtol(1e-8).with_atol(1e-9))
    };
    assert_order([6, 12].map(|n| run(Scheme::Fd2, n)), 2.0, "fd2");
    assert_order([6, 12].map(|n| run(Scheme::Fd4, n)), 4.0, "fd4");
    assert!(run(Scheme::Spectral, 8) < 1e-7);
}

#[test]
fn a_coefficient_that_depends_on_the_field_keeps_the_order() {
    // uₜ = (uuₓ)ₓ + f.
    let exact = 2.0 + exp(-t()) * sin(2.0 * x() + 1.0);
    let (wave, slope) = (&exact - 2.0, 2.0 * exp(-t()) * cos(2.0 * x() + 1.0));
    let source = -&wave - &slope * &slope + 4.0 * &exact * &wave;
    let run = |scheme, kind, n| {
        let mut equations = Equations::new(grid(scheme, &[(1.0, n, Ends::Neumann)]));
        let u = equations.add_field("u");
        equations.set_rate(u, dx(u * dx(u)) + &source).set_initial(u, &exact);
        bound(&mut equations, u, kind, &exact);
        error(equations, &exact, 0.05, &tight())
    };
    for kind in [Kind::Dirichlet, Kind::Neumann, Kind::Robin] {
        assert_order([16, 32].map(|n| run(Scheme::Fd2, kind, n)), 2.0, &format!("fd2, {kind:?}"));
        assert_order([24, 48].map(|n| run(Scheme::Fd4, kind, n)), 4.0, &format!("fd4, {kind:?}"));
        assert!(run(Scheme::Spectral, kind, 14) < 1e-8, "{kind:?}");
    }
}

#[test]
fn a_complex_robin_condition_lets_a_wave_out() {
    let exact = exp(i() * (3.0 * x() - 9.0 * t()));
    let run = |scheme, n| {
        let mut equations = Equations::new(grid(scheme, &[(1.0, n, Ends::Dirichlet)]));
        let u = equations.add_field("u");
        equations.set_rate(u, i() * laplace(u)).set_initial(u, &exact);
        equations.set_boundary(u, X, Side::Min, Condition::dirichlet(&exact));
        equations.set_boundary(u, X, Side::Max, Condition::robin(-3.0 * i(), 1.0, 0.0));
        error(equations, &exact, 0.1, &tight().with_rtol(1e-8).with_atol(1e-8))
    };
    assert_order([16, 32].map(|n| run(Scheme::Fd2, n)), 2.0, "fd2");
    assert_order([16, 32].map(|n| run(Scheme::Fd4, n)), 4.0, "fd4");
    assert!(run(Scheme::Spectral, 14) < 1e-6);
}

#[test]
fn upwind_has_order_one_and_muscl_two_along_each_axis() {
    for direction in [X, Y, Z] {
        let exact = sin(TAU * (duhamel_pde::expr::coordinate(direction) + t()));
        let run = |flux: fn(Expr, _) -> Expr, n| {
            let axis = duhamel_pde::Axis::new(0.0..1.0, n, Ends::Periodic);
            let mut equations =
                Equations::new(grid(Scheme::Fd2, &[]).with_axis(direction, axis).unwrap());
            let u = equations.add_field("u");
            equations.set_rate(u, -flux(-u, direction)).set_initial(u, &exact);
            // The limiter flattens extrema, so order 2 shows in the mean error and not in the greatest.
            let exact = equations.grid().sample(&exact, 0.1).unwrap();
            let found = fields_at(equations, 0.1, &tight().with_rtol(1e-6).with_atol(1e-6));
            found[0].iter().zip(exact.iter()).map(|(a, b)| (a - b).norm()).sum::<f64>() / n as f64
        };
        assert_order([64, 128].map(|n| run(upwind, n)), 1.0, "upwind");
        assert_order([64, 128].map(|n| run(muscl, n)), 2.0, "muscl");
    }
}

#[test]
fn constant_coefficients_keep_the_order_on_the_transform_path() {
    let exact = exp(-5.0 * t()) * sin(x() + 0.3) * cos(2.0 * y() + 1.0);
    let run = |scheme, kind, n: usize| {
        let mut equations =
            Equations::new(grid(scheme, &[(1.0, n, ends(kind)), (1.5, 2 * n, ends(kind))]));
        let u = equations.add_field("u");
        equations.set_rate(u, laplace(u)).set_initial(u, &exact);
        bound(&mut equations, u, kind, &exact);
        let system = System::new(equations.clone()).unwrap();
        assert!(
            system.linearize(0.0, &vec![0.0; system.dim()]).diagonal_form().is_some(),
            "{scheme:?}, {kind:?}"
        );
        error(equations, &exact, 0.1, &tight().with_rtol(1e-12).with_atol(1e-12))
    };
    for kind in [Kind::Dirichlet, Kind::Neumann, Kind::Robin, Kind::Mixed] {
        assert_order([12, 24].map(|n| run(Scheme::Fd2, kind, n)), 2.0, &format!("fd2, {kind:?}"));
        assert_order([12, 24].map(|n| run(Scheme::Fd4, kind, n)), 4.0, &format!("fd4, {kind:?}"));
        for n in [14, 48] {
            let error = run(Scheme::Spectral, kind, n);
            assert!(error < 1e-10, "{kind:?}, {n} points: {error:e}");
        }
    }
}
