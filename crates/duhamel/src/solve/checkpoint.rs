//! The checkpoint file, from which a run can go on.
//!
//! It holds [`MAGIC`], the version of the format as a little-endian `u32`, the [`Header`] and the
//! solver's state in postcard's encoding, and a CRC-32 of all that. The frames so far lie beside
//! it in a file that only grows, so that a checkpoint costs the same however many there are.

use std::fs::{self, File};
use std::io::{Read, Write};
use std::path::{Path, PathBuf};

use duhamel_model::Snapshot;
use serde::{Deserialize, Serialize};

use super::task::Task;
use crate::cli::Checkpoints;
use crate::failure::{Failure, Result};
use crate::terminal;

const MAGIC: &[u8] = b"duhamel checkpoint\n";
const VERSION: u32 = 1;

#[derive(Serialize, Deserialize)]
pub struct Header {
    /// All that defines the run, a fact to a line.
    pub problem: Vec<String>,
    pub frames: usize,
    pub frames_checksum: u32,
    /// The time spent on the run so far.
    pub seconds: f64,
}

pub struct Saved {
    pub header: Header,
    pub state: Snapshot,
}

/// `path` with a `suffix` after its extension.
fn suffixed(path: &Path, suffix: &str) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(suffix);
    name.into()
}

pub fn frames_path(checkpoint: &Path) -> PathBuf {
    suffixed(checkpoint, ".frames")
}

pub fn write(path: &Path, Saved { header, state }: &Saved) -> Result<()> {
    let opening = [MAGIC, &VERSION.to_le_bytes()].concat();
    let bytes =
        postcard::to_extend(&(header, state), opening).map_err(|error| fault(path, error))?;
    let checksum = crc32fast::hash(&bytes).to_le_bytes();
    Ok(duhamel_io::write_atomically(path, |out| {
        Ok(out.write_all(&bytes).and_then(|()| out.write_all(&checksum))?)
    })?)
}

/// The checkpoint to go on from, if that is asked for.
pub fn to_resume(args: &Checkpoints, task: &Task) -> Result<Option<Saved>> {
    args.checkpoint
        .as_ref()
        .filter(|_| args.resume)
        .map(|path| read(path, &task.identity()))
        .transpose()
}

/// Reads a checkpoint, if it is whole and is one of this `problem`.
fn read(path: &Path, problem: &[String]) -> Result<Saved> {
    let damaged = || fault(path, "the checkpoint is damaged");
    let bytes = read_bytes(path)?;
    let (covered, checksum) = bytes.split_last_chunk().ok_or_else(damaged)?;
    let versioned = covered.strip_prefix(MAGIC).and_then(<[u8]>::split_first_chunk);
    let is_whole = crc32fast::hash(covered) == u32::from_le_bytes(*checksum);
    let (version, body) = versioned.filter(|_| is_whole).ok_or_else(damaged)?;
    if u32::from_le_bytes(*version) != VERSION {
        return Err(fault(path, "the checkpoint is from a later version of duhamel"));
    }
    let (header, state): (Header, _) = postcard::take_from_bytes(body).map_err(|_| damaged())?;
    if header.problem != problem {
        let same = header.problem.iter().zip(problem).take_while(|(then, now)| then == now).count();
        let line = |facts: &[String]| {
            facts
                .get(same)
                .map_or("nothing more".into(), |fact| fact.chars().take(200).collect::<String>())
        };
        return Err(fault(path, "the checkpoint is from another problem, or from other settings")
            .and(format!("  then: {}\n   now: {}", line(&header.problem), line(problem))));
    }
    Ok(Saved { header, state: postcard::from_bytes(state).map_err(|_| damaged())? })
}

fn read_bytes(path: &Path) -> Result<Vec<u8>> {
    let mut file = File::open(path).map_err(|error| {
        fault(path, error).and("help: to start from the beginning, leave out --resume")
    })?;
    let mut bytes = vec![0; MAGIC.len()];
    if file.read_exact(&mut bytes).is_err() || bytes != MAGIC {
        return Err(fault(path, "this is not a checkpoint, or it is damaged"));
    }
    file.read_to_end(&mut bytes).map_err(|error| fault(path, error))?;
    Ok(bytes)
}

/// Moves an earlier checkpoint out of the way, so that a forgotten `--resume` loses nothing.
pub fn set_aside(path: &Path) -> Result<()> {
    if !path.exists() {
        return Ok(());
    }
    let frames = frames_path(path);
    if File::open(&frames)
        .is_ok_and(|file| matches!(file.try_lock(), Err(fs::TryLockError::WouldBlock)))
    {
        return Err(fault(path, "another run is using this checkpoint"));
    }
    let old = suffixed(path, ".old");
    for (from, to) in [(frames, frames_path(&old)), (path.into(), old.clone())] {
        if from.exists() {
            fs::rename(&from, to).map_err(|error| fault(&from, error))?;
        }
    }
    terminal::tell(&format!(
        "note: without --resume the run starts anew; the earlier checkpoint is now {}",
        old.display()
    ));
    Ok(())
}

fn fault(path: &Path, cause: impl std::fmt::Display) -> Failure {
    Failure::input(format!("{}: {cause}", path.display()))
}
