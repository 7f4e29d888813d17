//! Reading a matrix of a million entries, and a dense array of as many.

use std::fmt::Write;
use std::fs;
use std::path::Path;

use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use duhamel_io::{Array, Matrix};

const ORDER: usize = 200_000;

fn value(k: usize) -> f64 {
    (k as f64).sin()
}

fn banded_matrix() -> String {
    let mut text = "%%MatrixMarket matrix coordinate real general\n".to_owned();
    writeln!(text, "{ORDER} {ORDER} {}", 5 * ORDER).unwrap();
    for k in 0..5 * ORDER {
        let (row, column) = (k / 5, (k / 5 + k % 5) % ORDER);
        writeln!(text, "{} {} {:.16e}", row + 1, column + 1, value(k)).unwrap();
    }
    text
}

fn reading(criterion: &mut Criterion) {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR"));
    let dense =
        Array::new(vec![1000, 1000], (0..1_000_000).map(value).collect::<Vec<_>>()).unwrap();
    fs::write(folder.join("coordinate.mtx"), banded_matrix()).unwrap();
    let arrays = ["array.mtx", "array.npy", "array.csv"];
    arrays.iter().for_each(|name| dense.write(folder.join(name)).unwrap());

    let mut group = criterion.benchmark_group("reading");
    for name in ["coordinate.mtx"].into_iter().chain(arrays) {
        let path = folder.join(name);
        group
            .sample_size(10)
            .throughput(Throughput::BytesDecimal(fs::metadata(&path).unwrap().len()));
        group.bench_function(name, |bencher| bencher.iter(|| Matrix::read(&path).unwrap()));
    }
    group.finish();
}

criterion_group!(benches, reading);
criterion_main!(benches);
