//! The `kss` engine, and the published scheme with a hand-picked cutoff.

use std::f64::consts::{PI, TAU};

use duhamel_linalg::{Basis, C32, C64, Euclidean, Operator, Scalar, Space};
use duhamel_matfun::EngineKind::{Auto, Kss, ShiftInvert};
use duhamel_matfun::kss::Cutoff;
use duhamel_matfun::{Engine, Report, Request};

use super::grid::{BASES, Dense, Frozen, Grid, mean, model};
use crate::support::{Random, answer, distance};

/// φ₁(hJ)F at the start of one of the two experiments of Lambers, Cibotarica and Palchak.
struct Experiment {
    grid: Grid,
    jacobian: Frozen<f64>,
    rate: Vec<f64>,
    h: f64,
}

fn allen_cahn(n: usize) -> Experiment {
    let grid = Grid::unit(Basis::Cosine, n, 2);
    let u = grid.sample(|x| 0.4 + 0.1 * (TAU * x[0]).cos() * (TAU * x[1]).cos());
    let q: Vec<_> = u.iter().map(|u| 3.0 * u * u - 1.0).collect();
    let jacobian = grid.operator(1.0, &grid.entries(|_| 0.1, &[], &q), [0.1, 0.0, mean(&q)]);
    let mut rate = u.clone();
    jacobian.apply(&u, &mut rate);
    rate.iter_mut().zip(&u).for_each(|(rate, u)| *rate += 2.0 * u.powi(3));
    Experiment { grid, jacobian, rate, h: 0.2 }
}

fn burgers(n: usize) -> Experiment {
    let grid = Grid::unit(Basis::Sine, n, 1);
    let u = grid.sample(|x| (3.0 * PI * x[0]).sin().powi(3) * (1.0 - x[0]).powf(1.5));
    let value = |(j, sign): (usize, f64)| sign * u[j];
    let slope =
        |i| (value(grid.neighbour(i, 0, 1)) - value(grid.neighbour(i, 0, -1))) * n as f64 / 2.0;
    let q: Vec<_> = (0..n).map(slope).collect();
    let jacobian = grid.operator(1.0, &grid.entries(|_| 0.03, &u, &q), [0.03, 0.0, 0.0]);
    let mut rate = u.clone();
    jacobian.apply(&u, &mut rate);
    rate.iter_mut().zip(u.iter().zip(q)).for_each(|(rate, (u, slope))| *rate += u * slope);
    Experiment { grid, jacobian, rate, h: 0.01 }
}

impl Experiment {
    fn run(&self, mut engine: Engine<f64>, rtol: f64) -> (Vec<f64>, Report) {
        let (mut out, times, vectors) = (self.rate.clone(), [self.h], [&[][..], &self.rate]);
        let report =
            engine.apply(&self.jacobian, &Request::phi(&times, &vectors).with_rtol(rtol), &mut out);
        (out, report.unwrap())
    }

    fn exact(&self) -> Vec<f64> {
        self.run(Engine::new(duhamel_matfun::EngineKind::Chebyshev), 1e-11).0
    }
}

/// `limits` are the most products at 1e-6 and at 1e-8, each with its most spread over the grids.
fn check_grids(
    experiments: [Experiment; 3],
    limits: [(u64, u64); 2],
    cutoff: (usize, f64),
    most_solves: u64,
) {
    let exact = experiments.each_ref().map(Experiment::exact);
    for (rtol, (most, spread)) in [1e-6, 1e-8].into_iter().zip(limits) {
        let products = [0, 1, 2].map(|k| {
            let (found, report) = experiments[k].run(Engine::new(Kss), rtol);
            assert!(report.engine == Kss && distance(&found, &exact[k]) <= rtol, "{report:?}");
            report.products
        });
        assert!(
            products.iter().all(|&a| a <= most && products.iter().all(|b| a <= b + spread)),
            "{products:?}"
        );
    }
    for (experiment, exact) in experiments.iter().zip(&exact) {
        let (found, report) =
            experiment.run(Engine::default().with_cutoff(Cutoff::new(cutoff.0)), 1e-8);
        assert!(report.products <= 16 + 3 && distance(&found, exact) <= cutoff.1, "{report:?}");
    }
    let plain = || Engine::default().with_cutoff(Cutoff::new(usize::MAX).with_denoising(None));
    let [coarse, fine] = [0, 2].map(|k| experiments[k].run(plain(), 1e-8).1.products);
    assert!(fine >= 5 * coarse, "plain Krylov takes {coarse} and {fine}");
    let solves = experiments.each_ref().map(|one| one.run(Engine::new(ShiftInvert), 1e-8).1.solves);
    assert!(solves.iter().all(|&count| count <= most_solves), "shift-invert takes {solves:?}");
}

#[test]
fn work_on_allen_cahn_does_not_grow_with_the_grid() {
    check_grids([50, 150, 300].map(allen_cahn), [(14, 3), (20, 3)], (7, 1e-8), 10);
}

#[test]
fn work_on_burgers_does_not_grow_with_the_grid() {
    check_grids([500, 1500, 3000].map(burgers), [(22, 3), (45, 6)], (40, 2e-6), 15);
}

#[test]
fn rough_data_falls_back_and_says_so() {
    for experiment in [allen_cahn(150), burgers(1500)] {
        let noise = (0..experiment.grid.dim()).map(|i| (i as f64).powi(2).sin()).collect();
        let step = experiment.grid.sample(|x| f64::from(x[0] < 0.4));
        let mut experiment = experiment;
        for (rate, wasted) in [(noise, 1), (step, 65)] {
            experiment.rate = rate;
            let (found, report) = experiment.run(Engine::new(Kss), 1e-8);
            assert_eq!(report.fell_back_from, Some(Kss));
            assert!(distance(&found, &experiment.exact()) <= 1e-8);
            assert!(
                report.products
                    <= experiment.run(Engine::new(report.engine), 1e-8).1.products + wasted
            );
        }
    }
}

/// Smooth, kinked, discontinuous, noisy, slightly noisy, a spike and one high mode.
fn data(grid: Grid) -> Vec<Vec<f64>> {
    let wall = |x: f64| if grid.basis == Basis::Sine { (PI * x).sin() } else { 1.0 };
    let (smooth, noise) = (|x: f64| (TAU * x).cos().exp() * wall(x), Random::new(3).vector(grid.n));
    let mode = |x: f64| match grid.basis {
        Basis::Fourier => (60.0 * TAU * x).cos(),
        Basis::Cosine => (60.0 * PI * x).cos(),
        _ => (60.0 * PI * x).sin(),
    };
    vec![
        grid.sample(|x| smooth(x[0])),
        grid.sample(|x| (x[0] - 0.4).abs() * smooth(x[0])),
        grid.sample(|x| f64::from((x[0] - 0.4).abs() < 0.2)),
        noise.clone(),
        grid.sample(|x| smooth(x[0]))
            .iter()
            .zip(&noise)
            .map(|(x, noise)| x + 1e-5 * noise)
            .collect(),
        (0..grid.n).map(|i| f64::from(i == 128)).collect(),
        grid.sample(|x| mode(x[0])),
    ]
}

/// Runs 126 trials on one operator, and returns how many KSS answered itself.
fn trials<T: Scalar>(name: &str, grid: Grid, a: &Frozen<T>) -> usize {
    let (n, mut accepted) = (grid.n, 0);
    let data: Vec<Vec<T>> =
        data(grid).iter().map(|b| b.iter().map(|&b| T::from_f64(b)).collect()).collect();
    // Two more columns for each vector b make tφ₁(tA)b and t²φ₂(tA)b part of the exponential.
    let sources = data.iter().enumerate().flat_map(|(d, b)| {
        let column = b.iter().enumerate().map(move |(i, &b)| (i, n + 2 * d, b));
        column.chain([(n + 2 * d, n + 2 * d + 1, T::one())])
    });
    let entries = a.matrix.entries().chain(sources).map(|(i, j, a)| (i, j, a * T::from_f64(1e-3)));
    let mut exp = Dense::exp(n + 2 * data.len(), entries);
    for t in [1e-3_f64, 1e-2, 1e-1] {
        for ((d, b), k) in
            data.iter().enumerate().flat_map(|item| [(item, 0), (item, 1), (item, 2)])
        {
            let exact =
                if k == 0 { exp.apply(b) } else { exp.1[(n + 2 * d + k - 1) * exp.0..].to_vec() };
            let (exact, mut vectors) = (&exact[..n], vec![&[][..]; k]);
            vectors.push(b);
            for rtol in [1e-4, 1e-8] {
                let (atol, times) =
                    (1e-12 * t.powi(k as i32) * Euclidean.norm(b), [T::from_f64(t)]);
                let (found, report) =
                    answer(Kss, a, Request::phi(&times, &vectors).with_rtol(rtol).with_atol(atol))
                        .unwrap();
                let excess = distance(&found, exact) / rtol.max(atol / Euclidean.norm(exact));
                assert!(
                    excess <= 2.0,
                    "{name}, {grid:?}, t = {t}, data {d}, φ{k}, {rtol}: {excess} {report:?}"
                );
                assert_eq!(report.engine == Kss, report.fell_back_from.is_none());
                accepted += usize::from(report.engine == Kss);
            }
        }
        let square = exp.times(&exp);
        let fifth = square.times(&square).times(&exp);
        exp = fifth.times(&fifth);
    }
    accepted
}

#[test]
fn no_result_is_wrong_whatever_the_data_or_the_symbol() {
    let mut accepted = 0;
    for basis in BASES {
        let (grid, c) = (Grid::unit(basis, 256, 1), |x: f64| (TAU * x).cos());
        let (field, zero) = (|f: &dyn Fn(f64) -> f64| grid.sample(|x| f(x[0])), [0.0; 256]);
        let reaction = grid.entries(|_| 1.0, &[], &field(&|x| 50.0 * (1.0 + c(x))));
        let jump = |x: f64| if (x - 0.5).abs() < 0.25 { 1.98 } else { 0.02 };
        for (name, entries, [p, q]) in [
            ("reaction", reaction.clone(), [1.0, 50.0]),
            (
                "sink",
                grid.entries(|_| 1.0, &[], &field(&|x| 100.0 * f64::from(x > 0.5))),
                [1.0, 50.0],
            ),
            ("slow flow", grid.entries(|_| 0.03, &field(&|x| (TAU * x).sin()), &zero), [0.03, 0.0]),
            ("fast flow", grid.entries(|_| 0.002, &field(&|x| 2.0 + c(x)), &zero), [0.002, 0.0]),
            ("mild p", grid.entries(|x| 1.0 + 0.5 * c(x), &[], &zero), [1.0, 0.0]),
            ("deep p", grid.entries(|x| 1.0 + 0.99 * c(x), &[], &zero), [1.0, 0.0]),
            ("jump in p", grid.entries(jump, &[], &zero), [1.0, 0.0]),
            ("wrong symbol", reaction, [10.0, 50.0]),
        ] {
            accepted += trials(name, grid, &grid.operator(1.0, &entries, [p, 0.0, q]));
        }
        let well = grid.entries(|_| 0.1, &[], &field(&|x| 20.0 * (1.0 + c(x))));
        accepted += trials("Schrödinger", grid, &grid.operator(C64::I, &well, [0.1, 0.0, 20.0]));
    }
    assert!(100 * accepted >= 35 * 3402, "{accepted} of 3402");
}

#[test]
fn damping_that_fails_in_a_small_region_is_not_relied_on() {
    for basis in BASES {
        let (grid, near) =
            (Grid::unit(basis, 256, 1), |x: f64, width: f64| (-((x - 0.4) / width).powi(2)).exp());
        let q = grid.sample(|x| 2000.0 * (1.0 - near(x[0], 0.1)));
        let window = grid.operator(1.0, &grid.entries(|_| 0.01, &[], &q), [0.01, 0.0, mean(&q)]);
        let dip = grid.entries(|x| 1.0 - 0.999 * near(x, 0.004), &[], &[0.0; 256]);
        let accepted = trials("window", grid, &window)
            + trials("dip", grid, &grid.operator(1.0, &dip, [1.0, 0.0, 0.0]));
        assert!(accepted > 0);
    }
}

fn check_general_request<T: Scalar>(basis: Basis, rtol: f64) {
    let grid = Grid::natural(basis, 24, 2);
    let ((a, u), (wide, _)) = (model::<T>(grid), model::<T::Wide>(grid));
    let v: Vec<_> = u.iter().map(|&u| u * u * u * T::from_c64(C64::new(0.1, 0.2))).collect();
    let times = [0.3, 0.01, 0.15].map(|t| T::from_c64(C64::new(t, 0.5 * t)));
    let widened = |x: &[T]| x.iter().map(|x| x.cast()).collect::<Vec<T::Wide>>();
    let (wide_times, wide_u, wide_v) = (widened(&times), widened(&u), widened(&v));
    let (exact, _) = answer(
        Auto,
        &wide.matrix,
        Request::phi(&wide_times, &[&wide_u, &wide_v, &[], &wide_u]).with_rtol(1e-12),
    )
    .unwrap();
    let (vectors, mut found) = ([&u[..], &v, &[], &u], vec![T::zero(); exact.len()]);
    for mut engine in
        [Engine::new(Kss), Engine::default().with_cutoff(Cutoff::new(11).with_nodes(3))]
    {
        let report =
            engine.apply(&a, &Request::phi(&times, &vectors).with_rtol(rtol), &mut found).unwrap();
        assert!(report.engine == Kss && report.fell_back_from.is_none(), "{report:?}");
        for (found, exact) in found.chunks(u.len()).zip(exact.chunks(u.len())) {
            assert!(distance(found, exact) <= rtol, "{basis:?}: {:e}", distance(found, exact));
        }
    }
}

#[test]
fn several_vectors_and_times_share_one_basis_in_every_scalar() {
    for basis in BASES {
        check_general_request::<f64>(basis, 1e-7);
        check_general_request::<C64>(basis, 1e-7);
        check_general_request::<f32>(basis, 1e-3);
        check_general_request::<C32>(basis, 1e-3);
    }
}

#[test]
fn auto_takes_it_on_fine_grids_with_a_constant_leading_coefficient() {
    let choice = |experiment: &Experiment| {
        let report = experiment.run(Engine::default(), 1e-8).1;
        assert_eq!(report.fell_back_from, None);
        report.engine
    };
    let mut fine = allen_cahn(150);
    assert_eq!(choice(&fine), Kss);
    assert_ne!(choice(&allen_cahn(30)), Kss);
    let entries =
        fine.grid.entries(|x| 0.1 + 0.05 * (PI * x).cos(), &[], &vec![0.0; fine.rate.len()]);
    fine.jacobian = fine.grid.operator(1.0, &entries, [0.1, 0.0, 0.0]);
    assert_ne!(choice(&fine), Kss);
}

#[test]
fn a_warm_engine_allocates_nothing() {
    let Experiment { jacobian, rate, h, .. } = allen_cahn(50);
    let (times, vectors, mut out) = ([h / 2.0, h], [&[][..], &rate], vec![0.0; 2 * rate.len()]);
    let mut engine = Engine::new(Kss);
    let mut run = || {
        assert_eq!(
            engine.apply(&jacobian, &Request::phi(&times, &vectors), &mut out).unwrap().engine,
            Kss
        )
    };
    run();
    assert_eq!(allocation_counter::measure(run).count_total, 0);
}
