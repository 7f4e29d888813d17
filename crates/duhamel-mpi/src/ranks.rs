//! An MPI communicator as one of Duhamel's.

use std::cell::RefCell;
use std::collections::HashMap;
use std::mem::{ManuallyDrop, take};
use std::rc::Rc;

use duhamel_linalg::{Communicator, Message, Reduction, Revision};
use mpi::collective::SystemOperation;
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator as _, CommunicatorCollectives, Destination, Source};

/// MPI counts in 32 bits, so a longer message goes in pieces of this many bytes.
const PIECE: usize = 1 << 30;

struct Handle {
    /// It may be freed only while MPI runs.
    communicator: ManuallyDrop<SimpleCommunicator>,
    /// This rank's numbers during a reduction.
    parts: RefCell<Vec<f64>>,
}

thread_local! {
    /// Operators are shared among threads, but MPI's handles must stay with the one that made them.
    static HANDLES: RefCell<HashMap<Revision, Rc<Handle>>> = RefCell::default();
}

pub(crate) struct Ranks {
    key: Revision,
    rank: usize,
    size: usize,
}

impl Ranks {
    pub(crate) fn new(communicator: SimpleCommunicator) -> Self {
        let (rank, size) = (communicator.rank() as usize, communicator.size() as usize);
        let communicator = ManuallyDrop::new(communicator);
        let (key, handle) = (Revision::fresh(), Handle { communicator, parts: RefCell::default() });
        HANDLES.with_borrow_mut(|handles| handles.insert(key, Rc::new(handle)));
        Self { key, rank, size }
    }

    fn handle(&self) -> Rc<Handle> {
        let handle = HANDLES.with_borrow(|handles| handles.get(&self.key).cloned());
        handle.expect("an MPI team must be used on the thread that made it")
    }
}

impl Communicator for Ranks {
    fn rank(&self) -> usize {
        self.rank
    }

    fn size(&self) -> usize {
        self.size
    }

    fn reduce(&self, reduction: Reduction, parts: &mut [f64]) {
        let operation = match reduction {
            Reduction::Sum => SystemOperation::sum(),
            Reduction::Max => SystemOperation::max(),
        };
        let handle = self.handle();
        let mut own = handle.parts.borrow_mut();
        parts.clone_into(&mut own);
        handle.communicator.all_reduce_into(&own[..], parts, operation);
    }

    fn exchange(
        &self,
        (sends, outgoing): (&[Message], &[u8]),
        (receives, mut incoming): (&[Message], &mut [u8]),
        meanwhile: &mut dyn FnMut(),
    ) {
        let handle = self.handle();
        let other = |message: &Message| handle.communicator.process_at_rank(message.rank as i32);
        mpi::request::scope(|scope| {
            let (mut requests, mut taken) = (Vec::with_capacity(sends.len() + receives.len()), 0);
            for message in receives {
                let (bytes, rest) = take(&mut incoming).split_at_mut(message.bytes.end - taken);
                for piece in bytes[message.bytes.start - taken..].chunks_mut(PIECE) {
                    requests.push(other(message).immediate_receive_into(scope, piece));
                }
                (incoming, taken) = (rest, message.bytes.end);
            }
            for message in sends {
                for piece in outgoing[message.bytes.clone()].chunks(PIECE) {
                    requests.push(other(message).immediate_send(scope, piece));
                }
            }
            meanwhile();
            requests.into_iter().for_each(|request| request.wait_without_status());
        });
    }
}

impl Drop for Ranks {
    fn drop(&mut self) {
        let handle = HANDLES.try_with(|handles| handles.borrow_mut().remove(&self.key));
        let is_running = !mpi::environment::is_finalized() && !std::thread::panicking();
        if let Some(handle) = handle.ok().flatten().and_then(Rc::into_inner).filter(|_| is_running)
        {
            drop(ManuallyDrop::into_inner(handle.communicator));
        }
    }
}
