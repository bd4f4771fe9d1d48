//! One traffic manager for every architecture: a packet goes in, and some come out.
//!
//! It runs the steps of an [`arch::Pipeline`] on the one interpreter, and keeps for each bit of a
//! packet the field that it stands in. [`Externs`] runs the primitives for a control alone, and
//! [`stf`] runs p4c's packet tests.
//!
//! ```
//! use switch::{Arrival, Config, Hooks, Switch};
//!
//! let text = "
//!     #include <v1model.p4>
//!     header byte_t { bit<8> value; }
//!     struct H { byte_t first; }
//!     struct M { }
//!     parser P(packet_in p, out H h, inout M m, inout standard_metadata_t s) {
//!         state start { p.extract(h.first); transition accept; }
//!     }
//!     control Add(inout H h, inout M m, inout standard_metadata_t s) {
//!         apply { h.first.value = h.first.value + 1; }
//!     }
//!     control Skip(inout H h, inout M m) { apply { } }
//!     control D(packet_out p, in H h) { apply { p.emit(h); } }
//!     V1Switch(P(), Skip(), Add(), Add(), Skip(), D()) main;";
//! let mut options = frontend::Options::default();
//! options.architectures.extend(arch::BUILT_IN);
//! let loaded = frontend::parse(text, &options)?;
//! let pipeline = arch::link(&loaded.program)?;
//! let boundary = arch::Boundary::new(&pipeline, &loaded.lattice, &loaded.question)?;
//!
//! let (mut switch, mut config) = (Switch::new(&pipeline, &boundary), Config::default());
//! let arrival = Arrival::new(&pipeline, 0, vec![0x10, 0xFF]);
//! let outcome = switch.receive(&arrival, Hooks::new(&mut config), ())?;
//! assert_eq!(outcome.sent[0].packet.bytes(), [0x12, 0xFF]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod bits;
mod config;
mod hooks;
mod journal;
mod lineage;
mod manager;
mod ops;
mod outcome;
mod packet;
mod port;
pub mod stf;
mod wire;

pub use config::{Config, ConfigError, Replica, Session, ValueSet};
pub use hooks::{Hooks, Plane, Source, Watcher};
pub use lineage::Lineage;
pub use manager::{Stop, Switch};
pub use ops::{Externs, digest};
pub use outcome::{Arrival, Audience, Notice, Outcome, Sent};
pub use packet::{Packet, Span};

/// The longest packet, in bytes.
pub const LONGEST: usize = 1 << 16;
