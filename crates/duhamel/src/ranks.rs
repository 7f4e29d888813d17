//! `--mpi`: the processes of a run, and how they come to one outcome.
//!
//! All ranks run the same code. The first alone speaks and writes files. Whatever can fail on one
//! rank and not on another passes through [`agree`], so that none is left waiting.

use duhamel_io::internal::peak_memory;
use duhamel_linalg::{Reduction, Team};
use serde_json::{Value, json};

use crate::failure::{Failure, Result};
use crate::terminal;

/// The processes of this run. MPI ends when this is dropped.
#[derive(Default)]
pub(crate) struct Ranks {
    pub team: Team,
    #[cfg(feature = "mpi")]
    _world: Option<duhamel_mpi::World>,
}

impl Ranks {
    /// Those that the launcher has started.
    pub(crate) fn join() -> Result<Self> {
        let ranks = Self::start()?;
        if ranks.team.rank() > 0 {
            terminal::fall_silent();
        }
        Ok(ranks)
    }

    #[cfg(feature = "mpi")]
    fn start() -> Result<Self> {
        let world =
            duhamel_mpi::World::start().ok_or(Failure::input("MPI could not be started"))?;
        Ok(Self { team: world.team().clone(), _world: Some(world) })
    }

    #[cfg(not(feature = "mpi"))]
    fn start() -> Result<Self> {
        Err(Failure::input("--mpi: this duhamel was built without MPI")
            .and("help: build it with `--features mpi`"))
    }
}

/// `result`, unless some rank has failed. Then all get the failure of the lowest that has.
pub(crate) fn agree<T>(team: &Team, result: Result<T>) -> Result<T> {
    let Some(rank) = team.first(result.is_err()) else { return result };
    let mut bytes = result.err().map(Failure::into_bytes).unwrap_or_default();
    team.broadcast(rank, &mut bytes);
    let failure = Failure::from_bytes(&bytes);
    Err(if rank == 0 { failure } else { failure.and(format!("This happened on rank {rank}.")) })
}

/// Does `work` on the first rank. The others get `None`, or its failure.
pub(crate) fn on_first<T>(team: &Team, work: impl FnOnce() -> Result<T>) -> Result<Option<T>> {
    agree(team, (team.rank() == 0).then(work).transpose())
}

/// Refuses to go on unless all ranks have read the same, of which these `bytes` are a digest.
pub(crate) fn check_same(team: &Team, bytes: &[u8]) -> Result<()> {
    let checksum = f64::from(crc32fast::hash(bytes));
    let mut extremes = [checksum, -checksum];
    team.reduce(Reduction::Max, &mut extremes);
    match extremes[0] == -extremes[1] {
        true => Ok(()),
        false => Err(Failure::input("the ranks have not all read the same input")
            .and("help: each must see the same files, and be given the same arguments")),
    }
}

/// The memory and the traffic of a run: of each figure, the most that any rank has reached.
pub(crate) struct Usage {
    /// In bytes, if the system tells it.
    peak_memory: Option<u64>,
    mpi: Option<Value>,
}

impl Usage {
    /// This is collective.
    pub(crate) fn of(team: &Team, is_mpi: bool) -> Self {
        let (traffic, memory) = (team.traffic(), peak_memory().unwrap_or(0.0));
        let mut most =
            [traffic.reductions as f64, traffic.messages as f64, traffic.bytes as f64, memory];
        team.reduce(Reduction::Max, &mut most);
        let [reductions, messages, bytes, memory] = most.map(|figure| figure as u64);
        let mpi = json!({
            "ranks": team.size(),
            "reductions": reductions,
            "messages": messages,
            "bytes": bytes,
        });
        Self { peak_memory: (memory > 0).then_some(memory), mpi: is_mpi.then_some(mpi) }
    }

    pub(crate) fn add_to(self, mut report: Value) -> Value {
        self.peak_memory.into_iter().for_each(|bytes| report["peak_memory"] = bytes.into());
        self.mpi.into_iter().for_each(|traffic| report["mpi"] = traffic);
        report
    }
}
