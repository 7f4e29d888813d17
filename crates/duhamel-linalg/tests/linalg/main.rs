//! Tests of the public interface.

mod shifted;
mod transform;
