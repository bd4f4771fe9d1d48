//! The flags of `rules`.

use clap::Args;

use super::shared::Common;

#[derive(Args)]
pub struct Rules {
    /// Print inference rules for LaTeX's mathpartir.
    #[arg(long, conflicts_with = "json")]
    pub latex: bool,
    #[command(flatten)]
    pub common: Common,
}
