//! What a policy lets the second of two runs take from the first.

use crate::{ExternId, FnId, TableId};

/// Something whose result is meant to be told.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Released {
    /// A table's choice.
    Table(TableId),
    /// All that a call of a function or action writes and returns.
    Function(FnId),
    /// All that one call site of an extern writes and returns.
    Extern(ExternId),
}

/// One wire that a policy cuts.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Release {
    /// What is released.
    pub what: Released,
    /// Only where these are the innermost bodies that are running, the outermost first.
    pub callers: Vec<FnId>,
}

impl Release {
    /// The release of `what` under these callers.
    pub fn new(what: Released, callers: Vec<FnId>) -> Self {
        Self { what, callers }
    }
}
