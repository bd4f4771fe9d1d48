//! STF, the packet test format of p4c: entries, packets to send, and packets to expect.

mod compare;
mod control;
mod report;
mod syntax;
mod values;
mod words;
mod write;

use std::fmt;

use arch::Boundary;
use core_p4::{Lattice, Program, Question};

use crate::journal::Journal;
use crate::{Config, Hooks, Switch};
use compare::{Arrival, Ports};
use control::Controller;
use report::Journey;
pub use report::Report;
use syntax::Command;
pub(crate) use words::quote;
pub use write::{Exchange, write};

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
    run_under(program, lattice, &Config::default(), script, trace)
}

/// As [`run`], on a switch that starts with this configuration.
pub fn run_under(
    program: &Program,
    lattice: &Lattice,
    config: &Config,
    script: &str,
    trace: bool,
) -> Result<Report, Error> {
    let unfit = |why: arch::Refusal| Error { line: None, message: why.to_string() };
    let pipeline = arch::link_for_tests(program).map_err(unfit)?;
    let boundary = Boundary::new(&pipeline, lattice, &Question::default()).map_err(unfit)?;
    let commands = syntax::parse(script, pipeline.port_width)?;
    let mut switch = Switch::new(&pipeline, &boundary);
    switch.reset(config);
    let mut controller = Controller::new(program, &pipeline, config.installed(&pipeline));
    let mut journal = Journal::new(&pipeline, lattice, trace);
    let (mut ports, mut journeys, mut warnings) = (Ports::default(), Vec::new(), Vec::new());

    for (line, command) in commands {
        let at_line = |message| Error { line: Some(line), message };
        match command {
            Command::Packet { port, bytes } => {
                ports.attach(port);
                let arrival = crate::Arrival::new(&pipeline, port, bytes);
                let outcome =
                    switch.receive(&arrival, Hooks::new(&mut controller.config), &mut journal);
                let outcome = outcome.map_err(|why| at_line(why.to_string()))?;
                if let Some(why) = outcome.stopped {
                    return Err(at_line(why));
                }
                outcome.sent.into_iter().for_each(|sent| ports.arrive(Arrival { line, sent }));
                journeys.push(Journey { line, port, steps: journal.take() });
            }
            Command::Expect { port, pattern } => ports.expect(port, line, pattern),
            Command::Control(request) => {
                controller.apply(&request, &mut switch).map_err(at_line)?
            }
            Command::Idle(why) => warnings.extend(why.map(|why| format!("line {line}: {why}"))),
            // Each packet has run to its end before the next command starts.
            Command::Wait => {}
        }
    }
    if journeys.is_empty() {
        warnings.push("this test is empty: it sends no packet, so it shows nothing".into());
    }
    Ok(Report { warnings, ..ports.judge(&boundary, journeys, trace) })
}
