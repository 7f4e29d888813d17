//! The `duhamel` command.

fn main() {}
