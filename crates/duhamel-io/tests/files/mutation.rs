//! Whatever happens to a file, reading it ends in a result or an error.

use duhamel_io::Matrix;
use duhamel_linalg::C64;
use fastrand::Rng;

use crate::{gzip, numpy};

const TOKENS: &[&str] = &[
    "0",
    "-1",
    "99999999999999999999",
    "2147483648",
    "1e308",
    "nan",
    "\n",
    "\r",
    " ",
    "%",
    ",",
    ";",
    "\"",
    ".",
    "i",
    "e-",
    "−",
    "\u{a0}",
    "\0",
    "(",
    ")",
    "pattern",
    "hermitian",
    "array",
];

fn mutate(bytes: &mut Vec<u8>, random: &mut Rng) {
    let start = random.usize(..=bytes.len());
    let end = bytes.len().min(start + random.usize(..4));
    let replacement = match random.u8(..8) {
        0 => return bytes.truncate(start),
        1 => Vec::new(),
        2 => bytes[start..end].repeat(2),
        3..6 => (start..end).map(|_| random.u8(..)).collect(),
        _ => random.choice(TOKENS).unwrap().as_bytes().to_vec(),
    };
    bytes.splice(start..end, replacement);
}

/// Reads a file and converts it, unless its size would make the test slow.
fn is_accepted(path: &std::path::Path) -> bool {
    let Ok(matrix) = Matrix::read(path) else { return false };
    let (rows, columns) = matrix.shape();
    if rows.max(columns) < 1000 {
        assert_eq!(matrix.clone().into_sparse::<C64>().is_ok(), rows == columns);
        assert_eq!(matrix.into_array().unwrap().values().len(), rows * columns);
    }
    true
}

#[test]
fn mutated_files_cause_no_panic_and_no_hang() {
    let texts = [
        "%%MatrixMarket matrix coordinate complex hermitian\n% c\n3 3 2\n1 1 1.5D0 0\n3 2 -2 1e-3\n",
        "%%MatrixMarket matrix array real skew-symmetric\n3 3\n1\n2.5\n-3\n",
        "%%MatrixMarket vector coordinate real general\n3 1\n2 0.5\n",
        "a;b\r\n1,5;\"2.000,5\"\r\n(1+2j);-4e1\r\n",
    ];
    let mut samples: Vec<Vec<u8>> = texts.map(Vec::from).into();
    samples.push(gzip(&samples[0]));
    samples.push(texts[1].encode_utf16().flat_map(u16::to_le_bytes).collect());
    samples.push(numpy::npy("<f4", true, "2, 2", &[0x3f; 16]));
    samples.extend(numpy::layouts());

    let folder = tempfile::tempdir().unwrap();
    let (mut random, mut accepted) = (Rng::with_seed(2), 0);
    const TRIALS: usize = 14_000;
    for (trial, sample) in samples.iter().cycle().take(TRIALS).enumerate() {
        let mut bytes = sample.clone();
        (0..random.u8(1..4)).for_each(|_| mutate(&mut bytes, &mut random));
        let path = folder.path().join(trial.to_string());
        std::fs::write(&path, bytes).unwrap();
        accepted += usize::from(is_accepted(&path));
    }
    // Both outcomes are common, or the mutations would test little.
    assert!((TRIALS / 50..TRIALS / 2).contains(&accepted), "{accepted}");
}
