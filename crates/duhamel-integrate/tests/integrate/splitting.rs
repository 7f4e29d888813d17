//! Splittings over several parts, and the flows of those parts.

use duhamel_integrate::{Error, Flow, FnProblem, SemilinearProblem, Solver, SplitProblem, solve};
use duhamel_linalg::{Basis, C64, DiagonalOperator, Modes, Scalar, Symbol};

use crate::problems::*;

/// Three parts that do not commute, two of which depend on time.
fn three_parts<T: Scalar>(flow: Flow<'static, T>) -> SplitProblem<'static, T> {
    let source = pointwise(2, |t, _, _| T::from_f64(t.cos()));
    let coupling = FnProblem::new(2, |t, u: &[T], rate| {
        rate.copy_from_slice(&[u[0] * u[1], T::from_f64(t) - u[0]])
    });
    SplitProblem::new(SemilinearProblem::new(dense(&[-1.0, 2.0, -3.0, 0.5]), source))
        .with_part(pointwise(2, |_, _, u: T| -u * u).with_flow(flow))
        .with_part(coupling.with_flow(flow))
}

#[test]
fn orders_hold_for_three_parts_with_every_numerical_flow() {
    let exact = fixed(&three_parts(Flow::Auto), &SPIRAL_START, &"dopri5".parse().unwrap(), 400);
    let problems = [
        three_parts(Flow::Auto).with_complex_form(three_parts(Flow::Auto)),
        three_parts(Flow::Implicit).with_complex_form(three_parts(Flow::Implicit)),
        three_parts(Flow::Exponential).with_complex_form(three_parts(Flow::Explicit)),
    ];
    for problem in &problems {
        for (name, order) in [
            ("lie", 1.0),
            ("strang", 2.0),
            ("alternating-lie", 2.0),
            ("yoshida4", 4.0),
            ("blanes-moan4", 4.0),
            ("complex4", 4.0),
        ] {
            let errors = [8.0, 16.0].map(|steps| {
                let options = named(name).with_rtol(1e-10).with_atol(1e-10).with_step(1.0 / steps);
                distance(
                    solve(problem, &SPIRAL_START, &[0.0, 1.0], &options).unwrap().last(),
                    exact.last(),
                )
            });
            let seen = (errors[0] / errors[1]).log2();
            assert!((seen - order).abs() < 0.25, "{name} has order {seen}: {errors:?}");
        }
    }
}

#[test]
fn a_stiff_reaction_is_taken_implicitly_point_by_point() {
    // A fast exchange between two fields, which diffusion does not disturb.
    let n = 100;
    let exchange = FnProblem::new(2 * n, |_, u: &[f64], rate| {
        for i in 0..n {
            let flux = 1e8 * (u[i] * u[i] - u[n + i]);
            (rate[i], rate[n + i]) = (-flux, flux);
        }
    });
    let problem = SemilinearProblem::new(
        diagonal((0..2 * n).map(|_| 0.0)),
        exchange.autonomous().with_pointwise_fields(2),
    );
    let totals: Vec<f64> = ring(n).map(|x| 2.0 + x.sin()).collect();
    let solution = solve(
        &problem,
        &[&totals[..], &vec![0.0; n]].concat(),
        &[0.0, 1.0],
        &named("strang").with_step(0.25),
    )
    .unwrap();
    let balanced: Vec<f64> = totals.iter().map(|total| (0.25 + total).sqrt() - 0.5).collect();
    assert!(distance(&solution.last()[..n], &balanced) < 1e-6);
    let work = solution.report().work;
    assert!(work.solves > 0 && work.rate_calls < 5000, "{work:?}");
}

#[test]
fn negative_steps_refuse_diffusion_but_not_waves() {
    let (heat, start) = (parabolic(laplacian(1.0)), parabolic_solution(0.0));
    for options in [
        named("yoshida4").with_step(0.01),
        named("blanes-moan4").with_step(0.05),
        named("yoshida4"),
    ] {
        let error = Solver::new(&heat, &start, 0.0..=1.0, &options).unwrap_err();
        assert!(matches!(error, Error::Unsuitable { .. }), "{error}");
    }
    let modes = Modes::of_fields(&[128], &[&[Basis::Fourier], &[Basis::Fourier]]).unwrap();
    let wave = Symbol::coupled(&modes, |row, column, m| {
        C64::from([[0.0, 1.0], [-(m[0] * m[0]) as f64, 0.0]][row][column])
    });
    let wave = SemilinearProblem::new(
        DiagonalOperator::new(wave.unwrap()),
        pointwise(256, |_, _, _: f64| 0.0),
    );
    assert!(Solver::new(&wave, &[1.0; 256], 0.0..=1.0, &named("yoshida4").with_step(0.5)).is_ok());
}
