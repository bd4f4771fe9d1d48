//! The flags of `run` and `stf`.

use std::path::PathBuf;

use clap::Args;

use super::shared::{Common, Source};

#[derive(Args)]
pub struct Run {
    /// The program.
    pub file: PathBuf,
    /// The control to run, if there are several.
    #[arg(long, value_name = "NAME")]
    pub control: Option<String>,
    /// The values of its parameters and the state of externs [default: all zero]
    #[arg(long, value_name = "FILE.json")]
    pub store: Option<PathBuf>,
    /// The entries of its tables [default: none]
    #[arg(long, value_name = "FILE.json")]
    pub entries: Option<PathBuf>,
    /// Print the derivation, with the names of the rules.
    #[arg(long)]
    pub trace: bool,
    /// The seed of undefined and random values.
    #[arg(long, default_value_t = 0)]
    pub seed: u64,
    #[command(flatten)]
    pub source: Source,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Args)]
pub struct Stf {
    /// The program.
    #[arg(value_name = "FILE.p4")]
    pub program: PathBuf,
    /// The packets, and what is expected.
    #[arg(value_name = "FILE.stf")]
    pub script: PathBuf,
    /// What the switch is set up with before the test begins.
    #[arg(long, value_name = "FILE.json")]
    pub entries: Option<PathBuf>,
    /// Show the states, tables and actions that each packet goes through.
    #[arg(long)]
    pub trace: bool,
    #[command(flatten)]
    pub source: Source,
    #[command(flatten)]
    pub common: Common,
}
