use std::io::Write;

use duhamel_io::{Array, Matrix};
use flate2::Compression;
use flate2::write::DeflateEncoder;

use crate::{assert_refused, complex, read, real, with_file};

pub(crate) fn npy(descr: &str, fortran: bool, shape: &str, data: &[u8]) -> Vec<u8> {
    let order = if fortran { "True" } else { "False" };
    let header =
        format!("{{'descr': '{descr}', 'fortran_order': {order}, 'shape': ({shape}), }}\n");
    [b"\x93NUMPY\x01\x00", &(header.len() as u16).to_le_bytes()[..], header.as_bytes(), data]
        .concat()
}

fn integers(shape: &str, values: &[i32]) -> Vec<u8> {
    npy("<i4", false, shape, &values.iter().flat_map(|k| k.to_le_bytes()).collect::<Vec<_>>())
}

fn list(values: &[i32]) -> Vec<u8> {
    integers(&format!("{},", values.len()), values)
}

fn npz(members: &[(&str, Vec<u8>)]) -> Vec<u8> {
    let mut archive = rawzip::ZipArchiveWriter::new(Vec::new());
    for (name, bytes) in members {
        let name = format!("{name}.npy");
        let file = archive.new_file(name.as_str());
        let (mut entry, config) =
            file.compression_method(rawzip::CompressionMethod::DEFLATE).start().unwrap();
        let mut data = config.wrap(DeflateEncoder::new(&mut entry, Compression::none()));
        data.write_all(bytes).unwrap();
        let (encoder, descriptor) = data.finish().unwrap();
        encoder.finish().unwrap();
        entry.finish(descriptor).unwrap();
    }
    archive.finish().unwrap()
}

fn sparse(format: &str, members: &[(&str, Vec<u8>)]) -> Vec<u8> {
    let common = [("format", npy("|S3", false, "", format.as_bytes())), ("shape", list(&[4, 4]))];
    npz(&[&common, members].concat())
}

fn compressed(format: &str, indptr: &[i32], indices: &[i32], data: Vec<u8>) -> Vec<u8> {
    sparse(format, &[("indptr", list(indptr)), ("indices", list(indices)), ("data", data)])
}

const DENSE: [f64; 16] = [1., 2., 0., 0., 0., 3., 0., 0., 0., 0., 0., 0., 0., 4., 0., 5.];

/// [`DENSE`] in each of SciPy's layouts, with unsorted and repeated entries where it allows them.
pub(crate) fn layouts() -> Vec<Vec<u8>> {
    let (rows, columns, data) = ([3, 0, 0, 1, 3, 3], [3, 1, 0, 1, 1, 3], list(&[2, 2, 1, 3, 4, 3]));
    let blocks = integers("3, 2, 2", &[1, 2, 0, 3, 0, 0, 0, 5, 0, 0, 0, 4]);
    // The nines are padding, which lies outside the matrix.
    let diagonals = integers("4, 5", &[1, 3, 0, 5, 9, 9, 2, 0, 0, 9, 0, 4, 9, 9, 9, 9, 9, 9, 9, 9]);
    vec![
        compressed("csr", &[0, 2, 3, 3, 5], &[1, 0, 1, 1, 3], list(&[2, 1, 3, 4, 5])),
        compressed("csc", &[0, 1, 4, 4, 5], &[0, 0, 1, 3, 3], list(&[1, 2, 3, 4, 5])),
        compressed("bsr", &[0, 1, 3], &[0, 1, 0], blocks),
        sparse("coo", &[("row", list(&rows)), ("col", list(&columns)), ("data", data.clone())]),
        sparse("coo", &[("coords", integers("2, 6", &[rows, columns].concat())), ("data", data)]),
        sparse("dia", &[("offsets", list(&[0, 1, -2, -7])), ("data", diagonals)]),
        npz(&[("arr_0", integers("4, 4", &DENSE.map(|x| x as i32)))]),
    ]
}

#[test]
fn every_sparse_layout_gives_the_same_matrix() {
    for bytes in layouts() {
        assert_eq!(read("a.npz", &bytes).unwrap(), real(&[4, 4], &DENSE));
        let matrix = with_file("a.npz", bytes, |path| Matrix::read(path).unwrap());
        let entries: Vec<_> = matrix.into_sparse().unwrap().entries().collect();
        assert_eq!(entries, [(0, 0, 1.0), (0, 1, 2.0), (1, 1, 3.0), (3, 1, 4.0), (3, 3, 5.0)]);
    }
}

#[test]
fn compressed_rows_become_the_operator_without_a_copy() {
    let matrix = with_file("a.npz", &layouts()[0], |path| Matrix::read(path).unwrap());
    let stored = matrix.values().parts().as_ptr();
    assert_eq!(matrix.into_sparse::<f64>().unwrap().values().as_ptr(), stored);
}

#[test]
fn every_numeric_type_is_read() {
    let mut scalars: Vec<(&str, Vec<u8>, f64)> = vec![
        ("|b1", vec![1], 1.0),
        ("|i1", vec![0xfd], -3.0),
        ("|u1", vec![0xfd], 253.0),
        (">i2", (-300i16).to_be_bytes().into(), -300.0),
        ("<u4", u32::MAX.to_le_bytes().into(), u32::MAX.into()),
        ("<i8", (-7i64).to_le_bytes().into(), -7.0),
        ("<u8", (1u64 << 63).to_le_bytes().into(), 2f64.powi(63)),
        ("<f2", vec![0x00, 0xc1], -2.5),
        ("<f2", vec![0x01, 0x00], 2f64.powi(-24)),
        (">f4", 0.375f32.to_be_bytes().into(), 0.375),
        (">f8", 0.1f64.to_be_bytes().into(), 0.1),
    ];
    if cfg!(target_arch = "x86_64") {
        scalars.push(("<f16", (0xabcd_c000_a000_0000_0000_0000u128).to_le_bytes().into(), -2.5));
    }
    for (descr, bytes, value) in scalars {
        assert_eq!(
            read("a.npy", npy(descr, false, "1,", &bytes)).unwrap(),
            real(&[1], &[value]),
            "{descr}"
        );
    }
    let parts = [1.5f32.to_be_bytes(), (-2f32).to_be_bytes()].concat();
    assert_eq!(read("a.npy", npy(">c8", false, "", &parts)).unwrap(), complex(&[], &[(1.5, -2.0)]));
}

#[test]
fn fortran_order_is_undone_in_any_number_of_axes() {
    let array = read("a.npy", npy("|u1", true, "2, 3, 4", &(0..24).collect::<Vec<_>>())).unwrap();
    let expected: Vec<_> =
        (0..24).map(|k| f64::from(k / 12 + 2 * (k / 4 % 3) + 6 * (k % 4))).collect();
    assert_eq!(array, Array::new(vec![2, 3, 4], expected).unwrap());
}

#[test]
fn faulty_files_are_refused() {
    let refused = |bytes: Vec<u8>, cause| assert_refused(read("a.bin", bytes), None, cause);
    refused(npy("<f8", false, "3,", &[0; 16]), "ends early");
    refused(npy("<f8", false, "1,", &[0; 16]), "more data");
    refused(npy("<f8", false, "4000000000, 4000000000, 4000000000", &[]), "memory");
    refused(npy("|O", false, "", &[]), "save_npz");
    refused(npz(&[("a", list(&[1])), ("b", list(&[1]))]), "2 members");
    refused(compressed("csr", &[0, 1, 1, 1, 1], &[4], list(&[1])), "outside");
    refused(compressed("csc", &[0, 1, 1, 1, 1], &[-1], list(&[1])), "outside");
    refused(compressed("csr", &[0, 2, 1, 1, 1], &[0], list(&[1])), "indptr");
    refused(compressed("csr", &[0, 1, 1, 1, 1], &[0], list(&[1, 2])), "do not match");
    refused(sparse("coo", &[("data", list(&[1]))]), "lacks");

    let mut damaged = npz(&[("a", list(&[0x7777]))]);
    let place = damaged.windows(2).position(|pair| pair == [0x77; 2]).unwrap();
    damaged[place] = 0;
    refused(damaged, "checksum");
}
