//! The v1model architecture: its externs, its packet pipeline and STF tests.

mod architecture;

pub use architecture::ARCHITECTURE;
