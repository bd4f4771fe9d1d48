//! Noninterference for a whole switch, from packets in to packets out.
//!
//! A [`Target`] is a program with its boundary. [`Target::judge`] is the property itself, on one
//! pair of [`Runs`]; a [`Search`] looks for a pair that breaks it, and gives a [`Witness`].
//!
//! ```
//! use nitest::switch::{Search, Target};
//!
//! let text = "
//!     #include <v1model.p4>
//!     header pin_t { @label(high) bit<16> pin; }
//!     struct H { pin_t first; }
//!     struct M { }
//!     parser P(packet_in p, out H h, inout M m, inout standard_metadata_t s) {
//!         state start { p.extract(h.first); transition accept; }
//!     }
//!     control Door(inout H h, inout M m, inout standard_metadata_t s) {
//!         apply { if (h.first.pin != 0x1234) { mark_to_drop(s); } }
//!     }
//!     control Skip(inout H h, inout M m) { apply { } }
//!     control D(packet_out p, in H h) { apply { p.emit(h); } }
//!     V1Switch(P(), Skip(), Door(), Door(), Skip(), D()) main;";
//! let mut options = frontend::Options::default();
//! options.architectures.extend(arch::BUILT_IN);
//! let loaded = frontend::parse(text, &options)?;
//!
//! let target = Target::new(loaded.program, &loaded.lattice, &loaded.question)?.into();
//! let report = Search::default().run(&target);
//! assert!(report.witnesses[0].to_string().contains("whether a packet leaves"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

// In layers, as the crate is.

mod fields;
mod sums;
mod target;

mod scripted;

mod run;
mod wishes;

mod alike;
mod view;

mod judge;
mod plane;

mod draw;
mod show;
mod shrink;

mod probe;
mod witness;

mod mutate;
mod saved;
mod search;

pub use judge::{Difference, Exposure, Unjudged};
pub use probe::{Sample, Tally};
pub use run::Trace;
pub use search::{Report, Search};
pub use target::{Runs, Scenario, Target};
pub use witness::Witness;
