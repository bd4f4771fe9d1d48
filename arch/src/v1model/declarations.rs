//! What v1model declares, and what flows where in its externs.

use core_p4::Architecture;

/// v1model, for the front end.
pub const ARCHITECTURE: Architecture = Architecture {
    file: "v1model.p4",
    declarations: include_str!("v1model.p4"),
    signatures: SIGNATURES,
    derived: &[
        ["standard_metadata_t", "egress_spec", "egress_port"],
        ["standard_metadata_t", "mcast_grp", "egress_port"],
        ["standard_metadata_t", "mcast_grp", "egress_rid"],
        ["standard_metadata_t", "mcast_grp", "instance_type"],
    ],
};

const VERIFY_CHECKSUM: &[&str] =
    &["condition, data, checksum, algo -> standard_metadata_t.checksum_error"];
const UPDATE_CHECKSUM: &[&str] = &["condition, data, checksum, algo -> checksum"];

const SIGNATURES: &[(&str, &[&str])] = &[
    ("register.read", &["state, index -> result"]),
    ("register.write", &["index, value -> state"]),
    ("counter.count", &["index -> state"]),
    ("direct_counter.count", &["-> state"]),
    ("meter.execute_meter", &["state, index -> result, state"]),
    ("direct_meter.read", &["state -> result"]),
    ("hash", &["algo, base, data, max -> result"]),
    ("Checksum16.get", &["data -> return"]),
    ("verify_checksum", VERIFY_CHECKSUM),
    ("verify_checksum_with_payload", VERIFY_CHECKSUM),
    ("update_checksum", UPDATE_CHECKSUM),
    ("update_checksum_with_payload", UPDATE_CHECKSUM),
    // Each call site draws from a sequence of its own, and the pc flows to the site's result. So
    // whatever shifts a sequence is already allowed to reach all that is drawn from it.
    ("random", &["lo, hi -> result"]),
    ("mark_to_drop", &["-> standard_metadata.egress_spec, standard_metadata.mcast_grp"]),
    ("digest", &["receiver, data -> public"]),
    ("clone", &["type, session -> public"]),
    ("clone3", &["type, session, data -> public"]),
    ("clone_preserving_field_list", &["type, session, index -> public"]),
    ("resubmit", &["data -> public"]),
    ("resubmit_preserving_field_list", &["index -> public"]),
    ("recirculate", &["data -> public"]),
    ("recirculate_preserving_field_list", &["index -> public"]),
    ("truncate", &["length -> public"]),
    ("assert", &["check -> public"]),
    ("assume", &["check -> public"]),
    ("log_msg", &["msg, data -> public"]),
];
