//! `core.p4`, which every program has.

use core_p4::Architecture;

/// The match kinds that the calculus knows, and so need no architecture to declare them.
pub(crate) const IMPLIED_MATCH_KINDS: [&str; 3] = ["range", "optional", "selector"];

/// Where a packet's cursor stands is public, so whatever moves it is a public output.
pub(crate) const CORE: Architecture = Architecture {
    file: "core.p4",
    declarations: include_str!("core.p4"),
    signatures: &[
        (
            "packet_in.extract",
            &[
                "state -> hdr, variableSizeHeader",
                "variableFieldSizeInBits -> variableSizeHeader, public",
            ],
        ),
        ("packet_in.lookahead", &["state -> return", "-> public"]),
        ("packet_in.advance", &["sizeInBits -> public"]),
        ("packet_in.length", &["state -> return"]),
        ("packet_out.emit", &["hdr -> wire"]),
        ("verify", &["check, toSignal -> public"]),
    ],
    derived: &[],
};
