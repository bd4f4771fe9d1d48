//! The flags of `compare`.

use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, value_parser};

use super::campaign::Programs;
use super::shared::Common;
use super::values::duration;

#[derive(Args)]
pub struct Compare {
    /// The old rules, as changes to the built-in ones [default: the built-in ones]
    #[arg(long, value_name = "FILE")]
    pub against: Option<PathBuf>,
    /// Stop after this many programs [default: 3000, unless there is a --time]
    #[arg(long, value_name = "N", value_parser = value_parser!(u64).range(1..))]
    pub tests: Option<u64>,
    /// Stop after this long, such as 10s or 5m.
    #[arg(long, value_parser = duration)]
    pub time: Option<Duration>,
    /// Save the smallest programs here, and a counterexample if there is one.
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    #[command(flatten)]
    pub programs: Programs,
    #[command(flatten)]
    pub common: Common,
}
