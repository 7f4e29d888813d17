//! No engine returns a wrong result: random problems against a 32-digit reference.

mod lattices;
mod matrices;

use duhamel_linalg::{C32, C64, Complexified, Operator, Scalar, SparseMatrix};
use duhamel_matfun::{Engine, EngineKind, Request};

use self::matrices::{Block, KINDS, Kind, Maker};
use crate::reference::phi_sum;
use crate::support::{ENGINES, Random, blind, distance};

/// D·diag(blocks)·D⁻¹, which may be large while its reference stays cheap.
#[derive(Clone)]
struct Problem {
    kind: Kind,
    blocks: Vec<Block>,
    /// The diagonal of D, in powers of two.
    scales: Vec<f64>,
    vectors: Vec<Vec<C64>>,
    times: Vec<C64>,
    rtol: f64,
    single: bool,
}

impl Problem {
    fn new(seed: u64) -> Self {
        let random = &mut Random::new(seed);
        let kind = KINDS[seed as usize % KINDS.len()];
        let (count, largest) =
            if random.below(12) == 0 { (90, 6) } else { (1 + random.below(3), 14) };
        let (severity, single, complex) =
            (random.between(0.0, 1.0), random.below(8) == 0, random.below(3) == 0);
        let rtol =
            if single { random.magnitude(-5.0, -3.0) } else { random.magnitude(-12.0, -3.0) };
        let round = |z: C64| if single { z.cast::<C32>().to_c64() } else { z };
        // Units in which the time is far from 1, and for a rotation any direction of time.
        let unit =
            2f64.powi(random.below(13) as i32 - 6) * if random.below(4) == 0 { -1.0 } else { 1.0 };
        let turn = if kind == Kind::Hermitian && random.below(3) == 0 {
            C64::cis(random.between(0.0, 1.57))
        } else {
            C64::ONE
        };
        let mut times: Vec<C64> = (0..random.below(6).saturating_sub(3))
            .map(|_| round(turn * unit * random.magnitude(-3.0, 0.0)))
            .collect();
        times.push(round(turn * unit));
        let mut maker = Maker { random, complex };
        let mut blocks: Vec<Block> = Vec::new();
        for _ in 0..count {
            let n = 1 + maker.random.below(largest);
            blocks.push(maker.block(kind, n, severity));
        }
        blocks.iter_mut().flatten().flatten().for_each(|entry| *entry = round(*entry / unit));
        let n = blocks.iter().map(Vec::len).sum();
        let spread = if kind == Kind::BadlyScaled { 30 } else { 1 };
        let scales = (0..n).map(|_| 2f64.powi(maker.random.below(spread) as i32)).collect();
        let p = maker.random.below(8).saturating_sub(2);
        let vector = |k: usize| {
            let absent = k < p && maker.random.below(3) == 0;
            let size =
                if absent { 0.0 } else { maker.random.magnitude(-2.0, 2.0) / unit.powi(k as i32) };
            (0..n).map(|_| round(size * maker.number())).collect()
        };
        Self { kind, blocks, scales, vectors: (0..=p).map(vector).collect(), times, rtol, single }
    }

    /// Each block with the index of its first row.
    fn placed_blocks(&self) -> impl Iterator<Item = (usize, &Block)> {
        self.blocks
            .iter()
            .scan(0, |next, block| Some((std::mem::replace(next, *next + block.len()), block)))
    }

    fn matrix<T: Scalar>(&self) -> SparseMatrix<T> {
        let mut entries = Vec::new();
        for (first, block) in self.placed_blocks() {
            for (i, row) in (first..).zip(block) {
                let stored = (first..).zip(row).filter(|(_, a)| **a != C64::ZERO);
                entries.extend(
                    stored.map(|(j, a)| (i, j, T::from_c64(a * self.scales[i] / self.scales[j]))),
                );
            }
        }
        SparseMatrix::from_triplets(self.scales.len(), entries).unwrap()
    }

    fn exact(&self, t: C64) -> Vec<C64> {
        let part = |(first, block): (usize, &Block)| {
            let scales = &self.scales[first..][..block.len()];
            let local =
                |v: &Vec<C64>| v[first..].iter().zip(scales).map(|(v, scale)| v / scale).collect();
            let w = phi_sum(block, t, &self.vectors.iter().map(local).collect::<Vec<_>>());
            w.into_iter().zip(scales).map(|(w, scale)| w * scale)
        };
        self.placed_blocks().flat_map(part).collect()
    }

    /// How far the exact result moves when the stored numbers move by a rounding error each.
    fn conditioning(&self, t: C64, exact: &[C64]) -> f64 {
        let epsilon = if self.single { f32::EPSILON.into() } else { f64::EPSILON };
        let moved = |seed| {
            let (mut nearby, mut random) = (self.clone(), Random::new(seed));
            let numbers = nearby.blocks.iter_mut().flatten().chain(&mut nearby.vectors).flatten();
            numbers
                .for_each(|z| *z *= 1.0 + epsilon * if random.below(2) == 0 { -1.0 } else { 1.0 });
            distance(&nearby.exact(t), exact)
        };
        (0..3).map(moved).fold(0.0, f64::max)
    }
}

/// What became of the requests to one engine.
#[derive(Clone, Copy, Debug, Default)]
struct Tally {
    answered: usize,
    refused: usize,
    /// Results outside the tolerance, and the greatest error over its tolerance.
    outside: usize,
    worst: f64,
    wrong: usize,
}

/// Each engine on the stored matrix, and then those that need no facts on a bare closure.
fn contestants() -> impl Iterator<Item = (EngineKind, bool)> {
    let bare = [EngineKind::Auto, EngineKind::Krylov, EngineKind::Taylor];
    ENGINES.map(|kind| (kind, false)).into_iter().chain(bare.map(|kind| (kind, true)))
}

fn judge<T: Scalar>(seed: u64, problem: &Problem, stored: &dyn Operator<T>, tallies: &mut [Tally]) {
    let cast = |numbers: &Vec<C64>| numbers.iter().map(|&z| T::from_c64(z)).collect::<Vec<T>>();
    let (times, vectors) =
        (cast(&problem.times), problem.vectors.iter().map(cast).collect::<Vec<_>>());
    let vectors: Vec<&[T]> = vectors.iter().map(Vec::as_slice).collect();
    let exact: Vec<Vec<C64>> = problem.times.iter().map(|&t| problem.exact(t)).collect();
    let in_range = |w: &Vec<C64>| {
        (T::MIN_POSITIVE.sqrt()..T::MAX.sqrt()).contains(&w.iter().map(|z| z.norm()).sum())
    };
    if !exact.iter().all(in_range) {
        return;
    }
    let matrix = problem.matrix::<T>();
    let closure = blind(&matrix);
    for ((kind, bare), tally) in contestants().zip(tallies) {
        let request = Request::phi(&times, &vectors).with_rtol(problem.rtol);
        let mut out = vec![T::zero(); times.len() * stored.dim()];
        let mut engine = Engine::new(kind).with_budget(20_000);
        let result = engine.apply(if bare { &closure } else { stored }, &request, &mut out);
        let name = format!(
            "seed {seed}, {:?}, n {}, p {}, rtol {:.0e}, {kind}, bare {bare}",
            problem.kind,
            stored.dim(),
            vectors.len() - 1,
            problem.rtol
        );
        if let Err(error) = result {
            assert!(!error.is_bad_input(), "{name}: {error}");
            tally.refused += 1;
            continue;
        }
        tally.answered += 1;
        for ((w, exact), &t) in out.chunks(stored.dim()).zip(&exact).zip(&problem.times) {
            let error = distance(w, exact);
            tally.outside += usize::from(error > problem.rtol);
            tally.worst = tally.worst.max(error / problem.rtol);
            if !(0.0..=10.0 * problem.rtol).contains(&error)
                && !(0.0..=problem.conditioning(t, exact)).contains(&error)
            {
                println!("{name}: error {error:.1e}, {result:?}");
                tally.wrong += 1;
            }
        }
    }
}

fn trials(seeds: std::ops::Range<u64>) {
    let mut tallies = vec![Tally::default(); contestants().count()];
    for seed in seeds {
        let problem = Problem::new(seed);
        let is_complex = |numbers: &Vec<C64>| numbers.iter().any(|z| z.im != 0.0);
        let complex_matrix = problem.blocks.iter().flatten().any(is_complex);
        let complex =
            complex_matrix || is_complex(&problem.times) || problem.vectors.iter().any(is_complex);
        let tallies = &mut tallies;
        match (problem.single, complex, complex_matrix) {
            (true, false, _) => judge(seed, &problem, &problem.matrix::<f32>(), tallies),
            (true, true, _) => judge(seed, &problem, &problem.matrix::<C32>(), tallies),
            (false, false, _) => judge(seed, &problem, &problem.matrix::<f64>(), tallies),
            (false, true, false) => {
                judge(seed, &problem, &Complexified::new(problem.matrix::<f64>()), tallies)
            }
            (false, true, true) => judge(seed, &problem, &problem.matrix::<C64>(), tallies),
        }
    }
    for ((kind, bare), tally) in contestants().zip(&tallies) {
        println!("{kind:>12} {}: {tally:?}", if bare { "bare  " } else { "stored" });
    }
    assert!(tallies.iter().all(|tally| tally.wrong == 0));
    assert!(
        tallies.iter().all(|tally| tally.answered > tally.refused),
        "an engine refuses too much"
    );
    assert!(tallies[0].answered > 20 * tallies[0].refused, "auto refuses too much");
}

#[test]
fn no_accepted_result_is_wrong() {
    trials(0..270);
}

#[test]
#[ignore = "takes minutes"]
fn no_accepted_result_is_wrong_in_ten_thousand_trials() {
    trials(0..10_000);
}
