//! Expressions as text.

mod builtin;
mod lexer;
mod parser;
mod scope;

pub(crate) use self::scope::Scope;
