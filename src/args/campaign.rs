//! The flags of the commands that make random programs, and of `merge`.

use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, value_parser};
use nitest::Shard;

use super::shared::{Common, Labels, Pairs};
use super::values::{FragmentArg, PropertyArg, StrategyArg, duration};

// Which random programs.
#[derive(Args)]
pub struct Programs {
    #[command(flatten)]
    pub labels: Labels,
    /// The same seed gives the same programs [default: a new one]
    #[arg(long)]
    pub seed: Option<u64>,
    /// About how many statements a program has on average.
    #[arg(long, default_value_t = nitest::Generator::DEFAULT_SIZE as u32, value_parser = value_parser!(u32).range(1..=10_000))]
    pub size: u32,
    /// Which constructs programs may use: all that a control can hold, those of the paper, or whole
    /// switches, mostly for v1model or all for one other architecture.
    #[arg(long, default_value = "all")]
    pub fragment: FragmentArg,
    /// On every program, try N changes that pay no regard to the rules, and keep those that check
    /// [default: a few, on some]
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(0..=1000))]
    pub near_misses: Option<u32>,
    /// How programs come to check.
    #[arg(long, default_value = "directed")]
    pub strategy: StrategyArg,
}

// How work is shared out.
#[derive(Args)]
pub struct Work {
    /// Threads [default: every core for a campaign, one for mutants]
    #[arg(long, short, value_name = "N", value_parser = value_parser!(u32).range(1..=1024))]
    pub jobs: Option<u32>,
    /// Take only part I of N. Shards may count from 0 or from 1.
    #[arg(long, value_name = "I/N", requires = "seed")]
    pub shard: Option<Shard>,
    /// Also save the JSON report here, whole or not at all.
    #[arg(long, value_name = "FILE")]
    pub report: Option<PathBuf>,
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Oracle {
    Pairs,
    Solver,
}

#[derive(Args)]
pub struct Campaign {
    /// Stop after this many programs [default: 10000, unless there is a --time]
    #[arg(long, value_name = "N", value_parser = value_parser!(u64).range(1..))]
    pub tests: Option<u64>,
    /// Stop after this long, such as 10s or 5m.
    #[arg(long, value_parser = duration)]
    pub time: Option<Duration>,
    /// The clause to test.
    #[arg(long, default_value = "all")]
    pub property: PropertyArg,
    /// What judges each program: `pairs` tries some, and `solver` first decides all.
    #[arg(long, default_value = "pairs")]
    pub oracle: Oracle,
    /// Save a counterexample here, as a .p4 and a .json file.
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    #[command(flatten)]
    pub programs: Programs,
    #[command(flatten)]
    pub pairs: Pairs,
    #[command(flatten)]
    pub work: Work,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Args)]
pub struct Mutants {
    /// The longest that one trial of one mutant may take.
    #[arg(long, default_value = "2s", value_parser = duration)]
    pub time: Duration,
    /// How often to kill each mutant.
    #[arg(long, value_name = "N", default_value_t = 5, value_parser = value_parser!(u32).range(1..))]
    pub trials: u32,
    /// Draw the times to a counterexample.
    #[arg(long, value_name = "FILE.svg")]
    pub plot: Option<PathBuf>,
    #[command(flatten)]
    pub programs: Programs,
    #[command(flatten)]
    pub pairs: Pairs,
    #[command(flatten)]
    pub work: Work,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Args)]
pub struct Generate {
    /// How many programs.
    #[arg(long, visible_alias = "count", value_name = "N", default_value_t = 1)]
    pub tests: u64,
    /// Save each as a file here.
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    #[command(flatten)]
    pub programs: Programs,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Args)]
pub struct Merge {
    /// One report for each shard.
    #[arg(value_name = "FILE.json", required = true)]
    pub files: Vec<PathBuf>,
    /// Draw the times of merged mutants.
    #[arg(long, value_name = "FILE.svg")]
    pub plot: Option<PathBuf>,
    #[command(flatten)]
    pub common: Common,
}
