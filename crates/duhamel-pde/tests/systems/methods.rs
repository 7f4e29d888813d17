//! `lod` and `lax-wendroff`.

use std::f64::consts::TAU;

use duhamel_integrate::{Options, Solver};
use duhamel_pde::expr::{Expr, cos, dx, dy, exp, laplace, sin, t, x, y, z};
use duhamel_pde::{
    Condition, Direction, Ends, Equations, Field, Scheme, Side, System, classics, methods,
};

use crate::{assert_order, distance, error, fields_at, grid, tight};

/// The errors in time of `lod`, for a solution whose boundary values move.
fn lod_errors(axes: &[(f64, usize, Ends)], data: &Expr, rate: impl Fn(Field) -> Expr) -> [f64; 2] {
    let mut equations = Equations::new(grid(Scheme::Fd2, axes));
    let u = equations.add_field("u");
    equations.set_rate(u, rate(u)).set_initial(u, data);
    for direction in Direction::ALL.into_iter().take(axes.len()) {
        for side in Side::ALL {
            equations.set_boundary(u, direction, side, Condition::dirichlet(data));
        }
    }
    let reference = fields_at(equations.clone(), 0.5, &tight().with_rtol(1e-8).with_atol(1e-9));
    [16.0, 32.0].map(|steps| {
        let options = Options::default().with_method(methods::lod()).with_step(0.5 / steps);
        distance(&fields_at(equations.clone(), 0.5, &options)[0], &reference[0])
    })
}

#[test]
fn lod_has_order_two_with_moving_boundary_data() {
    let plane = [(1.0, 16, Ends::Dirichlet), (1.0, 20, Ends::Dirichlet)];
    let data = exp(-5.0 * t()) * cos(2.0 * x()) * cos(y());
    let errors = lod_errors(&plane, &data, laplace);
    assert_order(errors, 2.0, "2-D");
    assert!(errors[1] < 2e-5, "{errors:?}");
    assert_order(
        lod_errors(&plane, &data, |u| laplace(u) + dx(dy(u)) / 2.0 - u * u),
        2.0,
        "explicit terms",
    );
    let data = exp(-6.0 * t()) * cos(2.0 * x()) * cos(y()) * cos(z());
    assert_order(lod_errors(&[(1.0, 8, Ends::Dirichlet); 3], &data, laplace), 2.0, "3-D");
}

#[test]
fn lax_wendroff_matches_the_errors_of_the_textbook_scheme() {
    // uₜ + Puₓ + Qu_y = 0 with P = diag(1, −½) and Q = [[½, ½], [½, 0]]. P + Q = ½I + B, with B² = (5/4)I.
    let (phase, root) = (TAU * (x() + y() - t() / 2.0), 1.25_f64.sqrt());
    let turn = TAU * root * t();
    let exact = [
        cos(&phase) * cos(&turn) + sin(&phase) * sin(&turn) / root,
        sin(&phase) * sin(&turn) / (2.0 * root),
    ];
    for (n, expected) in [(32, 2.530e-2), (64, 6.344e-3)] {
        let grid = grid(Scheme::Fd2, &[(1.0, n, Ends::Periodic); 2]);
        let mut equations = Equations::new(grid.clone());
        let [u, v] = ["u", "v"].map(|name| equations.add_field(name));
        equations.set_rate(u, -dx(u) - dy(u + v) / 2.0).set_rate(v, (dx(v) - dy(u)) / 2.0);
        equations.set_initial(u, &exact[0]).set_initial(v, &exact[1]);
        let options =
            Options::default().with_method(methods::lax_wendroff()).with_step(0.25 / n as f64);
        let fields = fields_at(equations, 0.5, &options);
        let [a, b] = [0, 1].map(|k| distance(&fields[k], &grid.sample(&exact[k], 0.5).unwrap()));
        approx::assert_relative_eq!(a.max(b), expected, max_relative = 1e-3);
    }
}

#[test]
fn lax_wendroff_has_order_two_for_a_nonlinear_flux() {
    let exact = 2.0 + sin(x() - t());
    let source = (&exact - 1.0) * cos(x() - t());
    let run = |n| {
        let mut equations = Equations::new(grid(Scheme::Fd2, &[(TAU, n, Ends::Periodic)]));
        let u = equations.add_field("u");
        equations.set_rate(u, &source - dx(u * u / 2.0)).set_initial(u, &exact);
        error(
            equations,
            &exact,
            0.5,
            &Options::default().with_method(methods::lax_wendroff()).with_step(1.0 / n as f64),
        )
    };
    assert_order([64, 128].map(run), 2.0, "Burgers");
}

#[test]
fn a_scheme_refuses_what_it_is_not_for() {
    let line = grid(Scheme::Fd2, &[(1.0, 8, Ends::Periodic)]);
    for (method, kappa) in [(methods::lax_wendroff(), 1.0), (methods::lod(), 0.0)] {
        let system = System::new(classics::heat(line.clone(), kappa).0).unwrap();
        let result =
            Solver::new(&system, &[0.0; 8], 0.0..=1.0, &Options::default().with_method(method));
        assert!(matches!(result, Err(duhamel_integrate::Error::Unsuitable { .. })));
    }
}
