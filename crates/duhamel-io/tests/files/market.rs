use duhamel_io::{Array, Error, Matrix};
use duhamel_linalg::C64;

use crate::{assert_refused, complex, gzip, read, real, resavings, with_file};

fn market(text: &str) -> Result<Array, Error> {
    read("a.mtx", format!("%%MatrixMarket {text}"))
}

#[test]
fn every_form_gives_its_matrix() {
    let square = |values: [f64; 4]| real(&[2, 2], &values);
    let hermitian = complex(&[2, 2], &[(1.0, 0.0), (2.0, -3.0), (2.0, 3.0), (4.0, 0.0)]);
    let forms = [
        (
            "matrix coordinate real general\n2 2 3\n1 2 .5\n2 1 -1D1\n1 2 +2.",
            square([0.0, 2.5, -10.0, 0.0]),
        ),
        ("matrix coordinate integer symmetric\n2 2 2\n1 1 7\n2 1 3", square([7.0, 3.0, 3.0, 0.0])),
        ("MATRIX Coordinate REAL Symmetric\n2 2 1\n1\t2\t3 % upper", square([0.0, 3.0, 3.0, 0.0])),
        ("matrix coordinate pattern skew-symmetric\n2 2 1\n2 1", square([0.0, -1.0, 1.0, 0.0])),
        ("matrix coordinate real general\n2 2 0", square([0.0; 4])),
        (
            "matrix coordinate real general\n2 2 1\n2.0e0 1.0 1.5-100",
            square([0.0, 0.0, 1.5e-100, 0.0]),
        ),
        (
            "matrix coordinate complex hermitian\n2 2 3\n1 1 1 0\n2 1 2 3\n2 2 4 0",
            hermitian.clone(),
        ),
        ("matrix array complex hermitian\n2 2\n1 0\n2 3\n4 0", hermitian),
        (
            "matrix array real general\n3 2\n1\n2\n3\n4\n5\n6",
            real(&[3, 2], &[1.0, 4.0, 2.0, 5.0, 3.0, 6.0]),
        ),
        ("matrix array real symmetric\n2 2\n1\n2\n3", square([1.0, 2.0, 2.0, 3.0])),
        ("matrix array real skew-symmetric\n2 2\n5", square([0.0, -5.0, 5.0, 0.0])),
        ("vector array real general\n2\n1\n2", real(&[2], &[1.0, 2.0])),
        (
            "vector coordinate complex general\n2 1\n2 1 -1",
            complex(&[2], &[(0.0, 0.0), (1.0, -1.0)]),
        ),
    ];
    for (text, expected) in forms {
        assert_eq!(market(text).unwrap(), expected, "{text}");
        if expected.shape() == [2, 2] {
            let file = format!("%%MatrixMarket {text}");
            let matrix = with_file("a.mtx", file, |path| Matrix::read(path).unwrap());
            let mut dense = vec![C64::ZERO; 4];
            matrix.into_sparse().unwrap().entries().for_each(|(i, j, a)| dense[2 * i + j] = a);
            assert_eq!(dense, expected.into_values().into_vec::<C64>().unwrap(), "{text}");
        }
    }
}

#[test]
fn a_resaved_file_gives_the_same_matrix() {
    let text =
        "%%MatrixMarket matrix coordinate real general\n% Größe\n2 2 2\n1 1 -2.5\n2 1 1e-3\n";
    for bytes in resavings(text) {
        assert_eq!(read("a.txt", &bytes).unwrap(), real(&[2, 2], &[-2.5, 0.0, 1e-3, 0.0]));
    }
}

#[test]
fn faults_are_named_with_their_line() {
    let general = |body: &str| market(&format!("matrix coordinate real general\n% note\n{body}"));
    assert_refused(general(""), Some(2), "before the line that gives the size");
    assert_refused(general("2 2\n"), Some(3), "number of entries");
    assert_refused(general("2 2 2\n1 1 1\n"), Some(4), "ends after 1 entries");
    assert_refused(general("2 2 1\n1 1 1\n\n2 2 1\n"), Some(6), "more entries");
    assert_refused(general("2 2 1\n0 1 1\n"), Some(4), "counts from 1");
    assert_refused(general("2 2 1\n1 3 1\n"), Some(4), "column 3 is beyond");
    assert_refused(general("2 2 1\n1 1.5 1\n"), Some(4), "whole number");
    assert_refused(general("2 2 2\n1 1\n2 2 1\n"), Some(4), "where the value should be");
    assert_refused(general("2 2 1\n1 1 1 2\n"), Some(4), "`2` is more than");
    assert_refused(general("2 2 1\n1 1 1,5\n"), Some(4), "decimal point");
    assert_refused(general("2 2 1\n1 1 1e999\n"), Some(4), "not a finite number");
    assert_refused(market("matrix coordinate real symetric\n"), Some(1), "symmetric");
    assert_refused(market("matrix array real symmetric\n2 3\n"), Some(2), "square");
    assert_refused(
        market("matrix coordinate real symmetric\n2 2 2\n1 2 1\n2 1 1"),
        Some(1),
        "both",
    );
    assert_refused(read("a.mtx", "2 2 1\n1 1 1\n"), Some(1), "banner");
}

#[test]
fn lines_are_counted_across_buffers_with_any_ending() {
    for ending in ["\n", "\r\n", "\r"] {
        let body = format!("1{ending}").repeat(150_000);
        let text = format!("matrix array real general{ending}150001 1{ending}{body}x");
        assert_refused(market(&text), Some(150_003), "`x` is not a number");
    }
}

#[test]
fn sizes_in_the_header_are_not_trusted() {
    let huge = "2000000000 2000000000";
    assert_refused(market(&format!("matrix array real general\n{huge}\n1")), Some(2), "memory");
    assert_refused(market(&format!("matrix coordinate real general\n{huge} 0")), None, "memory");
    assert_refused(market("matrix coordinate real general\n1e30 1 0"), Some(2), "limit");
    assert_refused(market(&format!("matrix {}", "x".repeat(2 << 20))), Some(1), "limit");
}

#[test]
fn gzip_may_have_several_members_but_no_damage_and_no_bomb() {
    let head = gzip(b"%%MatrixMarket vector array real general\n2\n1\n");
    let mut whole = [head.clone(), gzip(b"2\n")].concat();
    assert_eq!(read("v.mtx.gz", &whole).unwrap(), real(&[2], &[1.0, 2.0]));
    let checksum = whole.len() - 6;
    whole[checksum] ^= 1;
    assert_refused(read("v.mtx.gz", &whole), None, "damaged");

    let comment = gzip(format!("%{}\n", " ".repeat(1 << 19)).as_bytes());
    let bomb = [head, comment.repeat(4000)].concat();
    assert!(read("v.mtx.gz", bomb).unwrap_err().to_string().contains("expands"));
}

#[test]
fn indices_of_every_length_and_any_spacing_are_read() {
    let mut random = fastrand::Rng::with_seed(3);
    let mut entries = std::collections::BTreeMap::new();
    let mut body = String::new();
    while entries.len() < 20_000 {
        let [i, j] = [(); 2].map(|()| 1 + (random.usize(..1_000_000) >> random.u32(..20)));
        let (value, width) = (random.f64() - 0.5, random.usize(..11));
        let [blank, ending] =
            [[" ", "\t", "   "], ["\n", "\r\n", " \n"]].map(|all| all[random.usize(..3)]);
        if let std::collections::btree_map::Entry::Vacant(place) = entries.entry((i - 1, j - 1)) {
            place.insert(value);
            body += &format!("{i:width$}{blank}{j:0width$}{blank}{value:e}{ending}");
        }
    }
    let text =
        format!("%%MatrixMarket matrix coordinate real general\n1000000 1000000 20000\n{body}");
    let matrix = with_file("a.mtx", text, |path| Matrix::read(path).unwrap());
    let expected = entries.into_iter().map(|((i, j), value)| (i, j, value));
    assert!(matrix.into_sparse::<f64>().unwrap().entries().eq(expected));
}

#[test]
fn each_process_keeps_its_own_rows_of_a_long_file_in_any_encoding() {
    use duhamel_io::linalg::{Operator, Team};

    let n = 9000;
    let mut text = format!("%%MatrixMarket matrix coordinate real symmetric\r\n{n} {n} {n}\r\n");
    text.extend((1..=n).map(|i| format!("{i} {} −{i}.5\r\n", 1 + i / 3)));
    let bytes: Vec<_> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    crate::with_file("a.mtx", bytes, |path| {
        let (x, mut y) = ((0..n).map(|i| (i % 7) as f64).collect::<Vec<_>>(), vec![0.0; n]);
        duhamel_io::Matrix::read(path).unwrap().into_sparse().unwrap().apply(&x, &mut y);
        assert_eq!(y[n - 1], -9000.5 * x[3000]);
        Team::of_threads(3, |team| {
            let share = duhamel_io::Matrix::read_share(path, team).unwrap();
            let (own, mut part) = (team.share(n, team.rank()), vec![0.0; n / 3]);
            assert!(share.values().len() <= if team.rank() == 0 { 4 } else { 2 } * n / 3);
            share.into_distributed(team).unwrap().apply(&x[own.clone()], &mut part);
            assert_eq!(part, y[own]);
        });
    });
}

#[test]
fn lines_of_any_width_are_read_alike() {
    let mut random = fastrand::Rng::with_seed(2);
    let (mut text, mut expected) = (String::new(), Vec::new());
    for row in 1..=4000 {
        let (value, digits) = (random.f64() - 0.5, random.usize(..120));
        let [a, b, c] = [(); 3].map(|()| [" ", "\t"][row % 2].repeat(random.usize(1..120)));
        let (word, ending) = (format!("{value:.digits$e}"), ["\n", "\r\n", " \n"][row % 3]);
        text += &format!("{}{row}{b}1{c}{word}{ending}", &a[1..]);
        expected.push(word.parse().unwrap());
    }
    let found = market(&format!("matrix coordinate real general\n4000 1 4000\n{text}"));
    assert_eq!(found.unwrap(), real(&[4000, 1], &expected));
}
