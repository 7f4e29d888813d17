//! Shifted solves, judged by their backward error entry by entry.

use duhamel_linalg::{
    Basis, C32, C64, DiagonalOperator, Error, Gmres, Modes, Operator, Scalar, ShiftedSolver,
    SparseMatrix, Symbol,
};

type Entries = Vec<(usize, usize, f64)>;

/// A repeatable number in [−1, 1].
fn noise(seed: usize) -> f64 {
    ((seed * seed % 1_000_003) as f64 + 0.5).sin()
}

fn vector<T: Scalar>(n: usize) -> Vec<T> {
    (0..n).map(|i| T::from_c64(C64::new(noise(i + 7), noise(i + 9000)))).collect()
}

/// Diffusion and advection on a grid, which may wrap round along its rows.
fn mesh(rows: usize, columns: usize, wraps: bool, speed: f64) -> Entries {
    let mut entries = Vec::new();
    for i in 0..rows * columns {
        let right = i - i % columns + (i + 1) % columns;
        let neighbours = [(right, wraps || right > i), (i + columns, i / columns + 1 < rows)];
        for (j, _) in neighbours.into_iter().filter(|neighbour| neighbour.1) {
            entries.extend([(i, j, 1.0 - speed), (j, i, 1.0 + speed), (i, i, -1.0), (j, j, -1.0)]);
        }
    }
    entries
}

/// A decay chain with rates over 18 decades, captures backwards, and a few parents of everything.
fn reactions(n: usize) -> Entries {
    let mut entries = Vec::new();
    for j in 0..n - 3 {
        let rate = 10.0_f64.powf(9.0 * noise(j) - 3.0);
        entries.extend([(j, j, -rate - 1e-9), (j + 1 + j % 3, j, rate), (j / 2, j, 1e-9)]);
        entries.extend([(j, n - 4 - j % 2, 1e-12), (0, j, rate * (j % 2) as f64)]);
    }
    entries
}

fn backward_error<T: Scalar, U: Scalar>(a: &SparseMatrix<T>, gamma: C64, b: &[U], x: &[U]) -> f64 {
    let row = |(b, x): (&U, &U)| (b.to_c64() - x.to_c64(), b.modulus() + x.modulus());
    let mut rows: Vec<_> = b.iter().zip(x).map(row).collect();
    for (i, j, value) in a.entries() {
        let term = gamma * value.to_c64() * x[j].to_c64();
        rows[i] = (rows[i].0 + term, rows[i].1 + term.norm());
    }
    assert!(x.iter().all(|x| x.finite()));
    rows.iter().map(|(residual, size)| residual.norm() / size).fold(0.0, f64::max)
}

fn check<T: Scalar>(name: &str, n: usize, entries: &Entries, gamma: f64) {
    let twist = |i: usize, j: usize| C64::new(1.0, 0.25 * f64::from(i.cmp(&j) as i8));
    let entries = entries.iter().map(|&(i, j, a)| (i, j, T::from_c64(a * twist(i, j))));
    let a = SparseMatrix::from_triplets(n, entries).unwrap();
    let (mut real, mut complex) = (None, None);
    for gamma in [gamma, 3.0 * gamma] {
        let (gamma, b) = (T::from_f64(gamma), vector::<T>(n));
        a.factor(gamma, &mut real).unwrap();
        let mut x = b.clone();
        real.as_mut().unwrap().solve(&mut x).unwrap();
        let error = backward_error(&a, gamma.to_c64(), &b, &x);
        assert!(error < 1e-13 + T::EPSILON, "{name}, n = {n}, γ = {gamma}: {error:e}");

        let (gamma, b) = (gamma.to_c64() * C64::new(-0.3, 1.0), vector::<T::Complex>(n));
        a.factor_complex(gamma, &mut complex).unwrap();
        let mut x = b.clone();
        complex.as_mut().unwrap().solve(&mut x).unwrap();
        let error = backward_error(&a, gamma, &b, &x);
        assert!(error < 1e-12 + T::EPSILON, "{name}, n = {n}, γ = {gamma}: {error:e}");
    }
}

#[test]
fn every_structure_is_solved_in_every_scalar() {
    let shapes = (1..12).map(|n| (1, n)).chain([(1, 300), (2, 90), (5, 40), (40, 41)]);
    for (rows, columns) in shapes {
        for (wraps, speed, gamma) in
            [(false, 0.0, 50.0), (true, 0.0, -0.77), (true, 0.5, 1e4), (false, 30.0, 1.0)]
        {
            let (n, entries) = (rows * columns, mesh(rows, columns, wraps, speed));
            check::<f64>("mesh", n, &entries, gamma);
            check::<C64>("mesh", n, &entries, gamma);
            check::<f32>("mesh", n, &entries, gamma);
            check::<C32>("mesh", n, &entries, gamma);
        }
    }
    check::<f64>("nothing", 0, &Vec::new(), 1.0);
    check::<f64>("zero", 100, &Vec::new(), 1.0);
    let full = (0..90 * 90).map(|e| (e / 90, e % 90, noise(e))).collect();
    check::<f64>("full", 90, &full, 10.0);
}

#[test]
fn bad_scaling_costs_no_accuracy() {
    for n in [30, 700] {
        let forward = reactions(n);
        check::<f64>("reactions", n, &forward, 1e7);
        check::<f64>(
            "their adjoint",
            n,
            &forward.iter().map(|&(i, j, a)| (j, i, a)).collect(),
            1e7,
        );
    }
    for (rows, columns) in [(1, 99), (3, 50), (40, 40)] {
        let scale = |i: usize| 10.0_f64.powf(5.0 * noise(i));
        let scaled = mesh(rows, columns, false, 0.5).into_iter();
        let scaled = scaled.map(|(i, j, a)| (i, j, a * scale(i) / scale(j))).collect();
        check::<f64>("scaled mesh", rows * columns, &scaled, 10.0);
    }
}

#[test]
fn singular_and_non_finite_matrices_are_errors() {
    for (rows, columns) in [(1, 9), (3, 9), (40, 40)] {
        let (n, mut entries) = (rows * columns, mesh(rows, columns, false, 0.5));
        entries.retain(|&(i, _, _)| i != 4);
        entries.push((4, 4, 0.5));
        let (a, mut slot) = (SparseMatrix::from_triplets(n, entries).unwrap(), None);
        assert_eq!(a.factor(2.0, &mut slot), Err(Error::Singular));
        assert!(matches!(a.factor(f64::NAN, &mut slot), Err(Error::Invalid(_))));
        a.factor(1.0, &mut slot).unwrap();
        assert!(matches!(slot.unwrap().solve(&mut [0.0]), Err(Error::Size { .. })));
    }
}

#[test]
fn a_slot_follows_new_values_and_new_patterns() {
    let mut slot = None;
    for (rows, columns) in [(1, 50), (50, 1), (40, 40), (2, 25)] {
        let n = rows * columns;
        let mut a = SparseMatrix::from_triplets(n, mesh(rows, columns, true, 0.0)).unwrap();
        for _ in 0..2 {
            let (b, mut x) = (vector::<f64>(n), vector::<f64>(n));
            a.factor(2.0, &mut slot).unwrap();
            slot.as_mut().unwrap().solve(&mut x).unwrap();
            assert!(backward_error(&a, 2.0.into(), &b, &x) < 1e-13);
            a.update_values(|values| {
                values.iter_mut().enumerate().for_each(|(k, a)| *a += noise(k))
            });
        }
        let (x, mut b) = (vector::<f64>(n), vec![0.0; n]);
        a.apply(&x, &mut b);
        a.factor_unshifted(&mut slot).unwrap();
        slot.as_mut().unwrap().solve(&mut b).unwrap();
        assert!(b.iter().zip(&x).all(|(found, x)| (found - x).abs() < 1e-8));
    }
}

#[test]
fn banded_and_cholesky_factors_are_refilled_without_allocation() {
    let meshes = [mesh(1, 1600, false, 0.5), mesh(2, 800, true, 30.0), mesh(40, 40, false, 0.0)];
    for entries in meshes {
        let mut a = SparseMatrix::from_triplets(1600, entries).unwrap();
        let (mut slot, mut x) = (None, vector::<f64>(1600));
        let mut step = || {
            a.update_values(|values| values.iter_mut().for_each(|a| *a *= 1.5));
            a.factor(1.0, &mut slot).unwrap();
            slot.as_mut().unwrap().solve(&mut x).unwrap();
        };
        step();
        step();
        assert_eq!(allocation_counter::measure(step).count_total, 0);
    }
}

#[test]
fn the_cost_sees_through_rings_coupled_fields_and_hubs() {
    let cost = |n, entries| SparseMatrix::from_triplets(n, entries).unwrap().cost().unwrap();
    assert!(cost(9000, mesh(1, 9000, false, 0.0)).solve < 3.0);
    assert!(cost(9000, mesh(1, 9000, true, 0.0)).factor < 50.0);
    assert!(cost(9000, mesh(3, 3000, true, 0.0)).factor < 50.0);
    assert!(cost(9000, reactions(9000)).factor < cost(9000, mesh(90, 100, false, 0.0)).factor);
}

#[test]
fn gmres_meets_its_tolerance_and_gains_from_a_preconditioner() {
    let n = 200;
    let real = SparseMatrix::from_triplets(n, mesh(1, n, true, 0.05)).unwrap();
    let (a, gamma, b) = (real.cast::<C64>(), C64::new(30.0, 20.0), vector::<C64>(n));
    let second = |m: isize| 2.0 * (std::f64::consts::TAU * m as f64 / n as f64).cos() - 2.0;
    let modes = Modes::new(&[n], &[Basis::Fourier]).unwrap();
    let mut slot = None;
    let nearby = DiagonalOperator::new(Symbol::diagonal(&modes, |_, m| second(m[0]).into()));
    nearby.factor(gamma, &mut slot).unwrap();
    let mut gmres = Gmres::default().with_restart(15);
    let [plain, preconditioned] = [None, slot.as_deref_mut()].map(|preconditioner| {
        let mut x = vec![C64::ZERO; n];
        let products = gmres.solve_shifted(&a, gamma, preconditioner, &b, &mut x, 1e-11).unwrap();
        assert!(backward_error(&a, gamma, &b, &x) < 1e-11);
        products
    });
    assert!(preconditioned < 30 && plain > 4 * preconditioned, "{plain}, {preconditioned}");

    // The constants are not in the range of a conservative operator.
    let outcome = Gmres::default().solve(&real, None, &vec![1.0; n], &mut vec![0.0; n], 1e-6);
    assert!(matches!(outcome, Err(Error::NoConvergence { .. })));
}
