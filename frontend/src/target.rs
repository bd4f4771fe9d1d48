//! The targets of p4c, by the macros that each defines.

use std::str::FromStr;

use core_p4::{Diagnostic, Span};

/// What a program is compiled for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Target {
    /// The behavioural model.
    Bmv2,
    /// Tofino 1.
    Tofino,
    /// Tofino 2.
    Tofino2,
    /// DPDK.
    Dpdk,
    /// eBPF, uBPF or TC.
    Linux,
}

/// Each target under the names that p4c's `--target` takes.
const NAMES: [(&str, Target); 11] = [
    ("bmv2", Target::Bmv2),
    ("tofino", Target::Tofino),
    ("tofino2", Target::Tofino2),
    ("tofino2h", Target::Tofino2),
    ("tofino2m", Target::Tofino2),
    ("tofino2u", Target::Tofino2),
    ("tofino2a0", Target::Tofino2),
    ("dpdk", Target::Dpdk),
    ("ebpf", Target::Linux),
    ("ubpf", Target::Linux),
    ("tc", Target::Linux),
];

impl Target {
    /// The macros that p4c defines for it, each with its replacement.
    pub fn defines(self) -> &'static [(&'static str, &'static str)] {
        match self {
            Self::Bmv2 => &[("__TARGET_BMV2__", "1")],
            Self::Tofino => &[("__TARGET_TOFINO__", "1"), ("__p4c__", "1")],
            Self::Tofino2 => &[("__TARGET_TOFINO__", "2"), ("__p4c__", "1")],
            Self::Dpdk | Self::Linux => &[],
        }
    }
}

impl FromStr for Target {
    type Err = Diagnostic;

    fn from_str(name: &str) -> Result<Self, Diagnostic> {
        let found = NAMES.iter().find(|(known, _)| known.eq_ignore_ascii_case(name));
        found.map(|&(_, target)| target).ok_or_else(|| {
            let known = NAMES.map(|(known, _)| known).join(", ");
            Diagnostic::new(
                Span::NONE,
                format!("there is no target `{name}`; the targets are {known}"),
            )
        })
    }
}

/// Whether a macro's name says which target a compiler is building for.
pub(crate) fn names_target(name: &str) -> bool {
    name.starts_with("__TARGET_") || name == "__p4c__"
}

/// Whether it holds the version of Tofino's compiler, which no target fixes.
pub(crate) fn names_version(name: &str) -> bool {
    name.starts_with("__p4c_") && !names_target(name)
}

pub(crate) fn older_language(span: Span) -> Diagnostic {
    Diagnostic::new(span, "this is P4-14, and p4ni reads only P4-16")
        .note("`p4test --std p4-14 --pp OUT.p4 FILE` translates it")
}
