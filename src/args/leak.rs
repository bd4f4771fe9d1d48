//! The flags of `leak` and `replay`.

use std::path::PathBuf;
use std::time::Duration;

use clap::Args;

use super::shared::{Common, Pairs, Source};
use super::values::{PropertyArg, duration};

#[derive(Args)]
pub struct Leak {
    /// The program.
    pub file: PathBuf,
    /// The control to run [default: each that no other control applies]
    #[arg(long, value_name = "NAME")]
    pub control: Option<String>,
    /// Search the whole package, from packets in to packets out. A policy with inputs, outputs
    /// or releases implies it.
    #[arg(long, conflicts_with = "control")]
    pub switch: bool,
    /// The observer, who sees the labels at or below this one [default: each in turn]
    #[arg(long, value_name = "LABEL")]
    pub observer: Option<String>,
    /// Search under these table entries alone.
    #[arg(long, value_name = "FILE.json")]
    pub entries: Option<PathBuf>,
    /// Search for this long [default: 50000 pairs a control or 100000 a switch, and at most 3s]
    #[arg(long, value_parser = duration)]
    pub time: Option<Duration>,
    /// The same seed gives the same search.
    #[arg(long, default_value_t = 0)]
    pub seed: u64,
    /// The clause to test.
    #[arg(long, default_value = "all")]
    pub property: PropertyArg,
    /// Save each witness here, as a .json file with its .p4 file, or for a switch two .stf tests.
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    #[command(flatten)]
    pub pairs: Pairs,
    #[command(flatten)]
    pub source: Source,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Args)]
pub struct Replay {
    /// A file from --out, or a JSON report that holds a counterexample.
    #[arg(value_name = "FILE.json")]
    pub file: PathBuf,
    #[command(flatten)]
    pub common: Common,
}
