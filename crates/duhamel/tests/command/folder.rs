//! A folder to work in, and the outcome of a command run there.

use std::fs;
use std::path::PathBuf;
use std::process::{Command, Output};
use std::time::Duration;

use duhamel_io::Array;
use serde_json::Value;
use tempfile::TempDir;

/// The heat equation, whose discrete solution is a decaying sine too.
pub(crate) const HEAT: &str = r#"[grid]
x = { from = 0, to = "pi", n = 16, boundary = "dirichlet" }

[parameters]
alpha = 0.5

[fields.u]
rate = "alpha*dxx(u)"
initial = "sin(x)"
exact = "exp(-alpha*t)*sin(x)"

[time]
end = 1
"#;

pub(crate) struct Folder(TempDir);

impl Folder {
    pub(crate) fn with(files: &[(&str, &str)]) -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        files.iter().for_each(|(name, text)| folder.write(name, text));
        folder
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub(crate) fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        fs::write(self.path(name), bytes).unwrap();
    }

    pub(crate) fn bytes(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    pub(crate) fn text(&self, name: &str) -> String {
        String::from_utf8(self.bytes(name)).unwrap()
    }

    /// The rows of a CSV file.
    pub(crate) fn rows(&self, name: &str) -> Vec<Vec<f64>> {
        let array = self.array(name);
        array.values().parts().chunks(array.shape()[1]).map(Vec::from).collect()
    }

    /// The names in the folder, sorted.
    pub(crate) fn names(&self) -> Vec<String> {
        let entries = fs::read_dir(self.0.path()).unwrap();
        let mut names: Vec<_> =
            entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    pub(crate) fn array(&self, name: &str) -> Array {
        Array::read(self.path(name)).unwrap()
    }

    /// `duhamel` with these space-separated `args`.
    pub(crate) fn command(&self, args: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_duhamel"));
        command.current_dir(self.0.path()).args(args.split_whitespace());
        command
    }

    /// A run that hangs is killed, and so has no status.
    pub(crate) fn run(&self, args: &str) -> Outcome {
        let mut command = assert_cmd::Command::from_std(self.command(args));
        command.timeout(Duration::from_secs(60)).output().unwrap().into()
    }
}

#[derive(Debug)]
pub(crate) struct Outcome {
    pub status: Option<i32>,
    pub out: String,
    pub err: String,
}

impl From<Output> for Outcome {
    fn from(output: Output) -> Self {
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Self { status: output.status.code(), out: text(output.stdout), err: text(output.stderr) }
    }
}

impl Outcome {
    #[track_caller]
    pub(crate) fn succeeds(self) -> Self {
        self.ends(0, &[])
    }

    /// Checks the exit status, and that the messages hold all of the `phrases`.
    #[track_caller]
    pub(crate) fn ends(self, status: i32, phrases: &[&str]) -> Self {
        assert_eq!(self.status, Some(status), "{}", self.err);
        for phrase in phrases {
            assert!(self.err.contains(phrase), "no `{phrase}` in:\n{}", self.err);
        }
        self
    }

    #[track_caller]
    pub(crate) fn json(self) -> Value {
        serde_json::from_str(&self.succeeds().out).unwrap()
    }
}
