//! Adaptive runs stay near their tolerance, at the end and between steps.

use duhamel_integrate::{Adaptivity, Method, Options, Problem, SemilinearProblem, solve};
use duhamel_linalg::{Basis, C64, DiagonalOperator, Modes, Symbol};

use crate::problems::*;

/// The largest error in any component at any time, in units of tolerance·(1 + |u|).
fn worst(found: &[Vec<f64>], expected: &[Vec<f64>], tolerance: f64) -> f64 {
    let pairs = found.iter().flatten().zip(expected.iter().flatten());
    pairs
        .map(|(a, b)| (a - b).abs() / (tolerance * (1.0 + b.abs())))
        .max_by(f64::total_cmp)
        .unwrap()
}

fn check_default(
    problem: &dyn Problem<f64>,
    times: &[f64],
    expected: &[Vec<f64>],
    most_steps: u64,
) {
    for tolerance in [1e-3, 1e-4, 1e-5, 1e-6, 1e-7, 1e-8, 1e-9] {
        let solution = solve(problem, &expected[0], times, &within(tolerance)).unwrap();
        let (error, report) = (worst(solution.states(), expected, tolerance), solution.report());
        assert!(error < 30.0, "{error} times {tolerance:e}: {report:?}");
        assert!(report.work.steps <= most_steps, "{tolerance:e}: {report:?}");
    }
}

/// The states from a method with no φ-functions, whose steps end at the `times`.
fn reference(problem: &dyn Problem<f64>, start: &[f64], times: &[f64]) -> Vec<Vec<f64>> {
    let options = named("esdirk436").with_rtol(1e-13).with_atol(1e-14).with_stops(times.to_vec());
    solve(problem, start, times, &options).unwrap().states().to_vec()
}

#[test]
fn on_the_parabolic_problem() {
    let times = evenly(1.0, 23);
    let exact: Vec<_> = times.iter().map(|&t| parabolic_solution(t)).collect();
    check_default(&parabolic(laplacian(1.0)), &times, &exact, 60);
    check_default(&parabolic(SineLaplacian::new()), &times, &exact, 60);
}

#[test]
fn on_a_stiff_van_der_pol_oscillator() {
    let (problem, times) = (van_der_pol(), evenly(2000.0, 40));
    check_default(&problem, &times, &reference(&problem, &[2.0, 0.0], &times), 4000);
}

#[test]
fn on_robertsons_kinetics() {
    let times: Vec<f64> =
        [0.0].into_iter().chain((-15..=15).map(|k| 4.0 * 10f64.powf(f64::from(k) / 3.0))).collect();
    let expected = reference(&robertson(), &[1.0, 0.0, 0.0], &times);
    assert!((expected[19][0] - 0.715_827_068_7).abs() < 1e-9);
    check_default(&robertson(), &times, &expected, 1200);
}

#[test]
fn a_tolerance_far_above_the_intermediate_species_does_not_derail_the_kinetics() {
    for k in 0..60 {
        let tolerance = 1e-2 * 0.9_f64.powi(k);
        let options =
            [within(tolerance), within(tolerance).with_first_step(1e-5 * 1.2_f64.powi(k))];
        for options in options {
            let solution = solve(&robertson(), &[1.0, 0.0, 0.0], &[0.0, 40.0], &options).unwrap();
            assert!((solution.last()[0] - 0.715_827).abs() < 3.0 * tolerance, "{options:?}");
        }
    }
}

#[test]
fn nor_does_it_while_auto_still_takes_the_kinetics_explicitly() {
    let modes = Modes::of_fields(&[1], &[[Basis::Cosine]; 3]).unwrap();
    let still = DiagonalOperator::new(Symbol::diagonal(&modes, |_, _| C64::ZERO));
    let problem = SemilinearProblem::new(still, robertson());
    for tolerance in (0..30).map(|k| 1e-2 * 0.8_f64.powi(k)) {
        let solution = solve(&problem, &[1.0, 0.0, 0.0], &[0.0, 40.0], &within(tolerance));
        let solution = solution.unwrap_or_else(|error| panic!("{tolerance:e}: {error}"));
        assert!((solution.last()[0] - 0.715_827).abs() < 3.0 * tolerance);
        assert!(solution.report().work.steps < 1000, "{:?}", solution.report());
    }
}

#[test]
fn the_implicit_pair_keeps_near_its_tolerance_too() {
    let van_der_pol = van_der_pol();
    let (brusselator, start) = brusselator(8);
    let cases: [(&dyn Problem<f64>, &[f64], f64); 3] = [
        (&van_der_pol, &[2.0, 0.0], 1000.0),
        (&robertson(), &[1.0, 0.0, 0.0], 1e4),
        (&brusselator, &start, 10.0),
    ];
    for (problem, start, end) in cases {
        let times = evenly(end, 7);
        let expected = solve(problem, start, &times, &within(1e-12)).unwrap();
        for tolerance in [1e-3, 1e-5, 1e-7, 1e-9] {
            let options = within(tolerance).with_method("esdirk436".parse().unwrap());
            let solution = solve(problem, start, &times, &options).unwrap();
            let error = worst(solution.states(), expected.states(), tolerance);
            assert!(error < 15.0, "{error} times {tolerance:e}: {:?}", solution.report());
        }
    }
}

#[test]
fn on_a_brusselator() {
    let ((problem, start), times) = (brusselator(32), evenly(10.0, 37));
    let options = named("dopri5").with_rtol(1e-13).with_atol(1e-13).with_stops(times.clone());
    let expected = solve(&problem, &start, &times, &options).unwrap();
    check_default(&problem, &times, expected.states(), 800);
}

#[test]
fn every_one_step_method_adapts_and_interpolates() {
    let (a, b) = (dense::<f64>(&[-1.0, 2.0, -3.0, 0.5]), dense::<f64>(&[0.0, 0.5, 0.3, -1.0]));
    let times = evenly(2.0, 7);
    let exact: Vec<_> = times.iter().map(|&t| exponential(&sum(&a, &b), t, &[1.0, 0.5])).collect();
    let problem = SemilinearProblem::<C64>::new(a.cast(), SemilinearProblem::linear(b.cast()));
    for method in Method::all().iter().filter(|method| method.adaptivity() != Adaptivity::FixedStep)
    {
        let tolerance = if method.order() == Some(1) { 1e-4 } else { 1e-7 };
        let options = within(tolerance).with_method(method.clone());
        let solution = solve(&problem, &[1.0.into(), 0.5.into()], &times, &options).unwrap();
        let states: Vec<Vec<f64>> =
            solution.states().iter().map(|u| u.iter().map(|z| z.re).collect()).collect();
        // Each step may add its tolerance to the error.
        let (error, steps) = (worst(&states, &exact, tolerance), solution.report().work.steps);
        assert!(error < steps as f64, "{method}: {error} times the tolerance in {steps} steps");
    }
}

#[test]
fn dense_output_has_its_order() {
    let exact = |t| {
        solve(
            &spiral(),
            &SPIRAL_START,
            &[0.0, t],
            &within(1e-14).with_method("dopri5".parse().unwrap()),
        )
        .unwrap()
    };
    for (name, order) in [
        ("etd2rk", 3),
        ("krogstad", 4),
        ("etd35", 4),
        ("exprk5s8", 5),
        ("lawson4", 5),
        ("exprb32", 4),
        ("exprb43", 5),
        ("exprb54s4", 5),
        ("epi3", 4),
        ("exp4", 5),
        ("strang", 3),
        ("ark436", 5),
    ] {
        let errors = [0.04, 0.02].map(|h| {
            let options = named(name).with_rtol(1e-14).with_atol(1e-14).with_step(h);
            let solution = solve(&spiral(), &SPIRAL_START, &[0.0, 0.4 * h, h], &options).unwrap();
            distance(&solution.states()[1], exact(0.4 * h).last())
        });
        let seen = (errors[0] / errors[1]).log2();
        assert!(
            seen > f64::from(order) - 0.3,
            "{name} interpolates with a local error of order {seen}"
        );
    }
}

#[test]
fn an_error_from_a_source_alone_is_seen() {
    let source = || pointwise(8, |t, _, _: f64| (40.0 * t).cos());
    let problem = SemilinearProblem::new(fourier(8, |k| (-k * k).into()), source());
    for options in [Options::default(), named("sdc"), named("exprb43")] {
        let solution =
            solve(&problem, &[0.0; 8], &[0.0, 3.0], &options.with_rtol(1e-8).with_atol(1e-8))
                .unwrap();
        assert!(
            distance(solution.last(), &[120f64.sin() / 40.0; 8]) < 3e-7,
            "{:?}",
            solution.report()
        );
    }
}

#[test]
fn a_source_that_starts_late_is_not_stepped_over() {
    let pulse = pointwise(1, |t, _, _: f64| (-(t - 6.3_f64).powi(2) / 0.04).exp());
    let solution = solve(&pulse, &[0.0], &[0.0, 10.0], &Options::default()).unwrap();
    assert!((solution.last()[0] - 0.2 * std::f64::consts::PI.sqrt()).abs() < 1e-5);
}

#[test]
fn each_component_meets_its_own_tolerance() {
    let problem = pointwise(2, |_, i, u: f64| -[1.0, 1e11][i] * u * u).autonomous();
    let error = |options: Options| {
        let solution =
            solve(&problem, &[1e-3, 1e-9], &[0.0, 1.0], &options.with_rtol(1e-6)).unwrap();
        (solution.last()[1] * 101e9 - 1.0).abs()
    };
    assert!(error(Options::default().with_atol([1e-6, 1e-18])) < 1e-5);
    assert!(error(Options::default().with_atol(1e-6)) > 1e-4);
}

#[test]
fn a_solution_that_decays_far_keeps_its_relative_accuracy() {
    let start: Vec<f64> = grid().map(|x| (std::f64::consts::PI * x).sin()).collect();
    let decay = (-3.0 * (128.0 * (std::f64::consts::PI / 128.0).sin()).powi(2)).exp();
    let linear = SemilinearProblem::linear(laplacian(1.0));
    for options in [Options::default(), named("exprb43"), named("etd35")] {
        let solution = solve(&linear, &start, &[0.0, 3.0], &options.with_atol(1e-30)).unwrap();
        assert!(
            (solution.last()[POINTS / 2] / decay - 1.0).abs() < 1e-4,
            "{:?}",
            solution.report()
        );
    }
}
