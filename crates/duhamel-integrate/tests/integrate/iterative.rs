//! The examples of Geiser (2011), each of the form u′ = (A + B)u.

use duhamel_integrate::{Cause, Error, Method, Options, SemilinearProblem, Solver, solve};
use duhamel_linalg::SparseMatrix;

use crate::problems::*;

struct Example {
    parts: [SparseMatrix<f64>; 2],
    start: Vec<f64>,
    end: f64,
}

impl Example {
    fn two_by_two(a: [f64; 4], b: [f64; 4], start: [f64; 2], end: f64) -> Self {
        Self { parts: [dense(&a), dense(&b)], start: start.into(), end }
    }

    fn ten_by_ten() -> Self {
        let rate = |i: usize, j: usize| {
            if (j < i && (i, j) != (9, 8)) || (i, j) == (0, 1) { 0.01 } else { 0.0 }
        };
        let entry =
            |i, j| if i == j { -(0..10).map(|j| rate(i, j)).sum::<f64>() } else { rate(i, j) };
        let a: Vec<f64> = (0..100).map(|k| entry(k / 10, k % 10)).collect();
        let b: Vec<f64> = a.iter().rev().copied().collect();
        Self {
            parts: [dense(&a), dense(&b)],
            start: [&[1.0; 2][..], &[0.0; 8]].concat(),
            end: 10.0,
        }
    }

    /// A decay chain of two species in several phases, of which the first is mobile. The `exchanges`
    /// are (phase, phase, rate), and the decay belongs to the part `decay_in`.
    fn transport(
        phases: usize,
        porosity: f64,
        exchanges: &[(usize, usize, f64)],
        decay_in: usize,
    ) -> Self {
        let (n, mut parts) = (31, [Vec::new(), Vec::new()]);
        let at = |phase: usize, species: usize, i: usize| (2 * phase + species) * n + i;
        let (diffusion, advection) = (0.05 * 32.0 * 32.0, 0.5 * 32.0);
        for species in 0..2 {
            let bands = [diffusion + advection, -2.0 * diffusion - advection, diffusion];
            parts[0].extend(
                tridiagonal(n, bands)
                    .map(|(i, j, w)| (at(0, species, i), at(0, species, j), w / porosity)),
            );
            for (i, &(from, to, rate)) in
                (0..n).flat_map(|i| exchanges.iter().map(move |exchange| (i, exchange)))
            {
                let (p, q, rate) = (at(from, species, i), at(to, species, i), rate / porosity);
                parts[1].extend([(p, p, -rate), (p, q, rate), (q, q, -rate), (q, p, rate)]);
            }
        }
        for (parent, child) in
            (0..phases).flat_map(|phase| (0..n).map(move |i| (at(phase, 0, i), at(phase, 1, i))))
        {
            parts[decay_in].extend([
                (parent, parent, -0.2),
                (child, parent, 0.2),
                (child, child, -0.1),
            ]);
        }
        let mut start: Vec<f64> =
            (1..32).map(|i| (-100.0 * (f64::from(i) / 32.0 - 0.3).powi(2)).exp()).collect();
        start.resize(2 * phases * n, 0.0);
        Self {
            parts: parts.map(|part| SparseMatrix::from_triplets(start.len(), part).unwrap()),
            start,
            end: 1.0,
        }
    }

    fn problem(&self) -> SemilinearProblem<'_, f64> {
        SemilinearProblem::new(&self.parts[0], SemilinearProblem::linear(&self.parts[1]))
    }
}

/// Each example with the maximum of its solution, the relative error of four iterations in 16
/// steps, and the least and most iterations that the stopping rule takes at 10⁻⁴.
fn examples() -> [(Example, f64, f64, [u64; 2]); 7] {
    let upper = [1.0, 1.0, 0.0, 1.0];
    [
        (
            Example::two_by_two([1.0, 1.0, 1.0, 0.0], [0.0, 1.0, 2.0, 0.0], [0.0, 1.0], 1.0),
            8.115_415_939,
            1.381e-6,
            [4, 4],
        ),
        (Example::ten_by_ten(), 0.494_303_552_9, 4.603e-8, [3, 3]),
        (
            Example::two_by_two([9.0, 0.0, 1.0, 1.0], [1.0, 1.0, 0.0, 9.0], [1.0; 2], 1.0),
            59_874.141_72,
            4.174e-3,
            [6, 11],
        ),
        (
            Example::two_by_two([9.0, 0.0, 1.0, 9.0], upper, [1.0; 2], 1.0),
            59_874.141_72,
            3.525e-6,
            [4, 7],
        ),
        (
            Example::two_by_two([9999.0, 0.0, 1.0, 9999.0], upper, [1.0; 2], 1e-3),
            22_048.503_28,
            7.953e-10,
            [2, 3],
        ),
        (Example::transport(2, 1.0, &[(0, 1, 1.0)], 1), 0.093_145_767_96, 9.417e-6, [3, 4]),
        (
            Example::transport(4, 0.5, &[(0, 1, 1.0), (0, 2, 0.5), (1, 3, 0.5)], 0),
            0.044_589_183_92,
            1.845e-4,
            [3, 5],
        ),
    ]
}

#[test]
fn errors_and_iteration_counts_match_an_independent_implementation() {
    for (example, largest, expected, counts) in examples() {
        let (problem, step) = (example.problem(), example.end / 16.0);
        let exact =
            exponential(&sum(&example.parts[0], &example.parts[1]), example.end, &example.start);
        assert!((exact.iter().copied().fold(0.0, f64::max) / largest - 1.0).abs() < 1e-9);
        let error = |options: Options| {
            let solution =
                solve(&problem, &example.start, &[0.0, example.end], &options.with_step(step))
                    .unwrap();
            distance(solution.last(), &exact) / largest
        };
        let found = error(within(1e-13).with_method(Method::iter_one(Some(4))));
        assert!((found / expected - 1.0).abs() < 2e-3, "{found:e} in place of {expected:e}");
        assert!(error(within(1e-9).with_method(Method::iter_two(None))) < 1e-7);

        let options = named("iter-one").with_rtol(0.0).with_atol(1e-4).with_step(step);
        let mut solver =
            Solver::new(&problem, &example.start, 0.0..=example.end, &options).unwrap();
        let mut iterations = [(); 16].map(|()| {
            let before = solver.work().iterations;
            solver.step().unwrap();
            solver.work().iterations - before
        });
        iterations.sort_unstable();
        assert_eq!([iterations[0], iterations[15]], counts);
    }
}

#[test]
fn an_iteration_that_does_not_settle_shrinks_the_step_or_fails() {
    let example =
        Example::two_by_two([0.0, 30.0, 0.0, 0.0], [0.0, 0.0, -30.0, 0.0], [0.0, 1.0], 1.0);
    for name in ["iter-one", "iter-two"] {
        let run = |options| solve(&example.problem(), &example.start, &[0.0, 1.0], &options);
        let Err(Error::Failed(failure)) = run(named(name).with_step(1.0)) else { panic!("{name}") };
        assert!(matches!(failure.cause(), Cause::NoConvergence(_)));
        assert!(
            distance(
                run(named(name).with_first_step(1.0)).unwrap().last(),
                &[30f64.sin(), 30f64.cos()]
            ) < 1e-4
        );
    }
}
