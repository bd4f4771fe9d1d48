//! The two portable architectures, PSA for switches and PNA for NICs, which share most externs.

mod externs;
mod learning;
mod pna;
mod psa;

use core_p4::Architecture;

pub(crate) use pna::DESCRIPTION as PNA_DESCRIPTION;
pub(crate) use psa::DESCRIPTION as PSA_DESCRIPTION;

/// PSA, for the front end. Programs include it as `psa.p4` or as `bmv2/psa.p4`.
pub const PSA: Architecture = Architecture {
    file: "psa.p4",
    declarations: include_str!("psa.p4"),
    signatures: SIGNATURES,
    derived: &[],
};

/// The copy of PSA's declarations that some programs keep beside them.
pub const PSA_FOR_BMV2: Architecture =
    Architecture { file: "psa-for-bmv2.p4", declarations: "", ..PSA };

/// PNA, for the front end. Its declarations differ from target to target, and come through `-I`.
pub const PNA: Architecture =
    Architecture { file: "pna.p4", declarations: "", signatures: SIGNATURES, derived: &[] };

/// An extern that is not here has all the flows of its worst case, as a counter or a meter does.
const SIGNATURES: &[(&str, &[&str])] = &[
    ("Register.read", &["state, index -> return"]),
    ("Register.write", &["index, value -> state"]),
    ("Hash.get_hash", &["base, data, max -> return"]),
    ("Checksum.get", &["state -> return"]),
    ("InternetChecksum.get", &["state -> return"]),
    ("InternetChecksum.get_state", &["state -> return"]),
    // Each call site draws from a sequence of its own.
    ("Random.read", &["-> return"]),
    ("Digest.pack", &["data -> public"]),
    ("assert", &["check -> public"]),
    ("assume", &["check -> public"]),
    ("psa_normal", &["istd.drop, istd.resubmit -> return"]),
    ("psa_resubmit", &["istd.drop, istd.resubmit -> return"]),
    ("psa_clone_i2e", &["istd.clone -> return"]),
    ("psa_clone_e2e", &["istd.clone -> return"]),
    ("psa_recirculate", &["istd.drop, edstd.egress_port -> return"]),
    ("SelectByDirection", &["direction, n2h_value, h2n_value -> return"]),
    ("is_host_port", &["p -> return"]),
    ("is_net_port", &["p -> return"]),
];
