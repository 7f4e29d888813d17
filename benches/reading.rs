//! Reading files of a million numbers on one thread, beside SciPy where the peers are installed.

use std::fmt::Write;
use std::fs;
use std::path::Path;
use std::process::Command;
use std::time::Instant;

use duhamel_io::{Array, Matrix};

const ORDER: usize = 200_000;
const ENTRIES: usize = 5 * ORDER;
const REPEATS: usize = 5;
/// The two readers take turns this often, so that a drift in the machine's speed hits both.
const TURNS: usize = 3;

fn value(k: usize) -> f64 {
    (k as f64).sin()
}

/// A file whose entry k has the row, the column and the spelled value that `entry` gives.
fn coordinates(entry: impl Fn(usize) -> (usize, usize, String)) -> String {
    let mut text = "%%MatrixMarket matrix coordinate real general\n".to_owned();
    writeln!(text, "{ORDER} {ORDER} {ENTRIES}").unwrap();
    for (row, column, value) in (0..ENTRIES).map(entry) {
        writeln!(text, "{} {} {value}", row % ORDER + 1, column % ORDER + 1).unwrap();
    }
    text
}

fn ours(path: &Path) -> f64 {
    let time = |_| {
        let started = Instant::now();
        Matrix::read(path).unwrap();
        started.elapsed().as_secs_f64()
    };
    (0..REPEATS).map(time).fold(f64::INFINITY, f64::min)
}

/// `None` if SciPy is not installed.
fn scipy(path: &Path) -> Option<f64> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let mut python = Command::new(root.join("target/peers/bin/python"));
    python.arg(root.join("benches/peers/mmread.py")).arg(path).arg(REPEATS.to_string());
    let output = python.output().ok()?;
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    Some(String::from_utf8_lossy(&output.stdout).trim().parse().unwrap())
}

fn main() {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR"));
    let sparse = [
        ("banded.mtx", coordinates(|k| (k / 5, k / 5 + k % 5, format!("{:.16e}", value(k))))),
        ("scattered.mtx", coordinates(|k| (k * 7919, k * k / 7, format!("{:?}", value(k))))),
        (
            "stencil.mtx",
            coordinates(|k| (k / 5, k / 5 + k % 5, ["-4", "1"][(k % 5).min(1)].into())),
        ),
    ];
    sparse.iter().for_each(|(name, text)| fs::write(folder.join(name), text).unwrap());
    let dense = Array::new(vec![1000, 1000], (0..ENTRIES).map(value).collect::<Vec<_>>()).unwrap();
    let arrays = ["array.mtx", "array.npy", "array.csv"];
    arrays.iter().for_each(|name| dense.write(folder.join(name)).unwrap());

    println!("| file | Duhamel | MB/s | scipy.io.mmread | ratio |\n|---|---|---|---|---|");
    let mut lacks_scipy = false;
    for name in sparse.map(|(name, _)| name).into_iter().chain(arrays) {
        let (path, has_peer) = (folder.join(name), name.ends_with(".mtx"));
        let turn = |_| (ours(&path), has_peer.then(|| scipy(&path)).flatten());
        let best = |a: (f64, Option<f64>), b: (f64, Option<f64>)| {
            (a.0.min(b.0), a.1.zip(b.1).map(|(a, b)| a.min(b)))
        };
        let (seconds, peer) = (0..TURNS).map(turn).reduce(best).unwrap();
        lacks_scipy |= has_peer && peer.is_none();
        let rate = fs::metadata(&path).unwrap().len() as f64 / 1e6 / seconds;
        let peer = peer.map(|peer| format!("{:.0} ms | {:.2}×", 1e3 * peer, peer / seconds));
        let peer = peer.unwrap_or("|".into());
        println!("| {name} | {:.0} ms | {rate:.0} | {peer} |", 1e3 * seconds);
    }
    if lacks_scipy {
        eprintln!("to compare with SciPy, run benches/peers/setup once");
    }
}
