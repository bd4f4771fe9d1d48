//! The v1model architecture in one place: its description is in `p4ni-arch`, and what runs it in
//! `p4ni-switch`.
//!
//! [`ARCHITECTURE`] tells the front end what `v1model.p4` declares, [`Externs`] runs those externs
//! for one control alone, and [`stf::run`] sends packets through a whole program.
//!
//! ```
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
//! let options = frontend::Options::default().with_architecture(v1model::ARCHITECTURE);
//! let loaded = frontend::parse(text, &options)?;
//!
//! let script = "packet 0 10 ff \n expect 0 12 ff $";
//! assert!(v1model::stf::run(&loaded.program, &loaded.lattice, script, false)?.passed());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

pub use arch::v1model::ARCHITECTURE;
pub use switch::{Externs, stf};
