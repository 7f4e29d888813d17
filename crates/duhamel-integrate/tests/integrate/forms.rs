//! The ways to state a problem lead to the same solution.

use duhamel_integrate::{
    FnProblem, MassProblem, Options, Problem, SemilinearProblem, SplitProblem, solve,
};
use duhamel_linalg::{C64, DiagonalForm, DiagonalOperator, FnOperator, Operator, SparseMatrix};
use duhamel_matfun::EngineKind;

use crate::problems::*;

#[test]
fn every_kind_of_jacobian_and_solve_gives_the_same_steps() {
    let (a, exact) = (laplacian(1.0), parabolic(laplacian(1.0)));
    let general = || FnProblem::new(POINTS, |t, u, out| exact.rate(t, u, out));
    let with_product = general().with_jacobian_product(|_, u, v, out| {
        a.apply(v, out);
        (0..POINTS).for_each(|i| out[i] -= 2.0 * u[i] * v[i] / (1.0 + u[i] * u[i]).powi(2));
    });
    let bare = || FnOperator::new(POINTS, |x: &[f64], y: &mut [f64]| a.apply(x, y));
    let forms: [&dyn Problem<f64>; 5] = [
        &general(),
        &with_product,
        &SemilinearProblem::new(&a, parabolic_rest()),
        &SemilinearProblem::new(bare(), parabolic_rest()),
        &SplitProblem::new(SemilinearProblem::linear(&a)).with_part(parabolic_rest()),
    ];
    for name in ["exprb43", "esdirk436"] {
        let run = |problem| {
            solve(
                problem,
                &parabolic_solution(0.0),
                &[0.0, 1.0],
                &named(name).with_rtol(1e-11).with_atol(1e-11).with_step(0.125),
            )
            .unwrap()
        };
        let expected = run(&exact);
        for (index, &form) in forms.iter().enumerate() {
            let miss = distance(run(form).last(), expected.last());
            assert!(miss < 1e-9, "{name}, form {index}: {miss:e}");
        }
    }
}

#[test]
fn a_large_system_with_no_facts_is_solved_by_products_alone() {
    let (problem, start) = brusselator(48);
    let expected = solve(&problem, &start, &[0.0, 1.0], &within(1e-10)).unwrap();
    let bare = FnProblem::new(96, |t, u, out| problem.rate(t, u, out));
    for name in ["auto", "esdirk436"] {
        let solution = solve(&bare, &start, &[0.0, 1.0], &named(name).with_rtol(1e-7)).unwrap();
        assert!(distance(solution.last(), expected.last()) < 3e-6, "{name}");
        assert_eq!(solution.report().work.factorizations, 0);
    }
}

#[test]
fn a_nonlinear_first_part_is_taken_implicitly() {
    // Both parts keep u = 2 + sin t, and the first pulls hard towards it.
    let pull = pointwise(1, |t, _, u: f64| 1e6 * ((2.0 + t.sin()).powi(3) - u.powi(3)));
    let problem = SplitProblem::new(pull).with_part(pointwise(1, |t, _, _: f64| t.cos()));
    for name in ["ars443", "sbdf3", "sdc", "sdc-split"] {
        let solution = solve(&problem, &[2.0], &[0.0, 1.0], &named(name).with_step(0.05)).unwrap();
        assert!((solution.last()[0] - 2.0 - 1f64.sin()).abs() < 1e-4, "{name}: {solution:?}");
    }
}

#[test]
fn a_complex_rate_need_not_be_analytic() {
    // A plane wave of the cubic Schrödinger equation.
    let wave =
        |t: f64| ring(8).map(|x| C64::from_polar(0.5, 2.0 * x - 3.75 * t)).collect::<Vec<_>>();
    let cubic = pointwise(8, |_, _, u: C64| C64::I * u.norm_sqr() * u).autonomous();
    let problem = SemilinearProblem::new(fourier(8, |k| C64::new(0.0, -k * k)), cubic);
    for name in ["auto", "exprb43", "esdirk436", "yoshida4"] {
        let solution =
            solve(&problem, &wave(0.0), &[0.0, 1.0], &named(name).with_rtol(1e-8)).unwrap();
        assert!(distance(solution.last(), &wave(1.0)) < 3e-7, "{name}");
        assert!(solution.report().work.steps < 200, "{:?}", solution.report());
    }
}

#[test]
fn single_precision_works_with_the_default_tolerances() {
    for name in ["auto", "etd35", "ark436", "strang"] {
        let solution = solve(&spiral::<f32>(), &[1.0, 0.5], &[0.0, 1.0], &named(name)).unwrap();
        assert!(distance(solution.last(), &SPIRAL_END.map(|x| x as f32)) < 1e-3, "{name}");
    }
}

/// −∂ₓ(u²)/2 on a ring.
struct Steepening {
    derivative: DiagonalOperator<f64>,
    is_direct: bool,
}

impl Problem<f64> for Steepening {
    fn dim(&self) -> usize {
        self.derivative.dim()
    }

    fn rate(&self, _: f64, u: &[f64], out: &mut [f64]) {
        self.derivative.apply(&u.iter().map(|u| u * u).collect::<Vec<_>>(), out);
    }

    fn transformed_rate(&self, _: f64, u: &[f64], _: &[f64], out: &mut [f64]) -> Option<u64> {
        let mut squares = u.to_vec();
        self.derivative.forward(&u.iter().map(|u| u * u).collect::<Vec<_>>(), &mut squares);
        self.derivative.symbol().apply(&squares, out);
        self.is_direct.then_some(1)
    }
}

#[test]
fn the_rest_may_be_given_in_transform_space() {
    // The Cole–Hopf solution of Burgers' equation.
    let exact =
        |t: f64| ring(32).map(|x| 2.0 * x.sin() / (3.0 * t.exp() + x.cos())).collect::<Vec<_>>();
    let [direct, plain] = [true, false].map(|is_direct| {
        let rest = Steepening { derivative: fourier(32, |k| C64::new(0.0, -k / 2.0)), is_direct };
        let problem = SemilinearProblem::new(fourier(32, |k| (-k * k).into()), rest);
        solve(&problem, &exact(0.0), &[0.0, 1.0], &Options::default().with_rtol(1e-9)).unwrap()
    });
    assert!(distance(direct.last(), &exact(1.0)) < 1e-8);
    assert!(distance(direct.last(), plain.last()) < 1e-12);
}

#[test]
fn a_mass_matrix_is_honoured_by_every_family() {
    // Linear finite elements for uₜ = uₓₓ + s − u², with a source s that makes u = v·cos t.
    let n = 200;
    let dx = 1.0 / (n + 1) as f64;
    let matrix = |bands: [f64; 3], scale: f64| {
        SparseMatrix::from_triplets(n, tridiagonal(n, bands.map(|w| w * scale))).unwrap()
    };
    let (mass, stiffness) = (matrix([1.0, 4.0, 1.0], dx / 6.0), matrix([1.0, -2.0, 1.0], 1.0 / dx));
    let v: Vec<f64> = (1..=n).map(|i| (3.0 * std::f64::consts::PI * i as f64 * dx).sin()).collect();
    let (mut mv, mut kv) = (v.clone(), v.clone());
    mass.apply(&v, &mut mv);
    stiffness.apply(&v, &mut kv);
    let rest = pointwise(n, |t, i, u: f64| {
        dx * ((v[i] * t.cos()).powi(2) - u * u) - mv[i] * t.sin() - kv[i] * t.cos()
    });
    let right_side = SemilinearProblem::new(&stiffness, rest);
    let problem = MassProblem::new(mass, &right_side).unwrap();
    let exact: Vec<f64> = v.iter().map(|v| v * 0.2_f64.cos()).collect();
    let automatic = solve(&problem, &v, &[0.0, 0.2], &Options::default()).unwrap();
    assert!(distance(automatic.last(), &exact) < 1e-5, "{:?}", automatic.report());
    for options in [
        Options::default().with_engine(EngineKind::ShiftInvert),
        named("etd35").with_engine(EngineKind::ShiftInvert),
        named("ark436"),
        named("esdirk436"),
        named("sbdf4").with_step(0.01),
    ] {
        let solution = solve(&problem, &v, &[0.0, 0.2], &options).unwrap();
        assert!(distance(solution.last(), &exact) < 1e-5, "{:?}", solution.report());
        assert!(solution.report().work.solves > 0, "{:?}", solution.report());
    }
    assert!(MassProblem::new(dense(&[1.0, 0.0, 0.0, 0.0]), &spiral::<f64>()).is_err());
}
