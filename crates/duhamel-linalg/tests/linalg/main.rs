//! Tests of the public interface.

mod shifted;
mod sparse;
mod team;
mod transform;
