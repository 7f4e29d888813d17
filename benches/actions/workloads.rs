//! Four kinds of large matrix: diffusion, transport, a quantum system and a Markov chain.

use std::f64::consts::PI;

use duhamel_linalg::{C64, SparseMatrix};

/// A request for exp(tA)v, with A as compressed rows that nothing has analysed yet.
#[derive(Clone)]
pub(crate) struct Workload {
    starts: Vec<u32>,
    columns: Vec<u32>,
    values: Vec<f64>,
    pub vector: Vec<C64>,
    pub time: C64,
}

impl Workload {
    pub(crate) fn new(
        entries: impl IntoIterator<Item = (usize, usize, f64)>,
        vector: Vec<f64>,
        time: C64,
    ) -> Self {
        let matrix = SparseMatrix::from_triplets(vector.len(), entries).unwrap();
        let mut starts = vec![0; vector.len() + 1];
        matrix.entries().for_each(|(i, _, _)| starts[i + 1] += 1);
        (0..vector.len()).for_each(|i| starts[i + 1] += starts[i]);
        let columns = matrix.entries().map(|(_, j, _)| j as u32).collect();
        Self {
            starts,
            columns,
            values: matrix.values().to_vec(),
            vector: vector.iter().map(C64::from).collect(),
            time,
        }
    }

    pub(crate) fn into_matrix(self) -> SparseMatrix<f64> {
        SparseMatrix::from_csr(self.starts, self.columns, self.values).unwrap()
    }

    pub(crate) fn with_complex_vector(&self) -> Self {
        let reversed = self.vector.iter().rev();
        Self {
            vector: self.vector.iter().zip(reversed).map(|(a, b)| a + C64::I * b).collect(),
            ..self.clone()
        }
    }

    /// The same problem with its unknowns numbered at random.
    pub(crate) fn shuffled(&self) -> Self {
        let mut order: Vec<usize> = (0..self.vector.len()).collect();
        order.sort_by_key(|&i| ((i as f64).sin() * 1e6).fract().to_bits() << 20);
        let mut vector = vec![0.0; order.len()];
        order.iter().zip(&self.vector).for_each(|(&place, v)| vector[place] = v.re);
        let matrix = self.clone().into_matrix();
        Self::new(matrix.entries().map(|(i, j, a)| (order[i], order[j], a)), vector, self.time)
    }
}

/// A vector with energy in every mode.
pub(crate) fn rough(n: usize) -> Vec<f64> {
    (0..n as u32)
        .map(|i| f64::from(i.wrapping_mul(i).wrapping_mul(2_654_435_761)) / 2f64.powi(32) - 0.25)
        .collect()
}

/// Each point of an m × m grid with each of its four directions, and the neighbour there if any.
fn links(m: usize) -> impl Iterator<Item = (usize, [f64; 2], Option<usize>)> {
    (0..m * m).flat_map(move |i| {
        let (x, y) = (i % m, i / m);
        [
            (i, [-1.0, 0.0], (x > 0).then(|| i - 1)),
            (i, [1.0, 0.0], (x + 1 < m).then(|| i + 1)),
            (i, [0.0, -1.0], (y > 0).then(|| i - m)),
            (i, [0.0, 1.0], (y + 1 < m).then(|| i + m)),
        ]
    })
}

/// The place of an interior point in the unit square, moved by `offset` spacings.
fn position(m: usize, i: usize, offset: [f64; 2]) -> [f64; 2] {
    [(i % m + 1) as f64 + offset[0], (i / m + 1) as f64 + offset[1]].map(|k| k / (m + 1) as f64)
}

/// div(κ grad u) with a varying κ, scaled so that ‖tA‖ is about `stiffness`.
pub(crate) fn heat(m: usize, stiffness: f64) -> Workload {
    let entries = links(m).flat_map(|(i, direction, neighbour)| {
        let [x, y] = position(m, i, direction.map(|step| step / 2.0));
        let kappa = 1.0 + 0.5 * (3.0 * PI * y).cos() * (2.0 * PI * x).sin();
        neighbour.map(|j| (i, j, kappa)).into_iter().chain([(i, i, -kappa)])
    });
    Workload::new(entries, rough(m * m), (stiffness / 12.0).into())
}

/// A blob carried by a cellular flow: non-normal, with a complex spectrum.
pub(crate) fn swirl(m: usize, time: f64) -> Workload {
    let (cells, diffusion) = ((m + 1) as f64, 1e-3 * ((m + 1) * (m + 1)) as f64);
    let entries = links(m).flat_map(|(i, direction, neighbour)| {
        let [x, y] = position(m, i, [0.0; 2]).map(|x| PI * x);
        let speed = direction[0] * x.sin() * y.cos() - direction[1] * x.cos() * y.sin();
        neighbour
            .map(|j| (i, j, diffusion - speed * cells / 2.0))
            .into_iter()
            .chain([(i, i, -diffusion)])
    });
    let blob = |[x, y]: [f64; 2]| (-100.0 * ((x - 0.5).powi(2) + (y - 0.25).powi(2))).exp();
    Workload::new(
        entries,
        (0..m * m).map(|i| blob(position(m, i, [0.0; 2]))).collect(),
        time.into(),
    )
}

/// A Heisenberg chain in an uneven field, over the time −i·`time`.
pub(crate) fn spins(sites: usize, time: f64) -> Workload {
    let mut entries = Vec::new();
    for state in 0..1usize << sites {
        let spin = |k: usize| (state >> k & 1) as f64 - 0.5;
        let field: f64 = (0..sites).map(|k| 0.5 * ((k * k) as f64).cos() * spin(k)).sum();
        entries.push((
            state,
            state,
            field + (1..sites).map(|k| spin(k - 1) * spin(k)).sum::<f64>(),
        ));
        let flips = (1..sites).filter(|&k| spin(k - 1) != spin(k));
        entries.extend(flips.map(|k| (state, state ^ 3 << (k - 1), 0.5)));
    }
    Workload::new(entries, rough(1 << sites), C64::new(0.0, -time))
}

/// The master equation of a genetic toggle switch on m × m states, started in one of them.
pub(crate) fn toggle(m: usize, time: f64) -> Workload {
    let entries = links(m).flat_map(|(i, direction, neighbour)| {
        let [x, y] = [(i % m) as f64, (i / m) as f64];
        let (own, repressor) = if direction[0] != 0.0 { (x, y) } else { (y, x) };
        let made = 0.6 * m as f64 / (1.0 + (repressor / (0.2 * m as f64)).powi(2));
        let rate = if direction[0] + direction[1] > 0.0 { made } else { own };
        neighbour.into_iter().flat_map(move |j| [(j, i, rate), (i, i, -rate)])
    });
    Workload::new(entries, (0..m * m).map(|i| f64::from(i == 0)).collect(), time.into())
}
