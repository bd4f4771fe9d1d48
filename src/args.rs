//! The commands and their flags.

use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, Parser, Subcommand, ValueEnum, value_parser};
use nitest::{Clause, ControlPlanes, Fragment, Shard, Strategy};

const STATUS: &str = "Exit status: 0 nothing found; 1 a finding; 2 the input could not be judged.";

/// Checks information flow in P4 programs, and tests the type system that does it.
#[derive(Parser)]
#[command(name = "p4ni", version, after_help = STATUS)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
#[command(defer = true)]
pub enum Command {
    /// Test the rules on random programs.
    #[command(
        after_help = "Example:\n  p4ni campaign --rules my-rules.toml --time 10s --out found"
    )]
    Campaign(Campaign),
    /// Weaken each condition of the rules in turn, and report which weakenings leak and how soon.
    #[command(after_help = "Example:\n  p4ni mutants --trials 10 --plot mutants.svg")]
    Mutants(Mutants),
    /// Type-check the flows of programs.
    #[command(after_help = "Example:\n  p4ni check router.p4 --policy secrets.toml --format sarif")]
    Check(Check),
    /// Search a program for two runs that show a leak, whether it checks or not.
    #[command(
        after_help = "Example:\n  p4ni leak router.p4 --control Ingress --entries s1-runtime.json"
    )]
    Leak(Leak),
    /// Run a control once.
    #[command(
        after_help = "Example:\n  p4ni run router.p4 --control Ingress --store store.json --trace"
    )]
    Run(Run),
    /// Run a saved counterexample again.
    #[command(after_help = "Example:\n  p4ni replay found/leak-1a2b3c4d.json")]
    Replay(Replay),
    /// Print random programs that check.
    #[command(after_help = "Example:\n  p4ni generate --seed 7 --size 10 --fragment paper")]
    Generate(Generate),
    /// Print the rules in force, as a rules file or as inference rules.
    #[command(after_help = "Example:\n  p4ni rules > my-rules.toml")]
    Rules(Rules),
    /// Run packets through a v1model program, and compare what comes out.
    #[command(after_help = "Example:\n  p4ni stf router.p4 router.stf --trace")]
    Stf(Stf),
    /// Join the reports of the shards of a campaign, or of a run of mutants.
    #[command(after_help = "Example:\n  p4ni merge shard-1.json shard-2.json")]
    Merge(Merge),
    /// Print a completion script for a shell.
    #[command(
        after_help = "Example:\n  p4ni completions bash > ~/.local/share/bash-completion/completions/p4ni"
    )]
    Completions {
        /// The shell.
        shell: clap_complete::Shell,
    },
}

// Flags of every command.
#[derive(Args)]
pub struct Common {
    /// Changes to the built-in rules, or `-` to read them from standard input.
    #[arg(long, value_name = "FILE")]
    pub rules: Option<PathBuf>,
    /// Print JSON.
    #[arg(long)]
    pub json: bool,
}

#[derive(Args)]
pub struct Labels {
    /// two-point, diamond, chain:N, parties:a,b,c, powerset:a,b,c or a TOML file
    /// [default: diamond for a file, a mix for random programs]
    #[arg(long)]
    pub lattice: Option<String>,
    /// The pc of controls that have no @pc [default: bottom for a file, any for random programs]
    #[arg(long, value_name = "LABEL")]
    pub pc: Option<String>,
}

// How to read a program.
#[derive(Args)]
pub struct Source {
    #[command(flatten)]
    pub labels: Labels,
    /// Labels, pcs and extern signatures from outside the program.
    #[arg(long, value_name = "FILE")]
    pub policy: Option<PathBuf>,
    /// Look for included files here too.
    #[arg(short = 'I', value_name = "DIR")]
    pub include: Vec<PathBuf>,
    /// Define a macro.
    #[arg(short = 'D', value_name = "NAME[=VALUE]")]
    pub define: Vec<String>,
}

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
    /// Which constructs programs may use.
    #[arg(long, default_value = "all")]
    pub fragment: FragmentArg,
    /// How programs come to check.
    #[arg(long, default_value = "directed")]
    pub strategy: StrategyArg,
}

// Which pairs of runs.
#[derive(Args)]
pub struct Pairs {
    /// Give each run a sequence of packets, with extern state carried over.
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..=1000))]
    pub packets: Option<u32>,
    /// Whether the two runs' control planes may differ in secret arguments.
    #[arg(long, default_value = "vary")]
    pub control_plane: ControlPlaneArg,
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
pub struct Check {
    /// The programs.
    #[arg(value_name = "FILE", required = true)]
    pub files: Vec<PathBuf>,
    /// How to print the errors.
    #[arg(long, default_value = "text", conflicts_with = "json")]
    pub format: Format,
    #[command(flatten)]
    pub source: Source,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Args)]
pub struct Leak {
    /// The program.
    pub file: PathBuf,
    /// The control to run [default: each that no other control applies]
    #[arg(long, value_name = "NAME")]
    pub control: Option<String>,
    /// The observer, who sees the labels at or below this one [default: each in turn]
    #[arg(long, value_name = "LABEL")]
    pub observer: Option<String>,
    /// Search under these table entries alone.
    #[arg(long, value_name = "FILE.json")]
    pub entries: Option<PathBuf>,
    /// Search for this long [default: 50000 pairs a control, and at most 3s in all]
    #[arg(long, value_parser = duration)]
    pub time: Option<Duration>,
    /// The same seed gives the same search.
    #[arg(long, default_value_t = 0)]
    pub seed: u64,
    /// The clause to test.
    #[arg(long, default_value = "all")]
    pub property: PropertyArg,
    /// Save each witness here, as a .p4 and a .json file.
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
pub struct Replay {
    /// A file from --out, or a JSON report that holds a counterexample.
    #[arg(value_name = "FILE.json")]
    pub file: PathBuf,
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
pub struct Rules {
    /// Print inference rules for LaTeX's mathpartir.
    #[arg(long, conflicts_with = "json")]
    pub latex: bool,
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
    /// Show the states, tables and actions that each packet goes through.
    #[arg(long)]
    pub trace: bool,
    #[command(flatten)]
    pub source: Source,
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

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Format {
    Text,
    Json,
    Sarif,
}

/// Declares a flag's values, each with what it means to the library.
macro_rules! choices {
    ($($flag:ident -> $library:ty { $($name:ident => $value:expr),* })*) => {$(
        #[derive(Clone, Copy, ValueEnum)]
        pub enum $flag { $($name),* }

        impl $flag {
            pub fn value(self) -> $library {
                match self { $(Self::$name => $value),* }
            }
        }
    )*};
}

choices! {
    FragmentArg -> Fragment { All => Fragment::All, Paper => Fragment::Paper }
    StrategyArg -> Strategy { Directed => Strategy::Directed, Naive => Strategy::Naive }
    ControlPlaneArg -> ControlPlanes { Vary => ControlPlanes::Vary, Same => ControlPlanes::Same }
    PropertyArg -> Option<Clause> {
        All => None, Leak => Some(Clause::Leak), Confinement => Some(Clause::Confinement), Safety => Some(Clause::Safety)
    }
}

/// A bare number is seconds.
fn duration(text: &str) -> Result<Duration, String> {
    let parsed = match text.parse::<f64>() {
        Ok(seconds) => Duration::try_from_secs_f64(seconds).ok(),
        Err(_) => humantime::parse_duration(text).ok(),
    };
    parsed
        .filter(|time| !time.is_zero())
        .ok_or_else(|| "expected a time above zero, such as 500ms, 10s or 5m".into())
}
