//! The commands. Their flags are in a file for each group of commands.

mod campaign;
mod certify;
mod check;
mod compare;
mod leak;
mod prove;
mod rules;
mod run;
mod shared;
mod values;

use clap::{Parser, Subcommand};

pub use campaign::{Campaign, Generate, Merge, Mutants, Oracle, Programs, Work};
pub use certify::Certify;
pub use check::Check;
pub use compare::Compare;
pub use leak::{Leak, Replay};
pub use prove::Prove;
pub use rules::Rules;
pub use run::{Run, Stf};
pub use shared::{Common, Labels, Pairs, Source};
pub use values::Format;

const STATUS: &str = "Exit status: 0 nothing found; 1 a finding; 2 the input could not be judged.";

const PROVE: &str = "Example:\n  p4ni prove router.p4 --policy secrets.toml\n\n\
    Exit status: 0 proved; 1 a leak; 2 undecided, or the input could not be judged.";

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
    /// Tell whether the rules meet the conditions of the machine-checked theorem.
    #[command(after_help = "Example:\n  p4ni certify --rules my-rules.toml --coq my_rules.v")]
    Certify(Certify),
    /// Show the secure programs that a change of the rules gains and loses.
    #[command(after_help = "Example:\n  p4ni compare --rules my-rules.toml")]
    Compare(Compare),
    /// Type-check the flows of programs.
    #[command(after_help = "Example:\n  p4ni check router.p4 --policy secrets.toml --format sarif")]
    Check(Check),
    /// Search a program for two runs that show a leak, whether it checks or not.
    #[command(
        after_help = "Example:\n  p4ni leak router.p4 --control Ingress --entries s1-runtime.json"
    )]
    Leak(Leak),
    /// Prove that no secret shows in what leaves a switch, or find two runs in which one does.
    #[command(after_help = PROVE)]
    Prove(Prove),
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
    /// Run packets through a whole switch, and compare what comes out.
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
