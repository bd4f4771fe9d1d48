//! The `p4ni` command: arguments, files and rendering.

mod args;
mod commands;
mod files;
mod input;
mod output;
mod plot;
mod progress;
mod render;
mod sarif;

use std::process::ExitCode;

use clap::Parser;

/// A campaign makes and drops many small values, which this does faster than the system's allocator.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// Syntax trees are dropped and copied by recursion, and may be tens of thousands of levels deep.
/// Only the pages that are touched cost memory.
const STACK: usize = 256 << 20;

/// How a command that could judge its input ended.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Status {
    Clean = 0,
    Finding = 1,
    /// Some of the input could not be judged, and the command has said why.
    Refused = 2,
}

/// Why the input could not be judged, ready to print.
struct Refusal(String);

impl Refusal {
    fn new(why: impl std::fmt::Display) -> Self {
        Self(render::plain_error(&why.to_string()))
    }
}

fn main() -> ExitCode {
    let command = args::Cli::parse().command;
    let status = stacker::grow(STACK, || commands::run(command)).unwrap_or_else(|Refusal(why)| {
        output::remark(&why);
        Status::Refused
    });
    ExitCode::from(status as u8)
}
