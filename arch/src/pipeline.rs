//! The form in which every architecture is described.
//!
//! A packet in the switch is its bytes, a cursor into them, and a value for each of the program's
//! slots. An arriving one has zero in every slot, and takes the first pass. Passes wait in one
//! queue, and each runs to its end.

use core_p4::{
    Base, Expr, ExternId, FnId, Id, Name, Number, Pattern, Program, Stmt, TableId, Value, VarId,
};

use crate::Op;

/// A whole switch: a program, and the passes that call its blocks.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Pipeline {
    /// The name of the architecture.
    pub architecture: &'static str,
    /// The user's program as the target runs it. Every id means what it did, and there are more.
    pub program: Program,
    /// At most eight. An arriving packet takes the first.
    pub passes: Vec<Pass>,
    /// The blocks of the package.
    pub blocks: Vec<Block>,
    /// What the architecture tells the program. The first is the port of arrival.
    pub inputs: Vec<Input>,
    /// The places whose declared labels hide `$port` and `$drop`.
    pub forwarding: Vec<Expr>,
    /// The width of a port's number.
    pub port_width: u32,
    /// The port that a packet cannot leave by, since naming it drops the packet.
    pub drop_port: Option<u64>,
    /// The clone sessions that exist unless the control plane sets them otherwise, each with its port.
    pub first_sessions: Vec<(u64, u64)>,
    /// Whether [`link_for_tests`](crate::link_for_tests) gives another pipeline than this.
    pub tests_differ: bool,
    /// What every verdict on this architecture rests on, a sentence each.
    pub assumptions: Vec<String>,
    pub(crate) ops: Vec<Option<Op>>,
    /// For each `extract` and `emit`, what its argument may be a part of.
    pub(crate) ways: Vec<(ExternId, Vec<Way>)>,
    /// The call sites that linking made in place of the user's.
    pub(crate) origins: Vec<(ExternId, ExternId)>,
    /// The functions that stand for a call of an extern, with that call's object.
    pub(crate) stand_ins: Vec<(FnId, ExternId, Option<VarId>)>,
    /// [`Program::sender`] of the user's call sites that may tell the outside something. Sorted.
    pub(crate) senders: Vec<(ExternId, Name)>,
    /// The keys whose entries the target cuts down to a mask.
    pub(crate) key_masks: Vec<(TableId, usize, Number)>,
    /// How many functions and call sites the user's program has.
    pub(crate) own: (usize, usize),
}

/// A block of the package.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Block {
    /// The parser or control.
    pub id: FnId,
    /// For each of its parameters, the slot that the passes give it.
    pub slots: Vec<VarId>,
    /// Whether it is the first parser that an arriving packet meets.
    pub is_first: bool,
    /// The `when`s that are over its parameters.
    pub moment: Option<Moment>,
}

/// What a packet goes through between two waits in the queue.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Pass {
    /// Its name.
    pub name: &'static str,
    /// What happens. A packet that reaches no [`Step::Enqueue`] or [`Step::Send`] is dropped.
    pub steps: Vec<Step>,
}

/// One step of a pass. Its expressions and statements are over the slots.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Step {
    /// Ordinary P4, with no call of a block.
    Do(Stmt),
    /// A call of a control. An `exit` ends that call alone.
    Run(Stmt),
    /// A call of a parser, from the packet's first byte. What it leaves is the payload.
    Parse {
        /// The call.
        call: Stmt,
        /// Gets the error that it rejects with, or else `NoError`.
        error: Expr,
    },
    /// A call of a control that emits. The packet becomes what it emits and then the payload, with
    /// zeros up to a whole byte, and the cursor goes to its start.
    Deparse(Stmt),
    /// One of two lists.
    If(Expr, Vec<Step>, Vec<Step>),
    /// Writes one of [`Pipeline::inputs`] to its place.
    Tell(usize),
    /// Writes the packet's length in bytes to a place.
    Measure(Expr),
    /// Evaluates the `when`s of this moment.
    Mark(Moment),
    /// Runs the steps on each of some copies of the packet and its slots, in turn. The packet
    /// itself then goes on as it was.
    Copy(Replicas, Vec<Step>),
    /// The first step of a copy, where several steps make copies for the same pass. Those with
    /// different numbers have their own draws and releases.
    Apart(u64),
    /// The packet's bytes become what they were as this pass began, with the cursor at the start.
    Rewind,
    /// Cuts the packet down to at most this many bytes.
    Truncate(Expr),
    /// Puts this value in front of the packet, as the architecture's own public bytes. The cursor
    /// goes to the start.
    Prepend(Expr),
    /// The packet, as it is now, waits for the pass at this position.
    Enqueue(usize),
    /// The packet leaves on this port.
    Send(Expr),
    /// A line for a trace, in which each `{}` stands for a value. It has no effect.
    Note(&'static str, Vec<Expr>),
}

/// Which copies of a packet there are. The control plane gives each a port and a replication id.
#[derive(Clone, Debug)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum Replicas {
    /// Exactly one.
    One,
    /// Those of the multicast group `id`, which is not 0. Each has the places `port` and `rid` written.
    Group { id: Expr, port: Expr, rid: Expr },
    /// Likewise for a clone session.
    Session { id: Expr, port: Expr, rid: Expr },
}

/// Where a policy's `when` is evaluated.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Moment {
    /// As ingress first begins, for inputs. Only the first such step of an arriving packet counts.
    Arrival,
    /// As egress ends, for outputs. The last such step before a packet is sent counts, and where
    /// there is none in its last pass, every `when` is false.
    Departure,
}

/// Something that the architecture tells the program.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Input {
    /// As `type.field`.
    pub name: Name,
    /// Its type.
    pub base: Base,
    /// A field of a slot.
    pub place: Expr,
    /// The other places where the program finds the same value.
    pub echoes: Vec<Expr>,
}

/// What the argument of an `extract` or `emit` is a part of.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Way {
    /// A parameter of a block of the package, with that block. Anything else has only its type.
    pub param: Option<(FnId, VarId)>,
    /// The type of the whole.
    pub root: Base,
    /// The fields from there on. Each element of a stack is 0.
    pub path: Vec<u32>,
    /// As the user would write it, with `[]` for an element that is not fixed.
    pub name: String,
}

impl Pipeline {
    /// What a call site does.
    #[inline]
    pub fn op(&self, site: ExternId) -> Option<&Op> {
        self.ops.get(site.index())?.as_ref()
    }

    /// The user's call site that this one stands for. Linking splits an `extract` or `emit` so that
    /// each has one way.
    pub fn origin(&self, site: ExternId) -> ExternId {
        self.origins.iter().find(|(made, _)| *made == site).map_or(site, |(_, origin)| *origin)
    }

    /// The name under which the outside hears of a call.
    pub fn sender(&self, site: ExternId) -> Name {
        match self.senders.binary_search_by_key(&self.origin(site), |(known, _)| *known) {
            Ok(position) => self.senders[position].1.clone(),
            Err(_) => self.program.externs[site].name.clone(),
        }
    }

    /// The call of an extern that a function stands for, if it does.
    pub fn stands_for(&self, function: FnId) -> Option<ExternId> {
        self.stand_ins.iter().find(|(id, ..)| *id == function).map(|(_, site, _)| *site)
    }

    /// Whether a function is the user's, and not one that linking added.
    pub fn is_users(&self, function: FnId) -> bool {
        function.index() < self.own.0
    }

    /// The tables that the package can apply.
    pub fn tables(&self) -> Vec<TableId> {
        crate::calls::Calls::of(self).tables
    }

    /// The call sites of externs that a packet can reach, in order. A stand-in's own is not among them.
    pub fn sites(&self) -> Vec<ExternId> {
        let mut sites = crate::calls::Calls::of(self).sites();
        sites.extend((self.own.1..self.program.externs.len()).map(ExternId::at));
        sites.sort();
        sites.dedup();
        sites
    }

    /// Makes an entry's patterns what the target installs.
    pub fn install(&self, table: TableId, patterns: &mut [Pattern]) {
        for (_, key, mask) in self.key_masks.iter().filter(|(masked, ..)| *masked == table) {
            if let Some(Pattern::Exact(value) | Pattern::Mask(value, _)) = patterns.get_mut(*key)
                && let Value::Number(number) = value
            {
                let bits = number.to_big() & mask.to_big();
                *number = Number::from_big(number.sort(), number.width(), bits);
            }
        }
    }
}
