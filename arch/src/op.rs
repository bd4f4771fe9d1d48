//! The primitives: all that the interpreter and the solver must know of any architecture's externs.

use std::sync::Arc;

use core_p4::{Extern, Program};

/// What a call site of an extern does. The brackets give its parameters, in order.
///
/// A call site with no `Op` is any function within its signature.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Op {
    /// (result, index): a cell of the instance. Out of range, `result` is not touched.
    Read,
    /// (index, value). Out of range, nothing happens.
    Write,
    /// (index): adds one to a cell.
    Count,
    /// (): adds one to the first cell.
    CountDirect,
    /// (index, result): a colour from 0 to 2 that is any function of the index and the cell, which
    /// then counts the call. Out of range, nothing happens.
    Meter,
    /// (result): as [`Op::Meter`] on the first cell, which the table's hits change.
    MeterDirect,
    /// (result, algorithm, base, data, max): `base + H(data) % max`, or `base` if `max` is 0.
    /// `algorithm` is a position in the list.
    Hash(Arc<[Algorithm]>),
    /// (condition, data, checksum, algorithm): under the condition, `checksum = H(data)`.
    Checksum {
        /// What `algorithm` is a position in.
        algorithms: Arc<[Algorithm]>,
        /// Whether the unparsed rest of the packet follows `data`.
        payload: bool,
    },
    /// (data): returns `H(data)`.
    Digest(Algorithm),
    /// (result, low, high): a public draw.
    Random,
    /// (value): returns how many whole bytes it has on the wire.
    Size,
    /// (record): sets the fields at these positions to these numbers.
    Set(Vec<(usize, u64)>),
    /// Tells the switch something. A [`Pipeline`](crate::Pipeline) has none of these: there, the
    /// call is P4 that writes to slots.
    Request(Request),
    /// (values...): shows them to the controller or the log.
    Notice(Channel),
    /// (check): if that is false, the switch stops for good.
    Assert,
    /// (header) or (header, bits): reads from the packet, and moves on. `bits` must be whole bytes.
    Extract,
    /// (): returns what comes next in the packet.
    Lookahead,
    /// (bits): moves on by whole bytes.
    Advance,
    /// (): returns the packet's length in bytes.
    Length,
    /// (check, error).
    Verify,
    /// (value): appends the valid headers in it.
    Emit,
}

/// How the calls of one control that runs alone add up to what the switch does in the end.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Request {
    /// Of all the calls of this kind, the arguments of the last count.
    Last(&'static str),
    /// Of all the calls, the least first argument counts.
    Least,
    /// (condition, data, checksum, algorithm): all that counts is whether any call had a true
    /// condition and a checksum other than all 64 bits of `H(data)`.
    Mismatch(Arc<[Algorithm]>),
}

/// Where a notice goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Channel {
    /// To the controller: `$digest`.
    Digest,
    /// To the log: `$log`.
    Log,
}

/// A way to reduce bytes to a word. Its data is the leaves of a value end to end, less those of
/// invalid headers, with zeros after them up to a whole byte.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Algorithm {
    /// A cyclic redundancy check.
    Crc(Crc),
    /// The Internet checksum.
    Csum16,
    /// The XOR of 16-bit words.
    Xor16,
    /// The first eight bytes.
    Identity,
    /// A fixed hash of p4ni's own: each byte through `seeded::mix`, from 0.
    Mix,
}

/// The parameters of a CRC, as the catalogues give them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Crc {
    /// From 1 to 64.
    pub width: u32,
    /// Without its leading term.
    pub polynomial: u64,
    /// The register's first value.
    pub initial: u64,
    /// Whether each byte, and the result, go least significant bit first.
    pub reflected: bool,
    /// What the result is XORed with.
    pub final_xor: u64,
}

impl Algorithm {
    /// CRC-16/ARC.
    pub const CRC_16: Self =
        Self::Crc(Crc { width: 16, polynomial: 0x8005, initial: 0, reflected: true, final_xor: 0 });
    /// CRC-32/ISO-HDLC.
    pub const CRC_32: Self = Self::Crc(Crc {
        width: 32,
        polynomial: 0x04C1_1DB7,
        initial: 0xFFFF_FFFF,
        reflected: true,
        final_xor: 0xFFFF_FFFF,
    });
}

impl Op {
    /// What a call site does in a control that runs alone, if `core.p4` or a known architecture
    /// declares it. For a whole switch, ask [`Pipeline::op`](crate::Pipeline::op).
    pub fn of(callee: &Extern, program: &Program) -> Option<Self> {
        if !callee.builtin {
            return None;
        }
        let known = || crate::DESCRIPTIONS.iter().find_map(|known| (known.op)(callee, program));
        Self::of_core(callee).or_else(known)
    }

    pub(crate) fn of_core(callee: &Extern) -> Option<Self> {
        Some(match (callee.object.as_deref(), callee.name.as_str(), callee.params.len()) {
            (Some("packet_in"), "extract", 1 | 2) => Self::Extract,
            (Some("packet_in"), "lookahead", 0) => Self::Lookahead,
            (Some("packet_in"), "advance", 1) => Self::Advance,
            (Some("packet_in"), "length", 0) => Self::Length,
            (Some("packet_out"), "emit", 1) => Self::Emit,
            (None, "verify", 2) => Self::Verify,
            _ => return None,
        })
    }
}
