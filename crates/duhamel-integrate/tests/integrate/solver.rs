//! Stepping, stops, events, snapshots and the automatic choice.

use std::f64::consts::PI;

use duhamel_integrate::{
    Adaptivity, CustomStep, Event, FnProblem, Method, Options, Problem, SemilinearProblem, Solver,
    solve, solve_with_events,
};
use duhamel_linalg::{C64, Scalar};

use crate::problems::*;

#[test]
fn output_times_off_the_step_grid_are_hit() {
    let clock = SemilinearProblem::new(dense(&[0.0]), pointwise(1, |_, _, _: f64| 1.0));
    for name in ["auto", "etdrk4", "exp-ab3", "sbdf2", "strang", "rk4"] {
        let times = [0.0, 0.07, 0.07, 0.23, 0.25];
        let solution = solve(&clock, &[0.0], &times, &named(name).with_step(0.1)).unwrap();
        assert!(distance(&solution.states().concat(), &times) < 1e-14, "{name}");
        assert_eq!(solution.report().work.steps, 3);
    }
}

#[test]
fn fixed_steps_leave_no_sliver_and_share_their_tables_and_factors() {
    let (problem, start) = brusselator(8);
    let run = |name| {
        solve(&problem, &start, &[0.1, 0.8], &named(name).with_step(0.007)).unwrap().report().work
    };
    let work = run("etdrk4");
    assert_eq!((work.steps, work.tables, work.transforms, work.rate_calls), (100, 2, 801, 400));
    let work = run("ars443");
    assert_eq!((work.steps, work.factorizations, work.solves), (100, 1, 400));
}

#[test]
fn many_outputs_do_not_each_pay_for_a_long_step() {
    let heated =
        SemilinearProblem::new(laplacian(1.0), pointwise(POINTS, |_, _, _: f64| 1.0).autonomous());
    let (options, times) =
        (Options::default().with_engine("chebyshev".parse().unwrap()), evenly(1.0, 200));
    let mut solver = Solver::new(&heated, &[0.0; POINTS], 0.0..=1.0, &options).unwrap();
    let mut state = [0.0; POINTS];
    times.iter().for_each(|&t| solver.advance_to(t, &mut state).unwrap());
    let told = solve(&heated, &[0.0; POINTS], &times, &options).unwrap();
    assert!(distance(told.last(), &state) < 1e-7);
    assert!(
        2 * told.report().work.products < solver.work().products,
        "{:?} {solver:?}",
        told.report()
    );
}

#[test]
fn a_stop_at_a_jump_costs_no_accuracy_and_no_rejection() {
    let switch = SemilinearProblem::new(
        dense(&[0.0]),
        pointwise(1, |t, _, _: f64| if t < 0.31 { 1.0 } else { -2.0 }),
    );
    for options in
        [Options::default(), named("etd35"), named("dopri5"), named("sbdf3").with_step(0.05)]
    {
        let mut solver =
            Solver::new(&switch, &[0.0], 0.0..=1.0, &options.with_stops([0.31, 7.0])).unwrap();
        let mut times = Vec::new();
        while !solver.is_done() {
            solver.step().unwrap();
            times.push(solver.time());
        }
        assert!(times.contains(&0.31) && times.ends_with(&[1.0]));
        assert!(
            (solver.state()[0] + 1.07).abs() < 1e-6 && solver.work().rejected == 0,
            "{solver:?}"
        );
    }
}

#[test]
fn steady_states_are_kept_in_a_few_steps() {
    let reaction = pointwise(16, |_, _, u: f64| u - u.powi(3)).autonomous();
    let problem = SemilinearProblem::new(fourier(16, |k| (-k * k).into()), reaction);
    for (level, name) in [(0.0, "auto"), (1.0, "auto"), (0.0, "exprb43"), (1.0, "exprb43")] {
        let solution = solve(&problem, &[level; 16], &[0.0, 10.0], &named(name)).unwrap();
        assert!(
            distance(solution.last(), &[level; 16]) < 1e-7 && solution.report().work.steps < 10,
            "{solution:?}"
        );
    }
}

#[test]
fn an_empty_interval_gives_the_initial_state() {
    let solution = solve(&spiral(), &SPIRAL_START, &[3.0, 3.0], &Options::default()).unwrap();
    assert_eq!((solution.last(), solution.report().work.steps), (&SPIRAL_START[..], 0));
}

#[test]
fn events_are_found_in_order() {
    let oscillator = FnProblem::new(2, |_, u: &[f64], rate| rate.copy_from_slice(&[u[1], -u[0]]));
    let events = [
        Event::new(|_, u: &[f64]| u[0]),
        Event::new(|_, u: &[f64]| u[1]).rising(),
        Event::new(|t, _: &[f64]| if t < 7.0 { -1.0 } else { 1e-9 }).terminal(),
    ];
    let solution = solve_with_events(
        &oscillator,
        &[0.0, 1.0],
        &[0.0, 5.0, 8.0, 20.0],
        &within(1e-10),
        &events,
    )
    .unwrap();
    let (which, times): (Vec<_>, Vec<_>) =
        solution.crossings().iter().map(|found| (found.event, found.time)).unzip();
    assert_eq!(which, [0, 1, 0, 2]);
    assert!(distance(&times, &[PI, 1.5 * PI, 2.0 * PI, 7.0]) < 1e-8);
    assert!(distance(solution.times(), &[0.0, 5.0, 7.0]) < 1e-10);
    assert!(distance(solution.last(), &[7f64.sin(), 7f64.cos()]) < 1e-8);
}

#[test]
fn events_are_not_lost_in_the_long_steps_of_a_linear_problem() {
    let oscillator = SemilinearProblem::linear(dense(&[0.0, 1.0, -1.0, 0.0]));
    let zeros = [Event::new(|_, u: &[f64]| u[0])];
    let solution =
        solve_with_events(&oscillator, &[0.0, 1.0], &[0.0, 100.0], &Options::default(), &zeros)
            .unwrap();
    assert_eq!(solution.crossings().len(), 31);
}

/// Runs once unbroken and once restored after every `stride` steps, and compares all bits.
fn check_resumes<T: Scalar>(
    problem: &dyn Problem<T>,
    start: &[T],
    end: f64,
    options: &Options,
    stride: u64,
) {
    let [mut unbroken, mut resumed] =
        [(); 2].map(|()| Solver::new(problem, start, 0.0..=end, options).unwrap());
    while !unbroken.is_done() {
        if resumed.work().steps % stride == 0 {
            let stored = serde_json::to_string(&resumed.snapshot()).unwrap();
            resumed =
                Solver::restore(problem, &serde_json::from_str(&stored).unwrap(), options).unwrap();
        }
        let seen = [&mut unbroken, &mut resumed].map(|solver| {
            let (mut inside, (before, after)) = (start.to_vec(), solver.last_step().into_inner());
            solver.interpolate(before + 0.7 * (after - before), &mut inside).unwrap();
            solver.step().unwrap();
            let report = solver.report();
            (
                inside,
                solver.time(),
                solver.state().to_vec(),
                report.work.rejected,
                report.switched_from,
            )
        });
        assert!(seen[0] == seen[1], "{unbroken:?} differs from {resumed:?}");
    }
}

#[test]
fn every_method_resumes_bit_for_bit() {
    let (brusselator, start) = brusselator(8);
    for method in Method::all() {
        let options = within(1e-3).with_method(method.clone()).with_stops([0.3]);
        let options = if method.adaptivity() == Adaptivity::FixedStep {
            options.with_step(0.04)
        } else {
            options
        };
        if Solver::new(&brusselator, &start, 0.0..=0.6, &options).is_ok() {
            check_resumes(&brusselator, &start, 0.6, &options, 2);
        } else {
            let [a, b] =
                [[0.0, 1.0, -1.0, 0.0], [-1.0, 0.0, 0.0, 2.0]].map(|entries| dense(&entries));
            let linear = SemilinearProblem::new(a, SemilinearProblem::linear(b));
            check_resumes(&linear, &[C64::ONE, C64::I], 0.6, &options, 2);
        }
    }
}

/// The file was written by version 0.1, and must never be written anew.
#[test]
fn a_stored_snapshot_goes_on_to_the_exact_solution() {
    let decay = pointwise(6, |_, _, u: f64| -u);
    let problem = SemilinearProblem::new(fourier(6, |k| C64::from(-k * k)), decay);
    let exact = |t: f64| -> Vec<f64> {
        let waves = |x: f64| (-2.0 * t).exp() * x.cos() + (-5.0 * t).exp() * (2.0 * x).sin();
        ring(6).map(waves).collect()
    };
    let stored = include_str!("snapshot-0.1.json");
    let snapshot = serde_json::from_str(stored).unwrap();
    let mut solver = Solver::restore(&problem, &snapshot, &within(1e-7)).unwrap();
    assert!(solver.work().steps == 4 && solver.time() > 0.0 && !solver.is_done());
    let mut end = [0.0; 6];
    solver.advance_to(1.0, &mut end).unwrap();
    assert!(distance(&end, &exact(1.0)) < 1e-6);
    // Formats without names rely on the very same fields in the same order.
    assert_eq!(serde_json::to_string(&snapshot).unwrap(), stored.trim_end());
}

#[test]
fn iterative_engines_resume_bit_for_bit() {
    for engine in ["auto", "krylov", "chebyshev", "leja", "shift-invert"] {
        for name in ["exprb43", "etd34"] {
            let options = named(name).with_engine(engine.parse().unwrap());
            check_resumes(&parabolic(laplacian(1.0)), &parabolic_solution(0.0), 0.2, &options, 2);
        }
    }
}

#[test]
fn a_snapshot_of_another_run_is_refused() {
    let snapshot =
        Solver::new(&spiral(), &SPIRAL_START, 0.0..=1.0, &named("rk4")).unwrap().snapshot();
    assert!(Solver::restore(&robertson(), &snapshot, &named("rk4")).is_err());
    assert!(Solver::restore(&spiral::<C64>(), &snapshot, &named("rk4")).is_err());
    assert!(Solver::restore(&spiral::<f64>(), &snapshot, &named("strang")).is_err());
}

#[test]
fn auto_chooses_from_the_facts() {
    let choice = |problem: &dyn Problem<f64>, start: &[f64]| {
        solve(problem, start, &[0.0, 1.0], &Options::default()).unwrap().report().clone()
    };
    let start = parabolic_solution(0.0);
    let report = choice(&parabolic(SineLaplacian::new()), &start);
    assert_eq!((&report.method[..], report.engine), ("etd35", "transform".parse().ok()));
    assert_eq!(choice(&parabolic(laplacian(1.0)), &start).method, "exprb54s3");
    let report = choice(&SemilinearProblem::linear(laplacian(1.0)), &start);
    assert_eq!((&report.method[..], report.work.steps, report.work.phi_calls), ("exp-euler", 1, 1));
}

#[test]
fn auto_switches_when_the_rest_turns_stiff() {
    // The rest pulls u towards cos t, at a rate that rises from 1 to 10⁷ around t = 1.
    let pull = |t: f64| 1.0 + 1e7 / (1.0 + (-40.0 * (t - 1.0)).exp());
    let rest = pointwise(8, move |t, _, u: f64| pull(t) * (t.cos() - u) - t.sin());
    let problem = SemilinearProblem::new(fourier(8, |k| (-k * k).into()), rest);
    let solution = solve(&problem, &[1.0; 8], &[0.0, 3.0], &within(1e-5)).unwrap();
    let report = solution.report();
    assert!(
        report.switched_from.as_ref().is_some_and(|(_, t)| (0.5..1.1).contains(t)),
        "{report:?}"
    );
    assert!(report.work.steps < 1500, "{report:?}");
    assert!(distance(solution.last(), &[3f64.cos(); 8]) < 1e-4);
    check_resumes(&problem, &[1.0; 8], 3.0, &within(1e-5), 7);
}

#[test]
fn auto_stays_in_transform_space_through_a_long_run() {
    let (problem, start) = brusselator(16);
    let report =
        solve(&problem, &start, &[0.0, 100.0], &Options::default()).unwrap().report().clone();
    assert!(report.switched_from.is_none() && report.work.steps > 300, "{report:?}");
}

#[test]
fn a_scheme_of_the_problems_own_gets_step_control() {
    struct Decay;
    impl Problem<f64> for Decay {
        fn dim(&self) -> usize {
            1
        }
        fn rate(&self, _: f64, u: &[f64], out: &mut [f64]) {
            out[0] = -u[0];
        }
        fn custom_step(&self, name: &str) -> Option<CustomStep<'_, f64>> {
            (name == "trapezoid")
                .then(|| Box::new(|_, h, u: &mut [f64]| u[0] *= (2.0 - h) / (2.0 + h)) as _)
        }
    }
    let run = |name| {
        solve(&Decay, &[1.0], &[0.0, 1.0], &Options::default().with_method(Method::custom(name, 2)))
    };
    assert!((run("trapezoid").unwrap().last()[0] - (-1f64).exp()).abs() < 1e-5);
    assert!(run("other").is_err());
}
