//! A discretization of your own needs two methods: here a nine-point Laplacian on a torus.
//!
//! Run it with `cargo run --release --example matrix_free_stencil`.

use std::f64::consts::TAU;

use duhamel_linalg::{Enclosure, Operator, Symmetry};
use duhamel_matfun::expmv;

const N: usize = 64;
const H: f64 = TAU / N as f64;

struct NinePoint;

impl Operator<f64> for NinePoint {
    fn dim(&self) -> usize {
        N * N
    }

    fn apply(&self, u: &[f64], out: &mut [f64]) {
        for (k, out) in out.iter_mut().enumerate() {
            let at = |di: usize, dj: usize| u[(k / N + di) % N * N + (k + dj) % N];
            let edges = at(1, 0) + at(N - 1, 0) + at(0, 1) + at(0, N - 1);
            let corners = at(1, 1) + at(1, N - 1) + at(N - 1, 1) + at(N - 1, N - 1);
            *out = (4.0 * edges + corners - 20.0 * at(0, 0)) / (6.0 * H * H);
        }
    }

    // The two facts below are optional. They let a faster engine do the work.
    fn symmetry(&self) -> Symmetry {
        Symmetry::Hermitian
    }

    fn enclosure(&self) -> Option<Enclosure> {
        Some(Enclosure::real(-16.0 / (3.0 * H * H)..=0.0))
    }
}

fn main() -> Result<(), duhamel_matfun::Error> {
    // Under the heat equation, sin x · cos 2y decays as exp(−5t).
    let wave = |k: usize| (H * (k / N) as f64).sin() * (2.0 * H * (k % N) as f64).cos();
    let u = expmv(&NinePoint, 0.2, &(0..N * N).map(wave).collect::<Vec<_>>())?;
    let errors = u.iter().enumerate().map(|(k, u)| (u - (-1.0_f64).exp() * wave(k)).abs());
    let error = errors.fold(0.0, f64::max);
    println!("the greatest error at t = 0.2 is {error:.1e}");
    assert!(error < 2e-3);
    Ok(())
}

#[test]
fn meets_the_exact_solution() {
    main().unwrap();
}
