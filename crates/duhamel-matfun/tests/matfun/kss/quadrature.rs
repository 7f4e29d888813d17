//! Gauss rules, and the slow method that takes one for each mode.

use duhamel_linalg::{Basis, C64, DiagonalForm, Euclidean, Operator, Space, SparseMatrix};
use duhamel_matfun::kss::{BlockKrylov, Quadrature, Stepper};

use super::grid::{Dense, Frozen, Grid, assert_order, model};
use crate::support::{Random, distance, tridiagonal};

#[test]
fn gauss_rules_rise_towards_the_quadratic_form() {
    let (a, u) = model::<f64>(Grid::natural(Basis::Fourier, 32, 1));
    for (steps, expected) in [
        (1, 0.592_709_144_106),
        (2, 0.699_681_253_507),
        (3, 0.717_224_672_071),
        (32, 0.720_752_686_304),
    ] {
        let rule = Quadrature::gauss(&a, &u, steps).unwrap();
        assert!((rule.integrate(C64::exp) / 32.0 - expected).norm() < 1e-10);
        assert!(rule.weights().iter().all(|weight| weight.re > -1e-14));
    }
}

#[test]
fn block_rules_have_their_degree_of_exactness() {
    let (mut random, n) = (Random::new(1), 20);
    let [u, v]: [Vec<C64>; 2] =
        [(); 2].map(|()| random.vector(2 * n).chunks(2).map(|z| C64::new(z[0], z[1])).collect());
    let z = C64::new(1.0, 0.5);
    for (above, degree) in [(z.conj(), 5), (z * 2.0, 3)] {
        let a = tridiagonal(n, [z, C64::ONE, above]);
        for v in [&v, &u] {
            let (rule, mut power) = (Quadrature::block_gauss(&a, &u, v, 3).unwrap(), v.clone());
            for k in 0..=degree {
                let exact = Euclidean.dot(&u, &power);
                assert!((rule.integrate(|z| z.powi(k)) - exact).norm() < 1e-12 * exact.norm());
                a.apply(&power.clone(), &mut power);
            }
        }
    }
}

#[test]
fn block_lanczos_is_block_tridiagonal_and_drops_dependent_vectors() {
    let (a, mut random) = (tridiagonal(30, [1.0, -2.0, 1.0]), Random::new(2));
    let [u, v] = [(); 2].map(|()| random.vector(30));
    let basis = BlockKrylov::new(&a, &[&u, &[0.0; 30], &v, &u], 4).unwrap();
    assert_eq!(basis.size(), 8);
    for (e, entry) in basis.projection().iter().enumerate() {
        assert!((e / 16).abs_diff(e % 8 / 2) <= 1 || entry.abs() < 1e-14);
    }
    assert_eq!(Quadrature::gauss(&a, &[0.0; 30], 2).unwrap().integrate(C64::exp), C64::ZERO);
    assert!(Quadrature::gauss(&a, &u, 0).is_err() && Quadrature::gauss(&a, &[1.0], 2).is_err());
    let jordan = SparseMatrix::from_dense(2, &[1.0, 1.0, 0.0, 1.0]).unwrap();
    assert!(Quadrature::gauss(&jordan, &[0.0, 1.0], 2).is_err());
}

/// One step of block KSS: each Fourier coefficient of exp(hA)u is a bilinear form of its own.
fn slow_step(a: &Frozen<C64>, nodes: usize, h: f64, u: &mut [C64]) {
    let coefficient = |j: usize| {
        let (mut unit, mut mode) = (vec![C64::ZERO; u.len()], u.to_vec());
        unit[j] = C64::ONE;
        a.form.inverse(&unit, &mut mode);
        Quadrature::block_gauss(a, &mode, u, nodes).unwrap().integrate(|z| (z * h).exp())
    };
    let coefficients: Vec<_> = (0..u.len()).map(coefficient).collect();
    a.form.inverse(&coefficients, u);
}

#[test]
fn the_slow_method_has_order_2k_minus_1_and_the_fast_one_follows_it() {
    let (a, start) = model::<C64>(Grid::natural(Basis::Fourier, 32, 1));
    let exact = Dense::exp(32, a.matrix.entries()).apply(&start);
    for (nodes, limit) in [(1, 2.1e-3), (2, 1.3e-7), (3, 7e-12)] {
        let errors = [16, 32].map(|steps| {
            let mut u = start.clone();
            (0..steps).for_each(|_| slow_step(&a, nodes, 1.0 / steps as f64, &mut u));
            distance(&u, &exact)
        });
        assert_order(errors, 2 * nodes - 1, nodes);
        assert!(errors[1] <= limit, "{errors:?}");

        let [coarse, fine] = [1.0 / 16.0, 1.0 / 32.0].map(|h| {
            let [mut slow, mut fast] = [start.clone(), start.clone()];
            slow_step(&a, nodes, h, &mut slow);
            Stepper::new(nodes).unwrap().step(&a, h.into(), &mut fast).unwrap();
            distance(&fast, &slow)
        });
        assert!((coarse / fine).log2() > 2.0 * nodes as f64 - 0.5, "{coarse:e}, {fine:e}");
    }
}
