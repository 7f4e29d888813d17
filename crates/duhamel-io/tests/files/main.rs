//! Reads and writes real files in temporary folders.

mod frames;
mod market;
mod mutation;
mod numpy;
mod tables;
mod writing;

use std::io::Write;

use duhamel_io::{Array, Error};
use duhamel_linalg::C64;
use flate2::Compression;
use flate2::write::GzEncoder;

/// What `use_file` makes of a file with this `name` and these `bytes`.
fn with_file<T>(
    name: &str,
    bytes: impl AsRef<[u8]>,
    use_file: impl Fn(&std::path::Path) -> T,
) -> T {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join(name);
    std::fs::write(&path, bytes).unwrap();
    use_file(&path)
}

/// Also checks that the file, read in three parts, gives the same or is refused too.
fn read(name: &str, bytes: impl AsRef<[u8]>) -> Result<Array, Error> {
    with_file(name, bytes, |path| {
        let whole = Array::read(path);
        let third = |k: usize| {
            let count = |shape: &[usize]| shape.iter().product::<usize>().min(1 << 20);
            Array::read_part(path, |shape| k * count(shape) / 3..(k + 1) * count(shape) / 3)
        };
        match (&whole, (0..3).map(third).collect::<Result<Vec<_>, _>>()) {
            (Ok(whole), Ok(parts)) => {
                assert!(parts.iter().all(|(shape, _)| shape == whole.shape()));
                let found = parts.iter().flat_map(|(_, values)| values.parts());
                let same = |(a, b): (&f64, &f64)| a == b || a.is_nan() && b.is_nan();
                assert!(found.clone().zip(whole.values().parts()).all(same), "{parts:?}");
                assert!(
                    whole.values().len() > 1 << 20 || found.count() == whole.values().parts().len()
                );
            }
            (Ok(_), Err(error)) => panic!("only in parts: {error}"),
            (Err(error), Ok(_)) => assert!(error.to_string().contains("memory"), "{error}"),
            (Err(_), Err(_)) => {}
        }
        whole
    })
}

fn real(shape: &[usize], values: &[f64]) -> Array {
    Array::new(shape.to_vec(), values.to_vec()).unwrap()
}

fn complex(shape: &[usize], values: &[(f64, f64)]) -> Array {
    let values: Vec<_> = values.iter().map(|&(re, im)| C64::new(re, im)).collect();
    Array::new(shape.to_vec(), values).unwrap()
}

#[track_caller]
fn assert_refused(result: Result<Array, Error>, line: Option<usize>, cause: &str) {
    let error = result.expect_err(cause);
    assert!(error.to_string().contains(cause), "{error}");
    assert_eq!(error.line(), line, "{error}");
    assert!(error.path().is_some());
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::best());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

/// `text` as editors on various systems save it.
fn resavings(text: &str) -> Vec<Vec<u8>> {
    let marked = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    vec![
        text.trim_end().into(),
        text.replace('\n', "\r").into(),
        format!("\n\n{}\u{1a}", text.replace('\n', " \n\n")).into(),
        text.replace(" -", " −").into(),
        text.chars().map(|c| c as u8).collect(),
        text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        marked.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect(),
        gzip(marked.as_bytes()),
        marked.into(),
    ]
}
