//! One module for each command.

mod campaign;
mod certify;
mod check;
mod compare;
mod generate;
mod leak;
mod leak_switch;
mod merge;
mod prove;
mod replay;
mod rules;
mod run;
mod stf;
mod witness;

use clap::CommandFactory;

use crate::args::{Cli, Command};
use crate::{Refusal, Status, output};

pub fn run(command: Command) -> Result<Status, Refusal> {
    match command {
        Command::Campaign(args) => campaign::campaign(&args),
        Command::Mutants(args) => campaign::mutants(&args),
        Command::Certify(args) => certify::run(&args),
        Command::Compare(args) => compare::run(&args),
        Command::Check(args) => check::run(&args),
        Command::Leak(args) => leak::run(&args),
        Command::Prove(args) => prove::run(&args),
        Command::Run(args) => run::run(&args),
        Command::Replay(args) => replay::run(&args),
        Command::Generate(args) => generate::run(&args),
        Command::Rules(args) => rules::run(&args),
        Command::Stf(args) => stf::run(&args),
        Command::Merge(args) => merge::run(&args),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "p4ni", &mut script);
            output::result(&String::from_utf8_lossy(&script)).map(|()| Status::Clean)
        }
    }
}

fn finding_if(found: bool) -> Status {
    if found { Status::Finding } else { Status::Clean }
}

/// Saves a counterexample under `--out`, and says how to run it again.
fn save(
    common: &crate::args::Common,
    folder: &std::path::Path,
    found: &nitest::Counterexample,
    source: &str,
    json: &serde_json::Value,
) -> Result<(), Refusal> {
    let stem = found.violation().clause.to_string();
    let saved = crate::files::save_new(
        folder,
        &stem,
        &[("p4", source), ("json", &output::json_text(json))],
    )?;
    self::saved(common, &saved)
}

fn saved(common: &crate::args::Common, saved: &std::path::Path) -> Result<(), Refusal> {
    let note = format!(
        "\nSaved with its .p4 file. To run it again: p4ni replay {}\n",
        crate::files::quoted(saved)
    );
    if common.json {
        output::remark(&note)
    } else {
        output::result(&note)?
    }
    Ok(())
}
