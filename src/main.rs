//! The `p4ni` command.

fn main() {}
