//! Tests of the public interface.

mod transform;
