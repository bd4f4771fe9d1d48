//! The flags of p4c that a build line carries, so that one can be pasted.

use clap::Args;

#[derive(Args)]
pub struct Compiler {
    /// Leave a macro undefined, whatever -D and --target say.
    #[arg(short = 'U', value_name = "NAME")]
    pub undefine: Vec<String>,
    /// Define the macros that p4c does for bmv2, tofino, tofino2 or dpdk.
    #[arg(short = 'b', long, value_parser = target)]
    pub target: Option<String>,
    /// The language, which must be P4-16.
    #[arg(short = 'x', long, visible_alias = "p4v", value_name = "VERSION", value_parser = language)]
    std: Vec<String>,
    /// Has no effect: the program's package names its architecture. Nor have p4c's flags for
    /// warnings and output files, such as --Wdisable, --p4runtime-files and -o.
    #[arg(short = 'a', long)]
    arch: Option<String>,
    #[arg(
        long = "Wdisable",
        aliases = ["Wwarn", "Werror", "Winfo"],
        num_args = 0..=1,
        require_equals = true,
        default_missing_value = "",
        hide = true
    )]
    diagnostics: Vec<String>,
    #[arg(
        short = 'o',
        long = "p4runtime-files",
        aliases = [
            "p4runtime-file", "p4runtime-format", "p4runtime-entries-file", "p4runtime-entries-files",
            "bf-rt-schema", "context", "maxErrorCount",
        ],
        hide = true
    )]
    outputs: Vec<String>,
    #[arg(
        short = 'g',
        long = "emit-externs",
        aliases = ["nocpp", "ndebug", "create-graphs", "parser-inline-opt"],
        action = clap::ArgAction::Count,
        hide = true
    )]
    switches: u8,
}

fn target(name: &str) -> Result<String, String> {
    name.parse::<frontend::Target>().map(|_| name.into()).map_err(|why| why.to_string())
}

fn language(version: &str) -> Result<String, String> {
    match version.to_ascii_lowercase().trim_start_matches("p4").trim_start_matches(['-', '_']) {
        "16" | "1.2" => Ok(version.into()),
        "14" | "1.0" => Err("p4ni reads only P4-16, and not P4-14; `p4test --std p4-14 --pp OUT.p4 FILE` translates it".into()),
        _ => Err("expected p4-16".into()),
    }
}
