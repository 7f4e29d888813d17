//! The ready-made equations, and the facts that their operators state.

use std::f64::consts::{PI, TAU};

use duhamel_integrate::{Jacobian, Problem};
use duhamel_linalg::{Operator, Symmetry};
use duhamel_pde::expr::{cos, cosh, dx, dxx, exp, i, sin, t, tanh, x, y};
use duhamel_pde::{Ends, Equations, Field, Scheme, System, classics};

use crate::{error, grid, tight};

#[test]
fn each_follows_a_known_solution() {
    let ring = |length, n| grid(Scheme::Spectral, &[(length, n, Ends::Periodic)]);
    let sech = |a| 1.0 / cosh(a);
    let first = |(equations, [u, _]): (Equations, [Field; 2])| (equations, u);
    let small = 1e-5 * cos(x() / 2.0);
    let cases = [
        (classics::heat(ring(TAU, 8), 0.5), exp(-2.0 * t()) * sin(2.0 * x())),
        (first(classics::wave(ring(TAU, 8), 2.0)), cos(2.0 * t()) * sin(x())),
        (
            classics::burgers(ring(TAU, 48), 0.5),
            exp(-t() / 2.0) * sin(x()) / (2.0 + exp(-t() / 2.0) * cos(x())),
        ),
        (
            classics::korteweg_de_vries(ring(50.0, 128)),
            sech((x() - 25.0 - t()) / 2.0).pow(2.0) / 2.0,
        ),
        (
            classics::schroedinger(ring(50.0, 256), 0.0, -1.0),
            sech(x() - 25.0) * exp(i() * t() / 2.0),
        ),
        (classics::allen_cahn(ring(60.0, 384), 0.5), tanh(x() - 15.0) * tanh(45.0 - x())),
        // Small waves grow at the rate of the linearized equation.
        (classics::kuramoto_sivashinsky(ring(2.0 * TAU, 8)), exp(3.0 / 16.0 * t()) * &small),
        (classics::cahn_hilliard(ring(2.0 * TAU, 8), 2.0), exp(t() / 8.0) * &small),
    ];
    for (k, ((mut equations, u), exact)) in cases.into_iter().enumerate() {
        equations.set_initial(u, &exact);
        let error = error(equations, &exact, 0.5, &tight().with_rtol(1e-9));
        assert!(error < 2e-8, "case {k}: {error:e}");
    }
}

#[test]
fn the_heat_operator_states_its_facts() {
    let plate = grid(Scheme::Fd2, &[(1.0, 12, Ends::Dirichlet), (2.0, 10, Ends::Neumann)]);
    let operator = |kappa| {
        System::new(classics::heat(plate.clone(), kappa).0).unwrap().linearize(0.0, &[0.0; 120])
    };
    let (constant, variable) = (operator(1.0.into()), operator(1.0 + x() * y()));
    assert!(constant.diagonal_form().is_some() && variable.diagonal_form().is_none());
    for operator in [&constant, &variable] {
        assert_eq!(operator.symmetry(), Symmetry::Hermitian);
        assert!(operator.shifted().is_some() && operator.frozen_form().is_some());
        assert!(operator.enclosure().unwrap().max().re < 1e-9);
    }
    let slowest = -(24.0 * (PI / 24.0).sin()).powi(2);
    approx::assert_relative_eq!(
        constant.enclosure().unwrap().max().re,
        slowest,
        max_relative = 1e-12
    );
}

#[test]
fn the_frozen_form_has_the_mean_coefficients_of_each_state() {
    let line = grid(Scheme::Fd2, &[(PI, 10, Ends::Neumann)]);
    let mut equations = Equations::new(line);
    let u = equations.add_field("u");
    equations.set_rate(u, (1.0 + x()) * dxx(u) - u * u * u + x() * dx(u));
    let system = System::new(equations).unwrap();
    let mut jacobian = system.linearize(0.0, &vec![0.0; system.dim()]);
    for level in [1.0, 2.0] {
        jacobian.update(0.0, &[level; 10]);
        let (symbol, _) = jacobian.frozen_form().unwrap().symbol().parts();
        for (m, &entry) in symbol.iter().enumerate() {
            let sigma = (20.0 / PI * (m as f64 * PI / 20.0).sin()).powi(2);
            approx::assert_relative_eq!(
                entry,
                -(1.0 + PI / 2.0) * sigma - 3.0 * level * level,
                max_relative = 1e-12
            );
        }
    }
}
