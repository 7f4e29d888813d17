//! Points, quadrature, interpolation and sampling.

use std::f64::consts::TAU;

use duhamel_linalg::C64;
use duhamel_pde::expr::{self, Expr, cos, exp, i, integral, noise, sin, x, y};
use duhamel_pde::{Axis, Direction, Ends, Grid, Scheme};

use crate::{assert_order, distance, grid};

#[test]
fn points_are_where_the_scheme_puts_them() {
    let points = |scheme, n, ends| grid(scheme, &[(2.0, n, ends)]).coordinates(Direction::X);
    assert_eq!(points(Scheme::Fd2, 4, Ends::Periodic), [0.0, 0.5, 1.0, 1.5]);
    assert_eq!(points(Scheme::Spectral, 4, Ends::Periodic), [0.0, 0.5, 1.0, 1.5]);
    assert_eq!(points(Scheme::Fd2, 4, Ends::Dirichlet), [0.25, 0.75, 1.25, 1.75]);
    approx::assert_abs_diff_eq!(
        points(Scheme::Spectral, 4, Ends::Neumann)[..],
        [0.0, 0.5, 1.5, 2.0],
        epsilon = 1e-15
    );
}

#[test]
fn bad_axes_are_refused() {
    let cases = [
        (0.0..1.0, 0),
        (1.0..1.0, 8),
        (1.0..0.0, 8),
        (0.0..f64::NAN, 8),
        (0.0..1e-300, 8),
        (0.0..1.0, usize::MAX),
    ];
    for (range, n) in cases {
        assert!(
            Grid::default().with_axis(Direction::X, Axis::new(range, n, Ends::Neumann)).is_err()
        );
    }
}

#[test]
fn integrals_have_the_order_of_the_scheme() {
    let error = |scheme, n| {
        let grid = grid(scheme, &[(1.0, n, Ends::Neumann), (TAU, 6, Ends::Periodic)]);
        let values = grid.sample(&integral(exp(x()) * sin(y()).pow(2.0)), 0.0).unwrap();
        (values.as_real().unwrap()[0] - 1.0_f64.exp_m1() * TAU / 2.0).abs()
    };
    assert_order([10, 20].map(|n| error(Scheme::Fd2, n)), 2.0, "fd2");
    assert_order([10, 20].map(|n| error(Scheme::Fd4, n)), 4.0, "fd4");
    assert!(error(Scheme::Spectral, 12) < 1e-13 && error(Scheme::Spectral, 13) < 1e-13);
}

#[test]
fn resampling_works_in_both_directions() {
    let f = exp(x()) * cos(y() + 1.0) + i() * x();
    for (scheme, n, tolerance) in
        [(Scheme::Fd2, 24, 1e-5), (Scheme::Spectral, 14, 1e-12), (Scheme::Spectral, 15, 1e-12)]
    {
        let coarse = grid(scheme, &[(1.0, n, Ends::Dirichlet), (TAU, n, Ends::Periodic)]);
        let fine = coarse.refined().unwrap();
        for (from, onto) in [(&coarse, &fine), (&fine, &coarse)] {
            let moved = from.resample(&from.sample(&f, 0.0).unwrap(), onto).unwrap();
            assert!(distance(&moved, &onto.sample(&f, 0.0).unwrap()) < tolerance, "{scheme:?}");
        }
    }
}

#[test]
fn noise_is_uniform_and_depends_on_its_seed_alone() {
    let plane = grid(Scheme::Fd2, &[(1.0, 100, Ends::Neumann); 2]);
    let mean = |f: Expr| plane.sample(&integral(f), 0.0).unwrap().as_real().unwrap()[0];
    assert!(mean(noise(1)).abs() < 0.02 && mean(noise(1) * noise(2)).abs() < 0.02);
    assert!((mean(noise(1).pow(2.0)) - 1.0 / 3.0).abs() < 0.01);
    let values = plane.sample(&noise(1), 0.0).unwrap();
    assert!(values.iter().all(|z| z.re.abs() <= 1.0));
    assert_eq!(values, plane.sample(&noise(1), 5.0).unwrap());
}

#[test]
fn complex_functions_take_their_principal_values() {
    type Reference = fn(C64) -> C64;
    let plane = grid(Scheme::Fd2, &[(4.0, 4, Ends::Neumann); 2]);
    let z = x() - 2.0 + i() * (y() - 2.0);
    let cases: [(Expr, Reference); 21] = [
        (expr::sin(&z), C64::sin),
        (expr::cos(&z), C64::cos),
        (expr::tan(&z), C64::tan),
        (expr::asin(&z), C64::asin),
        (expr::acos(&z), C64::acos),
        (expr::atan(&z), C64::atan),
        (expr::sinh(&z), C64::sinh),
        (expr::cosh(&z), C64::cosh),
        (expr::tanh(&z), C64::tanh),
        (expr::sech(&z), |z| z.cosh().inv()),
        (expr::exp(&z), C64::exp),
        (expr::log(&z), C64::ln),
        (expr::abs(&z), |z| z.norm().into()),
        (expr::sign(&z), |z| z / z.norm()),
        (expr::conj(&z), |z| z.conj()),
        (expr::re(&z), |z| z.re.into()),
        (expr::im(&z), |z| z.im.into()),
        (z.pow(0.5), C64::sqrt),
        (z.pow(-5.0), |z| z.powi(-5)),
        (z.pow(&z), |z| z.powc(z)),
        (Expr::from(2.0).pow(&z), |z| z.expf(2.0)),
    ];
    for (k, (expr, reference)) in cases.into_iter().enumerate() {
        let (values, points) = (plane.sample(&expr, 0.0).unwrap(), plane.sample(&z, 0.0).unwrap());
        for (value, z) in values.iter().zip(points.iter()) {
            assert!(
                (value - reference(z)).norm() < 1e-13 * reference(z).norm(),
                "case {k} at {z}: {value}"
            );
        }
    }
}
