//! Runs Duhamel's engines and methods on the ranks of an MPI communicator.
//!
//! All other crates know processes only as a `Team`. This one makes a team of MPI's ranks, and is
//! empty without its feature `mpi`.
//!
//! ```no_run
//! # #[cfg(feature = "mpi")] {
//! use duhamel_mpi::linalg::Space;
//!
//! let world = duhamel_mpi::World::start().expect("MPI starts once");
//! let team = world.team();
//! assert_eq!(team.dot(&[1.0], &[1.0]), team.size() as f64);
//! # }
//! ```
#![cfg(feature = "mpi")]

mod ranks;

pub use duhamel_linalg as linalg;
use duhamel_linalg::Team;
pub use mpi;
use mpi::Threading;
use mpi::environment::Universe;

/// The team of a communicator's ranks, for a program that starts MPI itself. This is collective.
///
/// The team works on a duplicate, so its messages cannot meet the program's own. It must be used on
/// the thread that made it, and panics on another; [`Threading::Funneled`] is therefore enough.
pub fn team(communicator: &impl mpi::traits::Communicator) -> Team {
    Team::new(ranks::Ranks::new(communicator.duplicate()))
}

/// MPI itself, for a program that has no other use for it. Dropping this waits for all ranks.
pub struct World {
    team: Team,
    universe: Option<Universe>,
}

impl World {
    /// Starts MPI on this thread. It is `None` if MPI has been started before.
    pub fn start() -> Option<Self> {
        let (universe, _) = mpi::initialize_with_threading(Threading::Funneled)?;
        Some(Self { team: team(&universe.world()), universe: Some(universe) })
    }

    /// All ranks of the job.
    pub fn team(&self) -> &Team {
        &self.team
    }
}

impl Drop for World {
    fn drop(&mut self) {
        // The other ranks would never come. When one leaves without a word, the launcher ends all.
        if std::thread::panicking() {
            std::mem::forget(self.universe.take());
        }
    }
}

impl std::fmt::Debug for World {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("World").field(&self.team).finish()
    }
}
