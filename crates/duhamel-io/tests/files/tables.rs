use crate::{assert_refused, complex, read, real, resavings};

#[test]
fn a_table_reads_the_same_however_it_is_saved() {
    let expected = real(&[2, 2], &[1.5, -2.0, 1234.5, 0.025]);
    let spellings = [
        "1.5,-2\n1234.5,2.5e-2",
        "1.5   -2\n  1234.5 0.025",
        "1.5\t-2\t\n1234.5\t0.025\t",
        "a;b\n1,5;-2\n;\n1234,5;2,5E-02\n",
        "sep=;\n1,5;-2\n1.234,5;0,025",
        "1,5\t-2\n1234,5\t0,025",
        "1,5 -2\n1234,5 0,025",
        "Initial data, 2 runs\n\n\"a, b\",\"c\"\n\"1.5\",\"-2\"\n\"1,234.5\",\"0.025\"",
        "\"1,5\",-2\n\"1234,5\",\"0,025\"",
        "# from NumPy\n1.5, -2,\n1234.5, 0.025,\n,,\n",
        "U235,1.5,-2,checked\nPu239,1234.5,0.025",
        "a;b\n(m);-\n1,5;-2\n1\u{a0}234,5;0,025",
        ",0,1\n0,1.5,-2\n1,1234.5,0.025",
        "\"\",\"V1\",\"V2\"\n\"1\",1.5,-2\n\"2\",1234.5,0.025",
    ];
    for text in spellings {
        assert_eq!(read("v.csv", text).expect(text), expected, "{text}");
    }
    for bytes in resavings("Höhe, b\n1.5, -2\n1234.5, 0.025\n") {
        assert_eq!(read("v.csv", &bytes).unwrap(), expected);
    }
}

#[test]
fn one_column_is_a_vector_even_with_decimal_commas() {
    for text in ["1.5\n2.05", "1,5\n2,05", "u\n1,5\n2,05", "1,5;\n2,05;"] {
        assert_eq!(read("v.csv", text).expect(text), real(&[2], &[1.5, 2.05]));
    }
    assert_eq!(read("v.csv", "u\n1,5\n2").unwrap(), real(&[2], &[1.5, 2.0]));
    assert_eq!(read("v.csv", "a,b\n1,5").unwrap(), real(&[1, 2], &[1.0, 5.0]));
}

#[test]
fn complex_numbers_may_be_spelled_as_any_language_does() {
    let array = read("v.csv", "1+2i\n (1e-3-2e+1j)\n-3i\n4\n1+-2j\n0.5 + 1.0im").unwrap();
    let expected = [(1.0, 2.0), (1e-3, -20.0), (0.0, -3.0), (4.0, 0.0), (1.0, -2.0), (0.5, 1.0)];
    assert_eq!(array, complex(&[6], &expected));
}

#[test]
fn what_is_ambiguous_or_faulty_is_named_with_its_line() {
    let refused = |text: &[u8], line, cause| assert_refused(read("v.csv", text), line, cause);
    refused(b"1,5\n2,25", Some(1), "ambiguous");
    refused(b"a\tb\n7\t1,234", Some(2), "ambiguous");
    refused(b"1.234;7", Some(1), "ambiguous");
    refused(b"1.5;2\n2,5;3", Some(2), "decimal point");
    refused(b"1.5,2\n3.5", Some(2), "columns");
    refused(b"1.5,,2", Some(1), "empty");
    refused(b"1.5\nNaN", Some(2), "not a finite number");
    refused(b"NaN\n1.5", Some(1), "not a finite number");
    refused(b"1.5\n#N/A\n2.5", Some(2), "not a number");
    refused(b"1.5\nTotal\n2.5", Some(2), "not a number");
    refused(b"1.5\n\x962.5", Some(2), "UTF-8");
    refused(b"\x962.5\n1.5", Some(1), "UTF-8");
    refused(b"1.5\n(2.5)", Some(2), "minus in front");
    refused(b"NA\n2.5", Some(1), "not a number");
    refused(b"~1.5\n2.5", Some(1), "not a number");
    refused(b"a,b\nlost,1.5\n2.5,3.5", Some(2), "`lost` is not a number");
    refused(b"a,b\n1.5,\n2.5,", Some(2), "empty");
    refused(b"u\n", None, "no row of numbers");
}
