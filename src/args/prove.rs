//! The flags of `prove`.

use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, value_parser};

use super::shared::{Common, Source};
use super::values::{Format, duration};

#[derive(Args)]
pub struct Prove {
    /// The program.
    pub file: PathBuf,
    /// Decide this control alone [default: the package, or else each control that no other applies]
    #[arg(long, value_name = "NAME")]
    pub control: Option<String>,
    /// The observer, who sees the labels at or below this one [default: every one]
    #[arg(long, value_name = "LABEL")]
    pub observer: Option<String>,
    /// Decide for this control plane alone [default: every one]
    #[arg(long, value_name = "FILE.json")]
    pub entries: Option<PathBuf>,
    /// Give up after this long [default: 60s, or 4s after the first leak]
    #[arg(long, value_parser = duration)]
    pub time: Option<Duration>,
    /// Ask only about sequences of up to N packets [default: any number]
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..=1000))]
    pub packets: Option<u32>,
    /// Ask only about packets that go through ingress, or egress, up to N times [default: any number]
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..=1000))]
    pub passes: Option<u32>,
    /// `z3`, `cvc5`, or a command that reads SMT-LIB 2 on standard input.
    #[arg(long, value_name = "COMMAND", default_value = "embedded", value_parser = solver)]
    pub solver: prove::Backend,
    /// Save each witness here.
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    /// How to print the verdict.
    #[arg(long, default_value = "text", conflicts_with = "json")]
    pub format: Format,
    #[command(flatten)]
    pub source: Source,
    #[command(flatten)]
    pub common: Common,
}

/// The path of a file is one word, spaces and all. No shell is involved.
fn solver(text: &str) -> Result<prove::Backend, String> {
    let words = if std::path::Path::new(text).is_file() {
        Some(vec![text.into()])
    } else {
        shlex::split(text)
    };
    match words.filter(|words| !words.is_empty()) {
        Some(words) if words == ["embedded"] => Ok(prove::Backend::Embedded),
        Some(words) => Ok(prove::Backend::command(words)),
        None => Err("this is not a command".into()),
    }
}
