//! Builds the problem files of `examples/` into the command.

use std::fmt::Write;
use std::path::PathBuf;
use std::{env, fs, io};

fn main() -> io::Result<()> {
    // `catalogue` links to the folder, and is a copy of it in a package. Where a checkout has no
    // symbolic links, the folder itself is used.
    let root = env::current_dir()?;
    let link = root.join("catalogue");
    let folder = if link.is_dir() { link } else { root.join("../../examples") };
    println!("cargo::rerun-if-changed={}", folder.display());

    let mut paths =
        fs::read_dir(folder)?.map(|entry| Ok(entry?.path())).collect::<io::Result<Vec<_>>>()?;
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "toml"));
    paths.sort();
    let mut table = String::new();
    for path in paths {
        let name = path.file_stem().unwrap_or_default();
        writeln!(table, "({name:?}, include_str!({path:?})),").map_err(io::Error::other)?;
    }
    let out = PathBuf::from(env::var_os("OUT_DIR").expect("cargo sets it"));
    fs::write(out.join("catalogue.rs"), format!("&[{table}]"))
}
