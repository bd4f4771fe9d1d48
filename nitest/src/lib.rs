//! A tester for the noninterference theorem of P4BID.
//!
//! It generates programs that check under a rule table, runs each on pairs of stores that an
//! observer cannot tell apart, and checks that the observer still cannot afterwards.
//!
//! ```
//! use nitest::{Campaign, Rules};
//!
//! // Sound: a secret index makes the result secret.
//! let rules = Rules::from_toml("[T-Index]\nrequire = []\nresult = 'join(index, element)'")?;
//! Campaign::new(rules).seed(1).tests(300).run().assert_holds();
//!
//! // Unsound: assignments ignore the pc.
//! let rules = Rules::from_toml("[T-Assign]\nrequire = ['rhs <= lhs']")?;
//! let report = Campaign::new(rules).seed(1).tests(300).run();
//! assert!(report.counterexample.is_some_and(|found| found.statements() <= 2));
//! # Ok::<(), nitest::RulesError>(())
//! ```
//!
//! [`strategies`] offers the same programs and pairs to proptest and quickcheck, and [`Search`]
//! tests one given program.

// The modules are in layers. None uses one of a later group, and no two use each other.

mod names;
mod printable;
mod random;

mod inputs;
mod source;
mod subject;

mod generate;
mod run;

mod judge;

mod shrink;
mod witness;

mod campaign;
mod compare;
mod mutants;
mod search;
pub mod strategies;
pub mod switch;

pub use campaign::{
    Campaign, Decided, Decision, MergeError, Oracle, Report, Shard, Summary, Traffic,
};
pub use compare::{Comparison, ComparisonReport, Margin};
pub use generate::{Fragment, Generator, Strategy};
pub use inputs::{ControlPlanes, Inputs};
pub use judge::{Clause, Form, Pair, Verdict, Violation};
pub use mutants::{MutantReport, MutantResult};
pub use search::{Search, SearchReport};
pub use source::GeneratedSwitch;
pub use subject::Subject;
pub use witness::{Claim, ClaimedRun, Counterexample, ReplayError, SwitchCounterexample};

// A user's tests need no dependency but this crate.
pub use ifc::{Rule, Rules, RulesError};
pub use {core_p4, ifc, semantics};

/// The `format` number of the JSON that this release writes, and the newest that it reads.
pub const FORMAT: u32 = 1;

/// `count`, multiplied by the environment variable `P4NI_SCALE` if that holds a number above 0.
///
/// Tests use it to be quick by default and thorough on request.
pub fn scaled(count: u64) -> u64 {
    let scale = std::env::var("P4NI_SCALE").ok().and_then(|text| text.trim().parse::<f64>().ok());
    scale.filter(|scale| *scale > 0.0).map_or(count, |scale| (count as f64 * scale).ceil() as u64)
}
