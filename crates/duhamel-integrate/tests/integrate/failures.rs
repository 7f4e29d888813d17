//! Runs that cannot succeed end soon, and say why.

use duhamel_integrate::{
    Cause, Error, Failure, FnProblem, Method, Options, Problem, SemilinearProblem, Solver,
    SplitProblem, solve,
};
use duhamel_matfun::EngineKind;

use crate::problems::*;

fn failure(problem: &dyn Problem<f64>, start: &[f64], end: f64, options: &Options) -> Failure {
    match solve(problem, start, &[0.0, end], options) {
        Err(Error::Failed(failure)) => *failure,
        other => panic!("{other:?} with {options:?}"),
    }
}

#[test]
fn blow_up_names_its_time_and_its_component() {
    let growth = pointwise(4, |_, _, u: f64| u * u).autonomous();
    let problem = SemilinearProblem::new(fourier(4, |_| 0.0.into()), growth);
    for name in
        ["auto", "exprb43", "etd35", "dopri5", "ark436", "esdirk436", "strang", "sdc", "iter-one"]
    {
        let failure = failure(&problem, &[0.1, 0.2, 1.0, 0.3], 2.0, &named(name));
        assert!((failure.time() - 1.0).abs() < 1e-3, "{name}: {failure:?}");
        assert_eq!(failure.component(), Some(2), "{name}: {failure:?}");
        assert!(failure.state::<f64>().iter().all(|u| u.is_finite()));
    }
}

#[test]
fn a_rate_that_is_undefined_at_the_start_fails_at_once() {
    let logarithm = pointwise(3, |_, _, u: f64| u.ln());
    let mut solver =
        Solver::new(&logarithm, &[1.0, -1.0, -2.0], 0.0..=1.0, &Options::default()).unwrap();
    let Err(Error::Failed(failure)) = solver.step() else { panic!() };
    assert_eq!(
        (failure.time(), failure.cause(), failure.component()),
        (0.0, &Cause::NotFinite, Some(1))
    );
    assert_eq!((solver.state(), solver.work().rejected), (&[1.0, -1.0, -2.0][..], 0));
}

#[test]
fn a_step_that_leaves_the_domain_is_shortened() {
    let draining = pointwise(1, |_, _, u: f64| -u.sqrt()).autonomous();
    let solution =
        solve(&draining, &[1.0], &[0.0, 1.9], &Options::default().with_first_step(1.9)).unwrap();
    assert!(solution.report().work.rejected > 0);
    assert!((solution.last()[0] - 0.0025).abs() < 1e-6);
}

#[test]
fn an_unstable_fixed_step_is_an_error() {
    let failure = failure(
        &parabolic(laplacian(1.0)),
        &parabolic_solution(0.0),
        1.0,
        &named("rk4").with_step(0.01),
    );
    assert_eq!(failure.cause(), &Cause::NotFinite);
}

#[test]
fn an_engine_that_does_not_suit_says_so() {
    let options = named("exprb43").with_engine(EngineKind::Transform);
    let failure = failure(&spiral(), &SPIRAL_START, 1.0, &options);
    assert!(matches!(failure.cause(), Cause::Engine(_)) && failure.time() == 0.0, "{failure:?}");
}

#[test]
fn a_run_that_crawls_is_stopped() {
    let chatter = pointwise(1, |_, _, u: f64| -u.signum()).autonomous();
    let failure = failure(&chatter, &[1.0], 1e3, &named("dopri5"));
    assert!(matches!(failure.cause(), Cause::TooManySteps { .. }), "{failure:?}");
    let limited =
        self::failure(&robertson(), &[1.0, 0.0, 0.0], 40.0, &Options::default().with_max_steps(5));
    assert!(matches!(limited.cause(), Cause::TooManySteps { limit: 5, .. }));
}

#[test]
fn a_method_that_does_not_apply_is_refused_before_any_step() {
    for name in ["etdrk4", "strang", "ars222", "sbdf2", "sdc", "iter-one", "iter-two", "taylor3"] {
        let error = Solver::new(&robertson(), &[1.0; 3], 0.0..=1.0, &named(name).with_step(0.1))
            .unwrap_err();
        assert!(matches!(error, Error::Unsuitable { .. }), "{name}: {error}");
    }
    for name in ["complex4", "iter-two"] {
        let error = Solver::new(&spiral(), &SPIRAL_START, 0.0..=1.0, &named(name)).unwrap_err();
        assert!(matches!(error, Error::Unsuitable { .. }), "{name}: {error}");
    }
}

#[test]
fn bad_arguments_are_refused() {
    let refused = |problem: &dyn Problem<f64>, start: &[f64], times: &[f64], options: &Options| {
        let error = solve(problem, start, times, options).unwrap_err();
        assert!(error.is_bad_input(), "{error}");
    };
    let (problem, plain) = (spiral(), Options::default);
    for options in [
        plain().with_rtol(-1.0),
        plain().with_rtol(f64::NAN),
        plain().with_rtol(1e-20),
        plain().with_rtol(0.0).with_atol(0.0),
        plain().with_atol([1.0; 3]),
        plain().with_step(0.0),
        plain().with_step(1e-300),
        plain().with_max_step(1e-300),
        plain().with_first_step(f64::INFINITY),
        plain().with_stops([f64::NAN]),
        plain().with_method(Method::sdc(0)),
        plain().with_method(Method::iter_one(Some(21))),
        named("sbdf2"),
    ] {
        refused(&problem, &SPIRAL_START, &[0.0, 1.0], &options);
    }
    for times in [&[][..], &[1.0, 0.0], &[0.0, f64::NAN], &[f64::NAN], &[0.0, f64::INFINITY]] {
        refused(&problem, &SPIRAL_START, times, &plain());
    }
    refused(&problem, &[1.0], &[0.0, 1.0], &plain());
    refused(&problem, &[1.0, f64::NAN], &[0.0, 1.0], &plain());
    refused(&FnProblem::new(0, |_, _, _| ()), &[], &[0.0, 1.0], &plain());
    refused(&robertson(), &[1.0; 3], &[1.0], &plain());
    refused(&robertson().with_pointwise_fields(2), &[1.0; 3], &[0.0, 1.0], &plain());
    for options in [plain(), named("rk4"), named("strang")] {
        refused(
            &SplitProblem::new(spiral()).with_part(robertson()),
            &SPIRAL_START,
            &[0.0, 1.0],
            &options,
        );
        refused(&SemilinearProblem::new(dense(&[1.0]), robertson()), &[1.0], &[0.0, 1.0], &options);
    }
}
