//! exp(tA)v: the large workloads and their variants, small problems, scaling, and bandwidth.
//!
//! Every time includes the analysis and conversion of the matrix, and is the best of several runs.
//! Arguments pick sections by name.

mod workloads;

use std::hint::black_box;
use std::time::Instant;

use duhamel_linalg::{C64, Complexified, Operator, Recurrence, RecurrenceStep, Scalar, vector};
use duhamel_matfun::{Engine, EngineKind, Report, Request};

use self::workloads::{Workload, heat, rough, spins, swirl, toggle};

/// The least time of `run` on a fresh input from `prepare`, and its last result.
fn best_of<I, O>(mut prepare: impl FnMut() -> I, mut run: impl FnMut(I) -> O) -> (f64, O) {
    let (mut best, mut total) = (f64::INFINITY, 0.0);
    for count in 1.. {
        let input = prepare();
        let start = Instant::now();
        let output = black_box(run(input));
        let seconds = start.elapsed().as_secs_f64();
        (best, total) = (best.min(seconds), total + seconds);
        if total > 2.0 || (count >= 5 && total > 0.02) {
            return (best, output);
        }
    }
    unreachable!("the total grows without bound")
}

/// The time and the report of an engine, unless it refuses or would need more than `budget`.
fn measure(workload: &Workload, kind: EngineKind, budget: u64) -> Option<(f64, Report)> {
    fn apply<T: Scalar>(
        mut engine: Engine<T>,
        a: &dyn Operator<T>,
        t: T,
        v: &[T],
    ) -> Option<Report> {
        engine.apply(a, &Request::exp(&[t], &[v]), &mut vec![T::zero(); v.len()]).ok()
    }
    let Workload { vector, time, .. } = workload;
    let is_real = vector.iter().chain([time]).all(|z| z.im == 0.0);
    let real: Vec<f64> = vector.iter().map(|z| z.re).collect();
    let run = |workload: Workload| match workload.into_matrix() {
        a if is_real => apply(Engine::new(kind).with_budget(budget), &a, time.re, &real),
        a => apply(Engine::new(kind).with_budget(budget), &Complexified::new(a), *time, vector),
    };
    let (seconds, report) = best_of(|| workload.clone(), run);
    Some((seconds, report?))
}

fn auto(workload: &Workload) -> (f64, Report) {
    measure(workload, EngineKind::Auto, u64::MAX).expect("auto answers every workload")
}

/// The fastest named engine among those that need at most `budget` products.
fn best_named(workload: &Workload, budget: u64) -> (f64, EngineKind) {
    let named = EngineKind::ALL.iter().filter(|&&kind| kind != EngineKind::Auto);
    let timed = named.filter_map(|&kind| Some((measure(workload, kind, budget)?.0, kind)));
    timed.min_by(|a, b| a.0.total_cmp(&b.0)).expect("auto's own choice is among them")
}

fn on_threads<R: Send>(threads: usize, work: impl FnOnce() -> R + Send) -> R {
    rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(work)
}

fn large_workloads() -> [(&'static str, Workload); 4] {
    [
        ("heat", heat(400, 1e4)),
        ("swirl", swirl(400, 1.0)),
        ("spins", spins(18, 10.0)),
        ("toggle", toggle(300, 10.0)),
    ]
}

fn large() {
    println!(
        "| workload | engine | products | seconds | two threads | complex vector | shuffled |"
    );
    println!("|---|---|---:|---:|---:|---:|---:|");
    for (name, workload) in large_workloads() {
        let (seconds, Report { engine, products, .. }) = auto(&workload);
        let speedup = seconds / on_threads(2, || auto(&workload).0);
        let [complex, shuffled] =
            [workload.with_complex_vector(), workload.shuffled()].map(|variant| auto(&variant).0);
        println!(
            "| {name} | {engine} | {products} | {seconds:.3} | {speedup:.2}× | {complex:.3} | {shuffled:.3} |"
        );
    }
}

fn compare(name: &str, workload: &Workload, budget: fn(&Report) -> u64) {
    let (seconds, report) = auto(workload);
    let (best, kind) = best_named(workload, budget(&report));
    let (n, engine) = (workload.vector.len(), report.engine);
    println!("| {name} | {n} | {engine} | {:.3} | {kind} | {:.2} |", 1e3 * seconds, seconds / best);
}

fn choice() {
    println!(
        "| problem | n | auto takes | ms | fastest engine | auto over it |\n|---|---:|---|---:|---|---:|"
    );
    for (m, sites) in [(3, 3), (6, 5), (10, 7), (17, 8), (32, 10)] {
        let line = |t: f64| {
            let n = m * m;
            let entries = (0..n).flat_map(|i| [(i, i, -2.0), (i, i + 1, 1.0), (i + 1, i, 1.0)]);
            Workload::new(entries.filter(|&(i, j, _)| i.max(j) < n), rough(n), C64::from(t))
        };
        let problems = [
            ("mild heat", heat(m, 10.0)),
            ("stiff heat", heat(m, 3.0 * (m * m) as f64)),
            ("stiff line", line(0.1 * (m as f64).powi(4))),
            ("swirl", swirl(m, 1.0)),
            ("spins", spins(sites, 10.0)),
            ("toggle", toggle(m, 10.0)),
        ];
        problems.iter().for_each(|(name, workload)| compare(name, workload, |_| 20_000));
    }
    for (name, workload) in large_workloads() {
        compare(name, &workload, |report| 2 * report.products);
    }
}

fn scaling() {
    println!(
        "| unknowns | seconds | peak MB beyond the input | in vectors |\n|---:|---:|---:|---:|"
    );
    for m in [400, 1265] {
        let workload = heat(m, 1e4);
        let (a, v) = (workload.clone().into_matrix(), rough(m * m));
        let mut w = v.clone();
        let mut act = || {
            _ = Engine::default()
                .apply(&a, &Request::exp(&[workload.time.re], &[&v]), &mut w)
                .unwrap()
        };
        let all = allocation_counter::measure(&mut act).bytes_max as f64;
        // The second time, the operator has its storage already.
        let vectors =
            allocation_counter::measure(&mut act).bytes_max as f64 / size_of_val(&v[..]) as f64;
        println!("| {} | {:.3} | {:.1} | {vectors:.1} |", m * m, auto(&workload).0, all / 1e6);
    }
}

/// Compares the fused kernel with y ← y + cx, on data far larger than the caches.
fn bandwidth() {
    const M: usize = 3000;
    let (a, n) = (heat(M, 1.0).into_matrix(), M * M);
    // The engines start their vectors on a cache line too.
    let mut storage = [(); 3].map(|()| rough(n + 8));
    let [older, newer, sum] = storage.each_mut().map(|vector| {
        let start = vector.as_ptr().align_offset(64);
        &mut vector[start..start + n]
    });
    let mut stream = || 24e-9 * n as f64 / best_of(|| (), |()| vector::add(sum, &[(0.5, older)])).0;
    let (one, two) = (stream(), on_threads(2, stream));
    println!("streaming: {one:.1} GB/s on one thread, {:.2}× on two", two / one);
    for count in [1, 16] {
        let steps = vec![RecurrenceStep { product: 0.25, current: 2.0, previous: -1.0 }; count];
        let run = |()| {
            let (mut scratch, weights) = (Vec::new(), vec![0.5; count]);
            a.recurrence(
                Recurrence::new(&steps, [older, newer], &mut scratch).summed(sum, &weights),
            );
        };
        // Five diagonals and a term are read; another term and the sum are read and written.
        let rate = 80e-9 * (n * count) as f64 / best_of(|| (), run).0;
        println!(
            "fused steps, {count} at a time: {rate:.1} GB/s, {:.0}% of streaming",
            100.0 * rate / one
        );
    }
}

fn main() {
    let asked: Vec<String> =
        std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    let sections: [(&str, fn()); 4] =
        [("large", large), ("choice", choice), ("scaling", scaling), ("bandwidth", bandwidth)];
    for (name, section) in sections {
        if asked.is_empty() || asked.iter().any(|asked| asked == name) {
            println!("\n{name}\n");
            on_threads(1, section);
        }
    }
}
