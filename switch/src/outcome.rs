//! What comes into a switch, and what comes of it.

use arch::{Channel, Pipeline};
use core_p4::{ExternId, Label, TableId, Value};

use crate::ops::set_word;
use crate::packet::stretches;
use crate::{Packet, Span};

/// A packet as it arrives.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Arrival {
    /// Its bytes.
    pub bytes: Vec<u8>,
    /// A value for each of [`Pipeline::inputs`]. All copies of the packet are told the same.
    pub told: Vec<Value>,
}

impl Arrival {
    /// Bytes on a port, with zero for all else that the architecture tells.
    pub fn new(pipeline: &Pipeline, port: u64, bytes: Vec<u8>) -> Self {
        let mut told: Vec<_> =
            pipeline.inputs.iter().map(|it| pipeline.program.zero(it.base)).collect();
        if let Some(first) = told.first_mut() {
            set_word(first, port);
        }
        Self { bytes, told }
    }

    /// The port that it arrives on.
    pub fn port(&self) -> u64 {
        self.told.first().and_then(Value::to_u64).unwrap_or(0)
    }
}

/// All that one arriving packet and its copies led to.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Outcome {
    /// The fields that the first parser extracted.
    pub parsed: Vec<Span>,
    /// Whether that parser accepted.
    pub accepted: bool,
    /// The `when`s of inputs that held.
    pub holds: u64,
    /// The packets that left, in order.
    pub sent: Vec<Sent>,
    /// What the controller, the log and unknown externs were told, in order.
    pub notices: Vec<Notice>,
    /// Whether the packet, or a copy of it, took some pass a second time.
    pub repeated: bool,
    /// Why the switch stopped for good, if it did.
    pub stopped: Option<String>,
}

impl Outcome {
    /// The fields of an arriving packet of this many bytes, and the payload between them.
    pub fn stretches(&self, bytes: usize) -> impl Iterator<Item = Span> {
        stretches(&self.parsed, 8 * bytes as u32)
    }
}

/// A packet that left the switch.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Sent {
    /// Its port.
    pub port: u64,
    /// The packet.
    pub packet: Packet,
    /// The `when`s of outputs that held.
    pub holds: u64,
}

/// Something that the switch told the outside.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Notice {
    /// Who was told, and by what.
    pub to: Audience,
    /// What they were told.
    pub values: Vec<Value>,
}

/// The kinds of [`Notice`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Audience {
    /// A digest or a log line, with the arguments of this call site.
    Channel(Channel, ExternId),
    /// The controller learns that an entry of a table with timeouts was hit.
    Timeout(TableId),
    /// Those cleared for a label, by the signature of an extern with no implementation.
    Cleared(Label, ExternId),
}
