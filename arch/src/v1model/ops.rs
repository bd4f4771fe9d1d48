//! Which primitive each extern of `v1model.p4` is.

use std::sync::Arc;

use core_p4::{Extern, Program, TypeDef};

use super::{ARCHITECTURE, DROP_PORT};
use crate::{Algorithm, Channel, Op, Request};

pub(super) const CLONE: &str = "clone";
pub(super) const RESUBMIT: &str = "resubmit";
pub(super) const RECIRCULATE: &str = "recirculate";
pub(super) const DIGEST: &str = "digest";

pub(super) fn of(callee: &Extern, program: &Program) -> Option<Op> {
    let (name, arity) = (callee.name.as_str(), callee.params.len());
    let Some(object) = &callee.object else { return function(callee, program) };
    Some(match (object.as_str(), name, arity) {
        ("register", "read", 2) => Op::Read,
        ("register", "write", 2) => Op::Write,
        ("counter", "count", 1) => Op::Count,
        ("direct_counter", "count", 0) => Op::CountDirect,
        ("meter", "execute_meter", 2) => Op::Meter,
        ("direct_meter", "read", 1) => Op::MeterDirect,
        ("Checksum16", "get", 1) => Op::Digest(Algorithm::Csum16),
        _ => return None,
    })
}

fn function(callee: &Extern, program: &Program) -> Option<Op> {
    let last = |kind| Op::Request(Request::Last(kind));
    let checksum = |payload| Op::Checksum { algorithms: algorithms(callee, 3, program), payload };
    Some(match (callee.name.as_str(), callee.params.len()) {
        ("hash", 5) => Op::Hash(algorithms(callee, 1, program)),
        ("random", 3) => Op::Random,
        ("update_checksum", 4) => checksum(false),
        ("update_checksum_with_payload", 4) => checksum(true),
        ("verify_checksum" | "verify_checksum_with_payload", 4) => {
            Op::Request(Request::Mismatch(algorithms(callee, 3, program)))
        }
        ("mark_to_drop", 0) => last("mark_to_drop"),
        ("mark_to_drop", 1) => {
            let fields = &program.record(callee.params[0].ty.base)?.fields;
            let position = |name| fields.iter().position(|field| field.name == name);
            Op::Set(vec![(position("egress_spec")?, DROP_PORT), (position("mcast_grp")?, 0)])
        }
        ("clone", 2) | ("clone3" | "clone_preserving_field_list", 3) => last(CLONE),
        ("resubmit" | "resubmit_preserving_field_list", 1) => last(RESUBMIT),
        ("recirculate" | "recirculate_preserving_field_list", 1) => last(RECIRCULATE),
        ("digest", 2) => last(DIGEST),
        ("truncate", 1) => Op::Request(Request::Least),
        ("assert" | "assume", 1) => Op::Assert,
        ("log_msg", 1 | 2) => Op::Notice(Channel::Log),
        _ => return None,
    })
}

/// The members of `HashAlgorithm`. Until a control plane gives the custom CRCs other parameters,
/// they are the plain ones.
fn algorithms(callee: &Extern, param: usize, program: &Program) -> Arc<[Algorithm]> {
    let named = |name: &str| match name {
        "crc32" | "crc32_custom" => Algorithm::CRC_32,
        "crc16" | "crc16_custom" => Algorithm::CRC_16,
        "identity" => Algorithm::Identity,
        "csum16" => Algorithm::Csum16,
        "xor16" => Algorithm::Xor16,
        _ => Algorithm::Mix,
    };
    program.members(callee.params[param].ty.base).into_iter().map(named).collect()
}

/// A program that was preprocessed holds the declarations of `core.p4` and `v1model.p4` as its own.
/// Gives it with those taken for what they are, unless it includes the real ones.
pub(super) fn adopted(program: &Program) -> Option<Program> {
    if program.architecture.as_deref() == Some(ARCHITECTURE.file) {
        return None;
    }
    let mut adopted = program.clone();
    for callee in adopted.externs.items_mut() {
        callee.builtin |= Op::of_core(callee).or_else(|| of(callee, program)).is_some();
    }
    for def in adopted.types.items_mut() {
        if let TypeDef::Extern { name, builtin, .. } = def {
            *builtin |= ["register", "counter", "meter"].contains(&name.as_str());
        }
    }
    Some(adopted)
}
