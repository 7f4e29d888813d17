//! What is public is promised for good, so each library's API is kept in a file beside this one.

mod listing;

use std::collections::BTreeSet;
use std::error::Error;
use std::path::Path;
use std::{env, fs};

const LIBRARIES: [&str; 7] = ["linalg", "matfun", "integrate", "pde", "model", "io", "mpi"];

#[test]
fn the_public_api_is_the_one_on_record() {
    let (root, mut complaints) = (Path::new(env!("CARGO_MANIFEST_DIR")), String::new());
    for library in LIBRARIES {
        let now = listing::of_crate(&root.join(format!("crates/duhamel-{library}/src/lib.rs")));
        let file = root.join(format!("tests/api/{library}.txt"));
        let record = fs::read_to_string(&file).unwrap_or_default();
        let mut promised: BTreeSet<_> = record.lines().map(str::to_owned).collect();
        // This only ever adds. Striking a line out is for a maintainer who knows that it is no break.
        if env::var_os("RECORD_API").is_some() {
            promised.extend(now.iter().cloned());
            fs::write(&file, promised.iter().map(|line| format!("{line}\n")).collect::<String>())
                .unwrap();
        }
        let gone = promised.difference(&now).map(|line| ("promised, but gone", line));
        let new = now.difference(&promised).map(|line| ("new; RECORD_API=1 records it", line));
        complaints.extend(gone.chain(new).map(|(why, line)| format!("{library}: {why}: {line}\n")));
    }
    assert!(complaints.is_empty(), "\n{complaints}");
}

#[test]
fn the_listing_shows_what_a_user_can_reach_and_nothing_else() {
    let folder = tempfile::tempdir().unwrap();
    let library =
        "mod inner; pub use inner::Grid; #[doc(hidden)] pub mod internal { pub fn f() {} }";
    let inner = "#[derive(Clone)] pub struct Grid { pub n: usize, h: f64 } pub struct Unreached;
        impl Grid { pub fn new(n: usize) -> Self { loop {} } pub(crate) fn own(&self) {} }";
    fs::write(folder.path().join("lib.rs"), library).unwrap();
    fs::write(folder.path().join("inner.rs"), inner).unwrap();
    let lines = Vec::from_iter(listing::of_crate(&folder.path().join("lib.rs")));
    let expected = [
        "Grid: derives Clone",
        "Grid: field n: usize",
        "Grid: impl Grid: fn new(n: usize) -> Self",
        "Grid: struct Grid",
    ];
    assert_eq!(lines, expected);
}

/// The listing cannot see which types may cross threads.
#[test]
fn errors_and_engines_can_cross_threads() {
    fn describe<E: Error + Send + Sync + 'static>() -> &'static str {
        std::any::type_name::<E>()
    }
    fn is_sent(value: impl Send + 'static) -> bool {
        std::thread::spawn(move || drop(value)).join().is_ok()
    }
    let errors = [
        describe::<duhamel_linalg::Error>(),
        describe::<duhamel_matfun::Error>(),
        describe::<duhamel_integrate::Error>(),
        describe::<duhamel_pde::Error>(),
        describe::<duhamel_model::Error>(),
        describe::<duhamel_io::Error>(),
    ];
    assert_eq!(BTreeSet::from(errors).len(), errors.len(), "each crate has an error of its own");
    assert!(is_sent(duhamel_matfun::Engine::<f64>::default()));
    assert!(is_sent(duhamel_linalg::SparseMatrix::from_dense(1, &[1.0]).unwrap()));
    assert!(is_sent(duhamel_integrate::Options::default()));
}
