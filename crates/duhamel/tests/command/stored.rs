//! Files that earlier versions wrote. They must open whole for good, so never write them anew.

use std::f64::consts::TAU;
use std::fs;
use std::path::Path;

use duhamel_io::Array;
use duhamel_linalg::C64;

use crate::folder::Folder;

const SOLVE: &str = "solve problem.toml --set κ=0.1 --out new.npz --json";

/// A copy of the files of a version.
fn files_of(version: &str) -> Folder {
    let fixtures = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures").join(version);
    let folder = Folder::with(&[]);
    for entry in fs::read_dir(fixtures).unwrap().map(Result::unwrap) {
        folder.write(entry.file_name().to_str().unwrap(), fs::read(entry.path()).unwrap());
    }
    folder
}

/// For each array of `result.npz`, the first number that `new.npz` does not have to the last bit.
#[track_caller]
fn compare(folder: &Folder) -> [usize; 5] {
    ["t", "x", "y", "u", "w"].map(|name| {
        let read = |file| Array::read_member(folder.path(file), name).unwrap();
        let (stored, new) = (read("result.npz"), read("new.npz"));
        assert_eq!(stored.shape(), new.shape());
        let pairs = || stored.values().iter().zip(new.values().iter());
        assert!(pairs().all(|(stored, new)| (stored - new).norm() < 1e-6), "{name}");
        pairs().take_while(|(stored, new)| stored == new).count()
    })
}

#[test]
fn a_result_of_version_0_1_opens_and_holds_the_exact_solution() {
    let folder = files_of("0.1");
    let read = |name| Array::read_member(folder.path("result.npz"), name).unwrap();
    let [t, x, y, u, w] = ["t", "x", "y", "u", "w"].map(read);
    assert_eq!(y.values().parts(), [0.125, 0.375, 0.625, 0.875]);
    assert_eq!((u.shape(), w.shape()), (&[9, 6, 4][..], &[9, 6, 4][..]));
    assert_eq!(u.values().parts()[..24], *folder.array("initial.npy").values().parts());
    let frequency = (6.0 / TAU).powi(2);
    for (k, found) in w.values().iter().enumerate() {
        let phase = x.values().parts()[k / 4 % 6] - frequency * t.values().parts()[k / 24];
        assert!((found - C64::cis(phase)).norm() < 1e-8);
    }
}

#[test]
fn a_problem_file_of_version_0_1_gives_the_result_that_it_gave() {
    let folder = files_of("0.1");
    assert!(folder.run(SOLVE).json()["error"].as_f64().unwrap() < 1e-6);
    compare(&folder);
}

#[test]
fn a_checkpoint_of_version_0_1_goes_on_to_the_result_of_the_unbroken_run() {
    let folder = files_of("0.1");
    let resume =
        |flags: &str| folder.run(&format!("{SOLVE} --checkpoint run.ckpt --resume {flags}"));
    resume("--set κ=0.2").ends(2, &["another problem"]);
    let report = resume("").ends(0, &["Resuming at t = 1.52209"]).json();
    assert!(report["steps"].as_u64().unwrap() > 174, "the earlier steps count too");
    let [.., u, w] = compare(&folder);
    assert!(u.min(w) >= 4 * 24, "the four earlier frames are kept as they were");
    // What this version has saved in its place goes on too, with the same count of work.
    assert_eq!(resume("").json()["steps"], report["steps"]);
}
