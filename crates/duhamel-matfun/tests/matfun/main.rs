//! Tests of the public interface.

mod property;
mod reference;
mod support;
mod table;
