//! The orders and errors of the fixed-order steppers.

use duhamel_linalg::{Basis, C64, DiagonalForm, Operator, Scalar, Space, SparseMatrix, Weighted};
use duhamel_matfun::kss::Stepper;
use duhamel_matfun::{EngineKind, Error, Request};

use super::grid::{BASES, Dense, Frozen, Grid, assert_order, mean, model, model_data};
use crate::support::{Random, answer, distance};

/// The errors at the time `end` with these numbers of steps.
fn errors<T: Scalar>(
    a: &Frozen<T>,
    nodes: usize,
    (start, end): (&[T], T),
    steps: [usize; 2],
    exact: &[T],
) -> [f64; 2] {
    steps.map(|steps| {
        let (mut u, mut stepper) = (start.to_vec(), Stepper::new(nodes).unwrap());
        for _ in 0..steps {
            let report = stepper.step(a, end / T::from_f64(steps as f64), &mut u).unwrap();
            assert!(report.products < 2 * nodes as u64);
        }
        distance(&u, exact)
    })
}

/// exp(A)u, by rational approximation where a dense matrix would be too large.
fn heat(a: &Frozen<f64>, u: &[f64]) -> Vec<f64> {
    if u.len() <= 256 {
        return Dense::exp(u.len(), a.matrix.entries()).apply(u);
    }
    answer(EngineKind::Auto, &a.matrix, Request::exp(&[1.0], &[u]).with_rtol(1e-12)).unwrap().0
}

fn schroedinger(a: &Frozen<C64>, u: &[C64]) -> Vec<C64> {
    Dense::exp(u.len(), a.matrix.entries().map(|(i, j, a)| (i, j, a * C64::I))).apply(u)
}

/// u at time 1 for u″ = Au from rest. The velocity is scaled, to balance the first-order system.
fn wave(a: &SparseMatrix<f64>, u: &[f64]) -> Vec<f64> {
    let (n, scale) = (u.len(), a.enclosure().unwrap().radius().sqrt());
    let entries = a.entries().map(|(i, j, a)| (n + i, j, a / scale));
    Dense::exp(2 * n, entries.chain((0..n).map(|i| (i, n + i, scale)))).apply(u)[..n].to_vec()
}

fn wave_steps(a: &dyn Operator<f64>, nodes: usize, steps: usize, start: &[f64]) -> Vec<f64> {
    let (mut u, mut v, mut stepper) =
        (start.to_vec(), vec![0.0; start.len()], Stepper::new(nodes).unwrap());
    (0..steps).for_each(|_| _ = stepper.wave_step(a, 1.0 / steps as f64, &mut u, &mut v).unwrap());
    u
}

#[test]
fn heat_has_orders_1_3_5_and_errors_that_do_not_depend_on_the_grid() {
    for basis in BASES {
        let limits =
            if basis == Basis::Fourier { [2e-3, 4e-7, 2e-10] } else { [4e-3, 6e-7, 5e-10] };
        let found = [32, 128, 256, 1024].map(|n| {
            let (a, u) = model(Grid::natural(basis, n, 1));
            let exact = heat(&a, &u);
            [1, 2, 3].map(|nodes| errors(&a, nodes, (&u, 1.0), [16, 32], &exact))
        });
        for (k, limit) in limits.into_iter().enumerate() {
            assert_order(found[1][k], 2 * k + 1, basis);
            let fine = found.map(|errors| errors[k][1]);
            assert!(
                fine.iter().all(|&a| a <= limit && fine.iter().all(|b| a <= 1.3 * b)),
                "{basis:?}: {fine:?}"
            );
        }
    }
}

#[test]
fn waves_have_orders_2_and_6() {
    for basis in BASES {
        let (a, u) = model(Grid::natural(basis, 128, 1));
        let exact = wave(&a.matrix, &u);
        for (nodes, limit) in [(1, 3e-4), (2, 1e-10)] {
            let errors = [8, 16].map(|steps| distance(&wave_steps(&a, nodes, steps, &u), &exact));
            assert_order(errors, 4 * nodes - 2, basis);
            assert!(errors[1] <= limit);
        }
    }
}

#[test]
fn schroedinger_has_orders_1_and_3() {
    for basis in BASES {
        let (a, u) = model::<C64>(Grid::natural(basis, 128, 1));
        let exact = schroedinger(&a, &u);
        for (nodes, limit) in [(1, 6e-3), (2, 6e-6)] {
            let errors = errors(&a, nodes, (&u, C64::I), [32, 64], &exact);
            assert_order(errors, 2 * nodes - 1, basis);
            assert!(errors[0] <= limit);
        }
    }
}

#[test]
fn constant_coefficients_are_exact() {
    let grid = Grid::natural(Basis::Sine, 64, 1);
    let (entries, u) = (grid.entries(|_| 1.0, &[], &[1.0; 64]), Random::new(5).vector(64));
    let (a, complex) = (
        grid.operator(1.0, &entries, [1.0, 0.0, 1.0]),
        grid.operator(C64::ONE, &entries, [1.0, 0.0, 1.0]),
    );
    let z: Vec<_> = u.iter().map(|&u| C64::from(u)).collect();
    let (cooled, turned, swung) = (heat(&a, &u), schroedinger(&complex, &z), wave(&a.matrix, &u));
    let decay = duhamel_linalg::Euclidean.norm(&cooled) / duhamel_linalg::Euclidean.norm(&u);
    for (nodes, limit) in [(1, 1e-10), (2, 1e-10), (3, 1e-7)] {
        let found = [
            errors(&a, nodes, (&u, 1.0), [1, 1], &cooled)[0] * decay,
            errors(&complex, nodes, (&z, C64::I), [1, 1], &turned)[0],
            distance(&wave_steps(&a, nodes, 1, &u), &swung),
        ];
        assert!(found.iter().all(|&error| error <= limit), "K = {nodes}: {found:?}");
    }
}

#[test]
fn the_orders_hold_in_two_and_three_dimensions() {
    for grid in
        BASES.map(|basis| [Grid::natural(basis, 32, 2), Grid::natural(basis, 12, 3)]).concat()
    {
        let (a, u) = model(grid);
        let exact = heat(&a, &u);
        for nodes in 1..=3 {
            let [coarse, fine] = errors(&a, nodes, (&u, 1.0), [16, 32], &exact);
            assert!((coarse / fine).log2() >= 2.0 * nodes as f64 - 1.3, "{grid:?}, K = {nodes}");
        }
    }
}

#[test]
fn advection_keeps_the_orders() {
    for n in [128, 512] {
        let grid = Grid::natural(Basis::Fourier, n, 1);
        let ([q, u], c) = (model_data(grid), grid.sample(|x| 1.0 + 0.5 * x[0].sin()));
        let a = grid.operator(1.0, &grid.entries(|_| 1.0, &c, &q), [1.0, mean(&c), mean(&q)]);
        let exact = heat(&a, &u);
        for (nodes, limit) in [(1, 2e-3), (2, 1e-6), (3, 4e-10)] {
            let errors = errors(&a, nodes, (&u, 1.0), [16, 32], &exact);
            assert_order(errors, 2 * nodes - 1, n);
            assert!(errors[1] <= limit);
        }
    }
}

/// ε⁻¹∇², which is Hermitian in the inner product weighted by ε.
struct Dielectric(Frozen<f64>, Weighted<f64, SparseMatrix<f64>>);

impl Operator<f64> for Dielectric {
    fn dim(&self) -> usize {
        self.0.dim()
    }

    fn apply(&self, x: &[f64], y: &mut [f64]) {
        self.0.apply(x, y);
    }

    fn space(&self) -> &dyn Space<f64> {
        &self.1
    }

    fn frozen_form(&self) -> Option<&dyn DiagonalForm<f64>> {
        self.0.frozen_form()
    }
}

#[test]
fn the_wave_form_solves_maxwells_equations_on_a_yee_grid() {
    for grid in [Grid::natural(Basis::Fourier, 32, 1), Grid::natural(Basis::Fourier, 10, 2)] {
        let (n, h, [epsilon, field]) = (grid.dim(), grid.spacing(), model_data(grid));
        // εE′ = curl H and H′ = −curl E, with one component of H between each pair of points.
        let curls = (0..n * grid.axes).flat_map(|e| {
            let (i, j) = (e % n, grid.neighbour(e % n, e / n, 1).0);
            [
                (n + e, j, 1.0),
                (n + e, i, -1.0),
                (i, n + e, 1.0 / epsilon[i]),
                (j, n + e, -1.0 / epsilon[j]),
            ]
        });
        let exact =
            Dense::exp(n + n * grid.axes, curls.map(|(i, j, a)| (i, j, a / h))).apply(&field);

        let mut entries = grid.entries(|_| 1.0, &[], &vec![0.0; n]);
        entries.iter_mut().for_each(|(i, _, a)| *a /= epsilon[*i]);
        let speeds: Vec<_> = epsilon.iter().map(|epsilon| epsilon.recip()).collect();
        let mass = SparseMatrix::from_triplets(n, (0..n).map(|i| (i, i, epsilon[i]))).unwrap();
        let a = Dielectric(
            grid.operator(1.0, &entries, [mean(&speeds), 0.0, 0.0]),
            Weighted::new(mass),
        );
        for nodes in [1, 2] {
            let errors =
                [32, 64].map(|steps| distance(&wave_steps(&a, nodes, steps, &field), &exact[..n]));
            assert_order(errors, 4 * nodes - 2, grid);
        }
    }
}

#[test]
fn bad_input_is_refused_and_changes_nothing() {
    let (a, start) = model::<f32>(Grid::natural(Basis::Cosine, 16, 1));
    assert!(Stepper::<f32>::new(0).is_err() && Stepper::<f32>::new(4).is_err());
    let (mut stepper, mut u) = (Stepper::new(2).unwrap(), start.clone());
    assert!(matches!(stepper.step(&a.matrix, 0.1, &mut u), Err(Error::Unsuitable { .. })));
    assert!(matches!(stepper.step(&a, f32::NAN, &mut u), Err(Error::NotFinite(_))));
    assert!(matches!(stepper.step(&a, 0.1, &mut u[1..]), Err(Error::Size { .. })));
    assert_eq!(stepper.step(&a, -100.0, &mut u), Err(Error::Overflow));
    assert_eq!(u, start);
    let mut v = [0.0; 16];
    stepper.wave_step(&a, 0.0, &mut u, &mut v).unwrap();
    assert!(distance(&u, &start) < 1e-6 && v == [0.0; 16]);
}
