//! STF, the packet test format of p4c: entries, packets to send, and packets to expect.
//!
//! The crate's front page has an example.

mod compare;
mod control;
mod report;
mod syntax;
mod values;
mod words;

use std::fmt;

use core_p4::{Lattice, Program};

use crate::switch::{FieldNames, Switch, as_bmv2};
use compare::{Arrival, Ports};
use control::Controller;
use report::Journey;
pub use report::Report;
use syntax::Command;

/// Why a test could not be run. A test that runs and fails is a [`Report`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Error {
    /// The line of the script, from 1, unless the fault is the program's alone.
    pub line: Option<u32>,
    /// What is wrong.
    pub message: String,
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.line.iter().try_for_each(|line| write!(f, "line {line}: "))?;
        f.write_str(&self.message)
    }
}

impl std::error::Error for Error {}

/// Runs a script's commands in order on one switch, and compares what came out with what it
/// expects. With `trace`, the report tells each packet's way through the program.
pub fn run(
    program: &Program,
    lattice: &Lattice,
    script: &str,
    trace: bool,
) -> Result<Report, Error> {
    let commands = syntax::parse(script)?;
    let compiled = as_bmv2(program);
    let mut switch =
        Switch::new(&compiled, lattice, trace).map_err(|message| Error { line: None, message })?;
    let controller = Controller::new(program, switch.blocks());
    let (mut ports, mut journeys) = (Ports::default(), Vec::new());
    for (line, command) in commands {
        let at_line = |message| Error { line: Some(line), message };
        match command {
            Command::Packet { port, bytes } => {
                ports.attach(port);
                let sent = switch.receive(port, bytes).map_err(at_line)?;
                sent.into_iter().for_each(|sent| ports.arrive(Arrival { line, sent }));
                journeys.push(Journey { line, port, steps: switch.journal.take() });
            }
            Command::Expect { port, pattern } => ports.expect(port, line, pattern),
            Command::Control(request) => {
                controller.apply(&request, &mut switch).map_err(at_line)?
            }
            // Each packet has run to its end before the next command starts.
            Command::Wait => {}
        }
    }
    Ok(ports.judge(&FieldNames::new(program, lattice), journeys, trace))
}
