//! Tests of the tester. `P4NI_SCALE=100 cargo test` runs a hundred times as many cases.
#![allow(clippy::unwrap_used, clippy::panic)]

mod campaigns;
mod certified;
mod lemmas;
mod mutants;
mod oracle;
mod positions;
mod printing;
mod random_tables;
mod search;
mod switch_campaigns;
mod switch_generation;
mod switch_oracle;
mod theorem;

use core_p4::{Label, Lattice, Program};
use nitest::{Counterexample, ReplayError, Subject};

fn elaborate(text: &str, lattice: &Lattice) -> Program {
    let options = frontend::Options::default()
        .with_lattice(lattice.clone())
        .with_architecture(v1model::ARCHITECTURE);
    frontend::parse(text, &options).unwrap_or_else(|error| panic!("{error}\n{text}")).program
}

/// The last control of a program over the diamond.
fn subject(text: &str) -> Subject {
    let program = elaborate(text, &Lattice::diamond());
    let control = program.controls().last().unwrap();
    Subject::new(program, Lattice::diamond(), control, Label::BOTTOM)
}

/// A generated counterexample after a trip through JSON text and the front end.
fn reloaded(found: &Counterexample) -> Counterexample {
    let json = semantics::json::parse(&found.to_json().to_string()).unwrap();
    let loaded = Counterexample::from_json::<ReplayError>(&json, |lattice, text| {
        Ok(elaborate(text.unwrap(), lattice))
    });
    loaded.unwrap_or_else(|error| panic!("{error}\n{found}"))
}

/// Seeded, and scaled by `P4NI_SCALE`.
fn config(cases: u64) -> proptest::test_runner::Config {
    proptest::test_runner::Config {
        cases: nitest::scaled(cases) as u32,
        rng_seed: proptest::test_runner::RngSeed::Fixed(1),
        max_shrink_iters: 100_000,
        failure_persistence: None,
        ..Default::default()
    }
}
