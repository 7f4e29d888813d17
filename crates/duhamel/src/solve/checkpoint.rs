//! The checkpoint file, from which a run can go on.
//!
//! It holds [`MAGIC`], the version of the format as a `u32`, the length of the [`Body`] as a `u64`,
//! the body in postcard's encoding, the solver's vectors as `f64`, and a CRC-32 of all that. Fixed-
//! size numbers are little-endian. The vectors are those of the whole grid, however many ranks there
//! are, and pass through the first in portions.
//!
//! The frames so far lie beside it in a file that only grows, so that a checkpoint costs the same
//! however many there are.

use std::fs::{self, File};
use std::io::{self, BufReader, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use duhamel_model::{Model, Snapshot};
use serde::{Deserialize, Serialize};

use super::task::Task;
use crate::cli::Checkpoints;
use crate::failure::{Failure, Result};
use crate::ranks::{agree, on_first};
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

#[derive(Serialize, Deserialize)]
struct Body {
    header: Header,
    /// The order of transformed coefficients depends on this.
    ranks: usize,
    /// The length of each vector, in components of the state.
    components: Vec<usize>,
    /// With its vectors empty.
    state: Snapshot,
}

/// A checkpoint whose vectors are still to be read.
pub struct Saved {
    path: PathBuf,
    body: Body,
    /// For the first rank: the rest of the file, up to the checksum.
    vectors: Option<Rest>,
}

type Rest = io::Take<BufReader<File>>;

/// `path` with a `suffix` after its extension.
fn suffixed(path: &Path, suffix: &str) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(suffix);
    name.into()
}

pub fn frames_path(checkpoint: &Path) -> PathBuf {
    suffixed(checkpoint, ".frames")
}

pub fn write(path: &Path, model: &Model, header: Header, mut state: Snapshot) -> Result<()> {
    let (team, length) = (model.problem().grid().team(), model.system().component_len());
    let vectors: Vec<_> = state.solver_mut().vectors_mut().map(std::mem::take).collect();
    let components = vectors.iter().map(|vector| vector.len() / length).collect();
    let body = Body { header, ranks: team.size(), components, state };
    let body = postcard::to_allocvec(&body).map_err(|error| fault(path, error))?;
    let opening = [MAGIC, &VERSION.to_le_bytes(), &(body.len() as u64).to_le_bytes(), &body];
    let mut parts = vectors.iter().flat_map(|vector| vector.chunks(length));
    let write = |out: &mut dyn Write| {
        let (mut checksum, mut written) = (crc32fast::Hasher::new(), Ok(()));
        let mut append = |bytes: &[u8]| {
            checksum.update(bytes);
            if written.is_ok() {
                written = out.write_all(bytes);
            }
        };
        append(&opening.concat());
        for part in &mut parts {
            team.gather(part, &mut |numbers| {
                numbers.chunks(4096).for_each(|it| append(&bytes(it)))
            });
        }
        written.and_then(|()| out.write_all(&checksum.finalize().to_le_bytes()))
    };
    let save = || duhamel_io::write_atomically(path, |out| Ok({ write }(out)?));
    let saved = if team.rank() == 0 { save() } else { Ok(()) };
    // The other ranks send their parts here. If there is no file, the first must still take them.
    parts.for_each(|part| team.gather(part, &mut |_| ()));
    agree(team, saved.map_err(Failure::from))
}

fn bytes(numbers: &[f64]) -> Vec<u8> {
    numbers.iter().flat_map(|number| number.to_le_bytes()).collect()
}

/// The checkpoint to go on from, if that is asked for, and it is whole and is one of this problem.
pub fn to_resume(args: &Checkpoints, task: &Task) -> Result<Option<Saved>> {
    let Some(path) = args.checkpoint.as_ref().filter(|_| args.resume) else { return Ok(None) };
    let (body, vectors) = on_first(task.team(), || open(path))?.unzip();
    let mut body = body.unwrap_or_default();
    task.team().broadcast(0, &mut body);
    let body: Body = postcard::from_bytes(&body).map_err(|_| damaged(path))?;
    let (then, now) = (&body.header.problem, &task.identity());
    if then != now {
        let same = then.iter().zip(now).take_while(|(then, now)| then == now).count();
        let line = |facts: &[String]| {
            facts
                .get(same)
                .map_or("nothing more".into(), |fact| fact.chars().take(200).collect::<String>())
        };
        return Err(fault(path, "the checkpoint is from another problem, or from other settings")
            .and(format!("  then: {}\n   now: {}", line(then), line(now))));
    }
    Ok(Some(Saved { path: path.clone(), body, vectors }))
}

/// The encoded body of a sound checkpoint, and what follows it.
fn open(path: &Path) -> Result<(Vec<u8>, Rest)> {
    let mut file = File::open(path).map(BufReader::new).map_err(|error| {
        fault(path, error).and("help: to start from the beginning, leave out --resume")
    })?;
    if !next::<{ MAGIC.len() }>(&mut file).is_ok_and(|magic| magic == MAGIC) {
        return Err(fault(path, "this is not a checkpoint, or it is damaged"));
    }
    let mut rest = verified(file).map_err(|_| damaged(path))?;
    if next(&mut rest).map(u32::from_le_bytes).map_err(|_| damaged(path))? != VERSION {
        return Err(fault(path, "the checkpoint is from a later version of duhamel"));
    }
    let (length, mut body) = (next(&mut rest).map(u64::from_le_bytes), Vec::new());
    let read = length.and_then(|length| rest.by_ref().take(length).read_to_end(&mut body));
    read.map(|_| (body, rest)).map_err(|_| damaged(path))
}

/// What lies between the magic line and the checksum, if that is right.
fn verified(mut file: BufReader<File>) -> io::Result<Rest> {
    let covered = file.seek(SeekFrom::End(-4))?;
    file.rewind()?;
    let (mut checksum, mut portion) = (crc32fast::Hasher::new(), vec![0; 1 << 16]);
    for start in (0..covered).step_by(portion.len()) {
        portion.truncate((covered - start).min(1 << 16) as usize);
        file.read_exact(&mut portion)?;
        checksum.update(&portion);
    }
    if checksum.finalize() != u32::from_le_bytes(next(&mut file)?) {
        return Err(io::ErrorKind::InvalidData.into());
    }
    let start = file.seek(SeekFrom::Start(MAGIC.len() as u64))?;
    Ok(file.take(covered.saturating_sub(start)))
}

fn next<const N: usize>(file: &mut impl Read) -> io::Result<[u8; N]> {
    let mut bytes = [0; N];
    file.read_exact(&mut bytes).map(|()| bytes)
}

impl Saved {
    pub fn header(&self) -> &Header {
        &self.body.header
    }

    /// Gives each rank its part of the vectors.
    pub fn load(self, model: &Model) -> Result<(Header, Snapshot)> {
        let Self { path, body: Body { header, ranks, components, mut state }, mut vectors } = self;
        let (team, length) = (model.problem().grid().team(), model.system().component_len());
        let whole = team.counts(length).into_iter().sum::<usize>() as f64;
        let size = 8.0 * whole * components.iter().map(|&count| count as f64).sum::<f64>();
        let mut is_sound = vectors.as_ref().is_none_or(|rest| rest.limit() as f64 == size);
        let check = |is_sound| agree(team, if is_sound { Ok(()) } else { Err(damaged(&path)) });
        check(is_sound)?;
        let mut fill = |numbers: &mut [f64]| {
            for number in numbers {
                match vectors.as_mut().map(next) {
                    Some(Ok(bytes)) => *number = f64::from_le_bytes(bytes),
                    _ => is_sound = false,
                }
            }
        };
        for (vector, count) in state.solver_mut().vectors_mut().zip(components) {
            vector.resize(count * length, 0.0);
            vector.chunks_mut(length).for_each(|part| team.scatter(part, &mut fill));
        }
        if ranks != team.size() {
            state.solver_mut().forget_coefficients();
        }
        check(is_sound).map(|()| (header, state))
    }
}

fn damaged(path: &Path) -> Failure {
    fault(path, "the checkpoint is damaged")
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
