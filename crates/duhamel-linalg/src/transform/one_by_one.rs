//! rustfft, for lines that come one at a time.
//!
//! It is used in double precision only, because each precision takes long to compile.

use std::sync::Arc;

use crate::C64;

/// The forward complex FFT of one length, not normalised.
pub(super) struct OneByOne(Arc<dyn rustfft::Fft<f64>>);

impl OneByOne {
    pub(super) fn new(n: usize) -> Self {
        Self(rustfft::FftPlanner::new().plan_fft_forward(n))
    }

    pub(super) fn len(&self) -> usize {
        self.0.len()
    }

    /// Room for a line, and the scratch that a transform needs.
    pub(super) fn buffers<'a>(&self, spare: &'a mut Vec<C64>) -> (&'a mut [C64], &'a mut [C64]) {
        let scratch = self.0.get_inplace_scratch_len().max(self.0.get_immutable_scratch_len());
        let room = self.len().next_multiple_of(4);
        let (line, scratch) = aligned(spare, room + scratch).split_at_mut(room);
        (&mut line[..self.len()], scratch)
    }

    pub(super) fn in_place(&self, line: &mut [C64], scratch: &mut [C64]) {
        self.0.process_with_scratch(line, scratch);
    }

    pub(super) fn transform(&self, input: &[C64], output: &mut [C64], scratch: &mut [C64]) {
        self.0.process_immutable_with_scratch(input, output, scratch);
    }
}

/// `len` entries of a buffer that never shrinks, from the start of a cache line where possible.
pub(super) fn aligned<X: Clone + Default>(buffer: &mut Vec<X>, len: usize) -> &mut [X] {
    let slack = 64 / size_of::<X>();
    buffer.resize(buffer.len().max(len + slack), X::default());
    let start = buffer.as_ptr().addr().wrapping_neg() % 64 / size_of::<X>();
    &mut buffer[start..start + len]
}
