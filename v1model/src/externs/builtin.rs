//! Which extern of `core.p4` or `v1model.p4` a call site means.

use core_p4::{Extern, Program};

/// An extern that this crate implements.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Builtin {
    RegisterRead,
    RegisterWrite,
    Count,
    CountDirect,
    Meter,
    MeterDirect,
    Hash,
    Checksum16,
    UpdateChecksum {
        payload: bool,
    },
    Random,
    /// With the positions of the two fields that it writes.
    MarkToDrop {
        egress_spec: usize,
        mcast_grp: usize,
    },
    /// One that only tells the switch or the outside something.
    Signal(Signal),
    /// One that needs a packet.
    Packet(PacketOp),
}

/// The externs that write nothing that the program can read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Signal {
    VerifyChecksum { payload: bool },
    Clone(Keeps),
    Resubmit(Keeps),
    Recirculate(Keeps),
    Truncate,
    Assert,
    Digest,
    Log,
}

/// How a call says which metadata the new packet keeps. That is always its last argument.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Keeps {
    Nothing,
    FieldList,
    /// The deprecated forms, which list the fields themselves.
    Data,
}

/// The externs of `core.p4`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum PacketOp {
    Extract,
    Lookahead,
    Advance,
    Length,
    Verify,
    Emit,
}

impl Builtin {
    /// What a call site means, if it is built in and has an implementation.
    pub(crate) fn of(callee: &Extern, program: &Program) -> Option<Self> {
        if !callee.builtin {
            return None;
        }
        let (name, arity) = (callee.name.as_str(), callee.params.len());
        match &callee.object {
            Some(object) => Self::method(object, name, arity),
            None if name == "mark_to_drop" => Self::mark_to_drop(callee, program),
            None => Self::function(name, arity),
        }
    }

    fn method(object: &str, name: &str, arity: usize) -> Option<Self> {
        Some(match (object, name, arity) {
            ("register", "read", 2) => Self::RegisterRead,
            ("register", "write", 2) => Self::RegisterWrite,
            ("counter", "count", 1) => Self::Count,
            ("direct_counter", "count", 0) => Self::CountDirect,
            ("meter", "execute_meter", 2) => Self::Meter,
            ("direct_meter", "read", 1) => Self::MeterDirect,
            ("Checksum16", "get", 1) => Self::Checksum16,
            ("packet_in", "extract", 1 | 2) => Self::Packet(PacketOp::Extract),
            ("packet_in", "lookahead", 0) => Self::Packet(PacketOp::Lookahead),
            ("packet_in", "advance", 1) => Self::Packet(PacketOp::Advance),
            ("packet_in", "length", 0) => Self::Packet(PacketOp::Length),
            ("packet_out", "emit", 1) => Self::Packet(PacketOp::Emit),
            _ => return None,
        })
    }

    fn function(name: &str, arity: usize) -> Option<Self> {
        Some(match (name, arity) {
            ("hash", 5) => Self::Hash,
            ("random", 3) => Self::Random,
            ("update_checksum", 4) => Self::UpdateChecksum { payload: false },
            ("update_checksum_with_payload", 4) => Self::UpdateChecksum { payload: true },
            ("verify", 2) => Self::Packet(PacketOp::Verify),
            _ => Self::Signal(Signal::named(name, arity)?),
        })
    }

    fn mark_to_drop(callee: &Extern, program: &Program) -> Option<Self> {
        let fields = &program.record(callee.params.first()?.ty.base)?.fields;
        let position = |name| fields.iter().position(|field| field.name == name);
        Some(Self::MarkToDrop {
            egress_spec: position("egress_spec")?,
            mcast_grp: position("mcast_grp")?,
        })
    }
}

impl Signal {
    fn named(name: &str, arity: usize) -> Option<Self> {
        Some(match (name, arity) {
            ("verify_checksum", 4) => Self::VerifyChecksum { payload: false },
            ("verify_checksum_with_payload", 4) => Self::VerifyChecksum { payload: true },
            ("clone", 2) => Self::Clone(Keeps::Nothing),
            ("clone3", 3) => Self::Clone(Keeps::Data),
            ("clone_preserving_field_list", 3) => Self::Clone(Keeps::FieldList),
            ("resubmit", 1) => Self::Resubmit(Keeps::Data),
            ("resubmit_preserving_field_list", 1) => Self::Resubmit(Keeps::FieldList),
            ("recirculate", 1) => Self::Recirculate(Keeps::Data),
            ("recirculate_preserving_field_list", 1) => Self::Recirculate(Keeps::FieldList),
            ("truncate", 1) => Self::Truncate,
            ("assert" | "assume", 1) => Self::Assert,
            ("digest", 2) => Self::Digest,
            ("log_msg", 1 | 2) => Self::Log,
            _ => return None,
        })
    }
}
