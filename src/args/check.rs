//! The flags of `check`.

use std::path::PathBuf;

use clap::Args;

use super::shared::{Common, Source};
use super::values::Format;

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
