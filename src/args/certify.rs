//! The flags of `certify`.

use std::path::PathBuf;

use clap::Args;

use super::shared::Common;

#[derive(Args)]
pub struct Certify {
    /// Write the theorem, the table and their proofs as one file for coqc.
    #[arg(long, value_name = "FILE.v")]
    pub coq: Option<PathBuf>,
    #[command(flatten)]
    pub common: Common,
}
