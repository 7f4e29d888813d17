//! What `auto` chooses, and how many products the engines take.

use duhamel_linalg::{C64, Complexified, Enclosure, FnOperator, Operator, SparseMatrix};
use duhamel_matfun::EngineKind::{Auto, Chebyshev, Contour, Dense, Krylov, ShiftInvert};
use duhamel_matfun::{Request, phi};

use crate::support::{ENGINES, Random, answer, blind, by_sines, distance, laplacian, tridiagonal};

#[test]
fn a_looser_tolerance_takes_less_work() {
    let (a, v) = (laplacian(500), Random::new(1).vector(500));
    for kind in ENGINES.into_iter().filter(|&kind| kind != Dense) {
        let work = |rtol| {
            let (_, report) =
                answer(kind, &a, Request::exp(&[20.0], &[&v]).with_rtol(rtol)).unwrap();
            report.products + report.solves
        };
        assert!(work(1e-3) < work(1e-7) && work(1e-7) < work(1e-11), "{kind}");
    }
}

#[test]
fn chebyshev_takes_the_root_of_the_norm_for_diffusion_and_half_the_width_for_waves() {
    let (a, v) = (laplacian(3000), Random::new(2).vector(3000));
    let (_, report) = answer(Chebyshev, &a, Request::exp(&[2500.0], &[&v])).unwrap();
    assert!(report.products <= 520, "{report:?}");
    let psi: Vec<C64> = v.iter().map(C64::from).collect();
    let (_, report) =
        answer(Auto, &Complexified::new(a), Request::exp(&[C64::new(0.0, -250.0)], &[&psi]))
            .unwrap();
    assert!(report.engine == Chebyshev && report.products <= 570, "{report:?}");
}

#[test]
fn a_lone_high_phi_function_takes_fewer_products_than_the_exponential() {
    let (a, v) = (laplacian(3000), Random::new(7).vector(3000));
    let exact = by_sines(|z| 1e9 * phi(3, 1e3 * z), &v);
    let (w, third) = answer(Chebyshev, &a, Request::phi(&[1e3], &[&[], &[], &[], &v])).unwrap();
    let (_, plain) = answer(Chebyshev, &a, Request::exp(&[1e3], &[&v])).unwrap();
    assert!(distance(&w, &exact) <= 1e-8 && third.products < plain.products, "{third:?}");
}

#[test]
fn auto_follows_the_facts() {
    let chosen = |a: &dyn Operator<f64>, t: f64| {
        let v = Random::new(3).vector(a.dim());
        let (_, report) = answer(Auto, a, Request::exp(&[t], &[&v])).unwrap();
        assert_eq!(report.fell_back_from, None);
        report.engine
    };
    assert_eq!(chosen(&laplacian(10), 50.0), Dense);
    assert_eq!(chosen(&laplacian(3000), 10.0), Chebyshev);
    assert_eq!(chosen(&tridiagonal(3000, [1.9, -2.0, 0.1]), 10.0), Chebyshev);
    assert_eq!(chosen(&laplacian(3000), 1e6), ShiftInvert);
    assert_eq!(chosen(&blind(&laplacian(3000)), 10.0), Krylov);
}

#[test]
fn a_false_enclosure_costs_time_but_not_accuracy() {
    let (a, v) = (laplacian(2000), Random::new(4).vector(2000));
    let too_small = FnOperator::new(2000, |x: &[f64], y: &mut [f64]| a.apply(x, y))
        .with_enclosure(Enclosure::real(-1.0..=0.0));
    let (w, _) = answer(Auto, &too_small, Request::exp(&[50.0], &[&v])).unwrap();
    assert!(distance(&w, &by_sines(|z| (50.0 * z).exp(), &v)) <= 1e-8);
}

#[test]
fn bad_scaling_does_not_widen_the_plan() {
    let (n, mut random) = (2000, Random::new(5));
    let scales: Vec<f64> = (0..n).map(|_| random.magnitude(-5.0, 5.0)).collect();
    let a = SparseMatrix::from_triplets(
        n,
        laplacian(n).entries().map(|(i, j, a)| (i, j, a * scales[i] / scales[j])),
    )
    .unwrap();
    let scaled = |x: &[f64]| x.iter().zip(&scales).map(|(x, scale)| x * scale).collect::<Vec<_>>();
    let v = random.vector(n);
    let (w, report) = answer(Auto, &a, Request::exp(&[3.0], &[&scaled(&v)])).unwrap();
    assert!(distance(&w, &scaled(&by_sines(|z| (3.0 * z).exp(), &v))) <= 1e-8);
    assert!(report.products + report.solves < 200, "{report:?}");
}

#[test]
fn a_markov_generator_needs_one_run_and_survives_a_thin_enclosure() {
    // Births at a constant rate and deaths in proportion keep a Poisson distribution Poisson.
    let (n, births, t) = (1200, 500.0, 2.0_f64);
    let moves = (1..n).flat_map(|k| [(k, k - 1, births), (k - 1, k, k as f64)]);
    let a = SparseMatrix::from_triplets(
        n,
        moves.flat_map(|(to, from, rate)| [(to, from, rate), (from, from, -rate)]),
    )
    .unwrap();
    let mean = births * -(-t).exp_m1();
    let exact: Vec<f64> = (1..=n)
        .scan((-mean).exp(), |p, k| Some(std::mem::replace(p, *p * mean / k as f64)))
        .collect();
    let start: Vec<f64> = (0..n).map(|k| f64::from(k == 0)).collect();
    let (w, report) = answer(Chebyshev, &a, Request::exp(&[t], &[&start])).unwrap();
    assert!(distance(&w, &exact) <= 1e-8 && report.products < 2600, "{report:?}");

    // On too thin an ellipse the early terms swell while their coefficients are still nothing. The
    // rounding errors made there last to the end, so they must be noticed.
    for width in [100.0, 200.0, 300.0] {
        let thin = FnOperator::new(n, |x: &[f64], y: &mut [f64]| a.apply(x, y))
            .with_enclosure(Enclosure::new(-3400.0..=0.0, -width..=width));
        let (w, _) = answer(Chebyshev, &thin, Request::exp(&[t], &[&start])).unwrap();
        assert!(distance(&w, &exact) <= 1e-8, "width {width}");
    }
}

#[test]
fn a_long_decay_chain_with_rates_up_to_1e14_is_accurate() {
    // Each of many parents decays slowly to a daughter that decays at once to a stable nuclide.
    let (chains, mut random) = (700, Random::new(6));
    let (mut entries, mut exact) = (Vec::new(), Vec::new());
    for first in (0..3 * chains).step_by(3) {
        let (slow, fast) = (random.magnitude(-4.0, 1.0), random.magnitude(2.0, 14.0));
        entries.extend([
            (first, first, -slow),
            (first + 1, first, slow),
            (first + 1, first + 1, -fast),
            (first + 2, first + 1, fast),
        ]);
        let daughter = slow / (fast - slow) * ((-slow).exp() - (-fast).exp());
        exact.extend([(-slow).exp(), daughter, -(-slow).exp_m1() - daughter]);
    }
    let a = SparseMatrix::from_triplets(3 * chains, entries).unwrap();
    let v: Vec<f64> = (0..3 * chains).map(|i| f64::from(i % 3 == 0)).collect();
    for kind in [Auto, Contour] {
        let (w, _) = answer(kind, &a, Request::exp(&[1.0], &[&v]).with_rtol(1e-11)).unwrap();
        assert!(distance(&w, &exact) <= 1e-11, "{kind}");
    }
}
