//! What a switch asks of the world around it.

use core_p4::{Base, ExternId, Program, TableId, Value};
use semantics::{ControlPlane, Externs, Observer, Relay};

use crate::Replica;

/// The whole control plane of a switch.
pub trait Plane: ControlPlane {
    /// The copies that a multicast group makes. One that was never set up makes none.
    fn group(&mut self, id: u64) -> Vec<Replica>;

    /// Likewise for a clone session.
    fn session(&mut self, id: u64) -> Vec<Replica>;

    /// What tells the entry that a key hits from the table's others.
    fn entry(&mut self, _program: &Program, _table: TableId, key: &[Value]) -> Vec<Value> {
        key.to_vec()
    }
}

/// An observer that may also want the steps between the blocks, as lines of text.
pub trait Watcher: Observer {
    /// Whether it wants them.
    fn takes_notes(&self) -> bool {
        false
    }

    /// Takes one.
    fn note(&mut self, _line: impl FnOnce() -> String) {}
}

impl Watcher for () {}

impl<W: Watcher> Watcher for &mut W {
    fn takes_notes(&self) -> bool {
        (**self).takes_notes()
    }

    fn note(&mut self, line: impl FnOnce() -> String) {
        (**self).note(line);
    }
}

/// Makes up a packet as a parser reads it.
pub trait Source {
    /// A value for a call site to read, whose varbit, if it has one, is this long.
    fn invent(&mut self, site: ExternId, base: Base, varbit: u32) -> Value;
}

/// All that one packet's run may ask or tell.
#[non_exhaustive]
pub struct Hooks<'h> {
    /// The control plane.
    pub plane: &'h mut dyn Plane,
    /// Records what is released, or replays it.
    pub relay: Option<&'h mut Relay>,
    /// Gets each call of an extern first. What it answers with `Unknown` runs as usual.
    pub externs: Option<&'h mut dyn Externs>,
}

impl<'h> Hooks<'h> {
    /// A control plane, and nothing else.
    pub fn new(plane: &'h mut dyn Plane) -> Self {
        Self { plane, relay: None, externs: None }
    }
}
