//! Tests of the public interface.

mod kss;
mod property;
mod reference;
mod refusals;
mod requests;
mod reuse;
mod support;
mod table;
mod team;
mod transform;
mod work;
