//! Flags that several groups of commands have.

mod compiler;

use std::path::PathBuf;

use clap::{Args, value_parser};

use super::values::ControlPlaneArg;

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
    #[command(flatten)]
    pub compiler: compiler::Compiler,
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
