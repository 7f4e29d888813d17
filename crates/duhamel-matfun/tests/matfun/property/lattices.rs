//! Large matrices far from normal, on which the terms of a series swell before they decay.

use duhamel_linalg::SparseMatrix;
use duhamel_matfun::EngineKind::{Auto, Chebyshev, Krylov, Leja};
use duhamel_matfun::Request;

use crate::support::{Random, answer, distance};

type Entries = Vec<(usize, usize, f64)>;

/// Jumps between the neighbours of an m × m lattice, at rates that vary smoothly. They are a master
/// equation's, those of upwind transport, or those of central transport, which may be negative.
fn jumps(random: &mut Random, m: usize) -> Entries {
    let (kind, diffusion) = (random.below(3), random.magnitude(-2.0, 0.0));
    let [a, b, c, d] = [(); 4].map(|()| random.between(0.2, 1.0));
    let mut entries = Vec::new();
    for from in 0..m * m {
        let place = [from % m, from / m];
        for (axis, forwards) in [(0, true), (0, false), (1, true), (1, false)] {
            let [own, other] = [axis, 1 - axis].map(|axis| place[axis] as f64 / m as f64);
            let speed = [a * (6.0 * b * other).cos(), c * (5.0 * d * other + own).sin()][axis];
            let along = if forwards { speed } else { -speed };
            let rate = match kind {
                0 if forwards => [a, c][axis] / (1.0 + (5.0 * b * other).powi(2)),
                0 => own,
                1 => 0.1 * diffusion + along.max(0.0),
                _ => 0.3 * diffusion + along / 2.0,
            };
            let stride = [1, m][axis];
            if forwards && place[axis] + 1 < m || !forwards && place[axis] > 0 {
                let to = if forwards { from + stride } else { from - stride };
                entries.extend([(to, from, rate), (from, from, -rate)]);
            }
        }
    }
    entries
}

/// exp(tA)v by Taylor steps too short to cancel, in plain loops. ‖A + 1‖ is at most about 4.
fn reference(a: &Entries, t: f64, v: &[f64]) -> Vec<f64> {
    let (steps, mut w) = (t.ceil(), v.to_vec());
    let h = t / steps;
    for _ in 0..steps as usize {
        let mut term = w.clone();
        for k in 1..30 {
            let mut next = term.clone();
            a.iter().for_each(|&(i, j, entry)| next[i] += entry * term[j]);
            for ((term, next), w) in term.iter_mut().zip(next).zip(&mut w) {
                *term = next * h / f64::from(k);
                *w += *term;
            }
        }
        w.iter_mut().for_each(|w| *w *= (-h).exp());
    }
    w
}

/// The greatest error over its tolerance, on lattices of this side.
fn worst(seeds: std::ops::Range<u64>, m: usize) -> f64 {
    let mut worst = 0.0_f64;
    for seed in seeds {
        let random = &mut Random::new(seed);
        let a = SparseMatrix::from_triplets(m * m, jumps(random, m)).unwrap();
        let (t, rtol) = (m as f64 * random.magnitude(-0.5, 0.7), random.magnitude(-11.0, -4.0));
        let mut v = if seed % 3 == 0 { random.vector(m * m) } else { vec![0.0; m * m] };
        v[random.below(2) * random.below(m * m)] = 1.0;
        let exact = reference(&a.entries().collect(), t, &v);
        for kind in [Auto, Chebyshev, Leja, Krylov] {
            match answer(kind, &a, Request::exp(&[t], &[&v]).with_rtol(rtol)) {
                Ok((w, _)) => worst = worst.max(distance(&w, &exact) / rtol),
                Err(error) => assert!(kind != Auto, "seed {seed}: {error}"),
            }
        }
    }
    println!("at worst {worst:.2} times the tolerance");
    worst
}

#[test]
fn results_on_lattices_meet_their_tolerance() {
    assert!(worst(0..12, 36) <= 1.0);
}

#[test]
#[ignore = "takes a minute"]
fn results_on_large_lattices_meet_their_tolerance() {
    assert!(worst(100..160, 100) <= 1.0);
}
