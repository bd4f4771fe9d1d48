//! The v1model architecture: its externs, its packet pipeline and STF tests.

mod architecture;
mod bits;
mod externs;

pub use architecture::ARCHITECTURE;
pub use externs::Externs;
