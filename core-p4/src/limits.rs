//! Bounds on the input, all far above what real programs need. Past one, p4ni refuses.

/// The widest `bit<n>`, `int<n>` or `varbit<n>`, and the most bits that an `int` may grow to.
pub const BIT_WIDTH: u32 = 1 << 16;
/// The most elements of one stack or array.
pub const STACK_LENGTH: u32 = 1 << 16;
/// The most scalars in one type, with every stack written out.
pub const TYPE_SIZE: u64 = 1 << 18;
/// The most labels in a lattice.
pub const LATTICE_SIZE: usize = 1 << 12;
/// The steps that one run may take unless it is given other fuel.
pub const FUEL: u64 = 2_000_000;

/// Runs one level of a recursion over syntax, on a new stack segment if this one is nearly full.
#[inline]
pub fn descend<R>(level: impl FnOnce() -> R) -> R {
    stacker::maybe_grow(256 << 10, 4 << 20, level)
}
