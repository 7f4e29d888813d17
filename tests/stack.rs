//! The crates form a strict stack, in which each is useful without those above it.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;

/// From the bottom up. Each may use those before it.
const TOWER: [&str; 5] =
    ["duhamel-linalg", "duhamel-matfun", "duhamel-integrate", "duhamel-pde", "duhamel-model"];

fn may_use(package: &str) -> Vec<&'static str> {
    match (package, TOWER.iter().position(|&layer| layer == package)) {
        (_, Some(height)) => TOWER[..height].to_vec(),
        ("duhamel-io" | "duhamel-mpi", _) => vec!["duhamel-linalg"],
        ("duhamel" | "duhamel-workspace", _) => {
            [&TOWER[..], &["duhamel-io", "duhamel-mpi"]].concat()
        }
        ("xtask", _) => Vec::new(),
        _ => panic!("{package} has no place in the stack"),
    }
}

#[test]
fn no_dependency_points_up_the_stack() {
    let args = ["metadata", "--format-version=1", "--no-deps", "--offline"];
    let output = Command::new(env!("CARGO")).args(args).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let metadata: Value = serde_json::from_slice(&output.stdout).unwrap();
    let name = |item: &Value| item["name"].as_str().unwrap().to_owned();

    let packages = metadata["packages"].as_array().unwrap();
    let members: BTreeSet<_> = packages.iter().map(name).collect();
    assert!(TOWER.iter().all(|&layer| members.contains(layer)));
    for package in packages {
        let (user, allowed) = (name(package), may_use(&name(package)));
        // The list holds dependencies of every kind: normal, dev and build, optional or not.
        let dependencies = package["dependencies"].as_array().unwrap().iter().map(name);
        for used in dependencies.filter(|used| members.contains(used)) {
            assert!(allowed.contains(&used.as_str()), "{user} must not depend on {used}");
        }
    }
}

#[test]
fn the_numerical_crates_print_nothing_and_open_no_files() {
    let crates = Path::new(env!("CARGO_MANIFEST_DIR")).join("crates");
    for path in TOWER[..4].iter().flat_map(|layer| files(&crates.join(layer).join("src"))) {
        let source = fs::read_to_string(&path).unwrap();
        let lines = source.lines().take_while(|line| !line.starts_with("mod tests {"));
        for line in lines.filter(|line| !line.trim_start().starts_with("//")) {
            let banned = ["println!", "print!", "dbg!", "std::fs", "stdout(", "stderr("];
            assert!(!banned.iter().any(|word| line.contains(word)), "{}: {line}", path.display());
        }
    }
}

fn files(path: &Path) -> Vec<PathBuf> {
    match fs::read_dir(path) {
        Ok(entries) => entries.flat_map(|entry| files(&entry.unwrap().path())).collect(),
        Err(_) => vec![path.to_owned()],
    }
}
