//! Threads in the place of processes.

use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Mutex, PoisonError};
use std::{panic, thread};

use super::{Communicator, Message, Reduction, Team};

/// The bytes, with the reduction that they are for, if any.
type Letter = (Option<Reduction>, Vec<u8>);

const OUT_OF_STEP: &str = "the members of a team have not made the same calls";

struct Member {
    rank: usize,
    outboxes: Vec<Sender<Letter>>,
    inboxes: Mutex<Vec<Receiver<Letter>>>,
}

impl Team {
    /// Runs `work` on a team of `size` threads, and returns what each gives, in the order of ranks.
    ///
    /// It is for testing distributed code without MPI: threads that get out of step panic.
    pub fn of_threads<R: Send>(size: usize, work: impl Fn(&Self) -> R + Sync) -> Vec<R> {
        thread::scope(|scope| {
            let start = |team: Self| scope.spawn(|| work(&{ team }));
            let threads: Vec<_> = connected(size).into_iter().map(start).collect();
            let results = threads.into_iter().map(|thread| thread.join());
            results.map(|result| result.unwrap_or_else(|it| panic::resume_unwind(it))).collect()
        })
    }
}

fn connected(size: usize) -> Vec<Team> {
    let mut outboxes = vec![Vec::new(); size];
    let mut inbox = |from: usize| {
        let (sender, receiver) = channel();
        outboxes[from].push(sender);
        receiver
    };
    let inboxes: Vec<_> = (0..size).map(|_| (0..size).map(&mut inbox).collect()).collect();
    let member = |(rank, (outboxes, inboxes))| {
        Team::new(Member { rank, outboxes, inboxes: Mutex::new(inboxes) })
    };
    outboxes.into_iter().zip(inboxes).enumerate().map(member).collect()
}

impl Member {
    fn send(&self, to: usize, purpose: Option<Reduction>, bytes: &[u8]) {
        self.outboxes[to].send((purpose, bytes.into())).expect(OUT_OF_STEP);
    }

    fn receive(&self, from: usize, purpose: Option<Reduction>, bytes: &mut [u8]) {
        let inboxes = self.inboxes.lock().unwrap_or_else(PoisonError::into_inner);
        let letter = inboxes[from].recv().expect(OUT_OF_STEP);
        assert_eq!((letter.0, letter.1.len()), (purpose, bytes.len()), "{OUT_OF_STEP}");
        bytes.copy_from_slice(&letter.1);
    }
}

impl Communicator for Member {
    fn rank(&self) -> usize {
        self.rank
    }

    fn size(&self) -> usize {
        self.outboxes.len()
    }

    fn reduce(&self, reduction: Reduction, parts: &mut [f64]) {
        (0..self.size()).for_each(|to| self.send(to, Some(reduction), bytemuck::cast_slice(parts)));
        self.receive(0, Some(reduction), bytemuck::cast_slice_mut(parts));
        let mut others = parts.to_vec();
        for from in 1..self.size() {
            self.receive(from, Some(reduction), bytemuck::cast_slice_mut(&mut others));
            for (part, &other) in parts.iter_mut().zip(&others) {
                *part = if reduction == Reduction::Sum { *part + other } else { part.max(other) };
            }
        }
    }

    fn exchange(
        &self,
        (sends, outgoing): (&[Message], &[u8]),
        (receives, incoming): (&[Message], &mut [u8]),
        meanwhile: &mut dyn FnMut(),
    ) {
        sends.iter().for_each(|it| self.send(it.rank, None, &outgoing[it.bytes.clone()]));
        meanwhile();
        receives.iter().for_each(|it| self.receive(it.rank, None, &mut incoming[it.bytes.clone()]));
    }
}
