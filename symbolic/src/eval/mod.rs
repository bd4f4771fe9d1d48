//! The evaluator: the interpreter's rules on values with terms at their leaves, for all paths at once.

mod arrival;
mod call;
mod cells;
mod convert;
mod expr;
mod externs;
mod flow;
mod hashes;
mod integers;
mod journal;
mod loops;
mod lvalue;
mod operators;
mod packet;
mod parser;
mod release;
mod secrets;
mod stmt;
mod store;
mod summary;
mod table;
mod value;
mod wire;

use std::hash::{BuildHasher, Hash};

use arch::{Boundary, Op, Pipeline};
use core_p4::{Base, Label, Lattice, Name, Program, Release, VarId};
use rustc_hash::{FxBuildHasher, FxHashMap};
use switch::Config;

pub(crate) use arrival::{Arriving, Wire};
pub(crate) use flow::{Eval, Signal, State, reached, unsupported};
pub(crate) use journal::{Audience, Heard, Journal};
pub use journal::{Bound, Doing, Step};
pub(crate) use packet::{Packet, Piece, Segment};
pub(crate) use secrets::Veil;
pub(crate) use summary::Summaries;
pub(crate) use value::Val;

use crate::{Budget, GaveUp, Symbol, Term, Terms};

/// The most statements that are evaluated for one pair of runs, with loops unrolled.
pub const STEP_LIMIT: u32 = 20_000_000;

/// All that is fixed for both runs.
#[derive(Clone)]
pub(crate) struct Setting<'p> {
    pub(crate) program: &'p Program,
    pub(crate) lattice: &'p Lattice,
    pub(crate) observer: Label,
    /// For a whole switch.
    pub(crate) switch: Option<(&'p Pipeline, &'p Boundary)>,
    /// The control plane, unless it may be any.
    pub(crate) config: Option<&'p Config>,
    /// Whether the runs' entries may differ in their secret arguments.
    pub(crate) varies_arguments: bool,
    pub(crate) releases: Vec<Release>,
    /// How many turns of a loop may depend on an unknown.
    pub(crate) turns: u32,
    /// The interpreter's seed, if undefined values are to be its own and not just any.
    pub(crate) seed: Option<u64>,
    pub(crate) budget: Budget,
}

/// The first step of the name of each unknown.
#[derive(Clone, Copy)]
pub(crate) enum Root {
    Argument,
    Choice,
    Datum,
    ValueSet,
    Undefined,
    Integer,
    Extern,
    Noise,
    Draw,
    Colour,
    State,
    Summary,
    Hash,
    Packet,
    Length,
    Told,
    Replica,
    Probe,
    Slot,
    Loop,
}

pub(crate) struct Evaluator<'p> {
    pub(crate) program: &'p Program,
    pub(crate) setting: Setting<'p>,
    pub(crate) terms: Terms,
    /// Whether this is the second run, whose secrets are twins and whose releases replay.
    pub(crate) is_second: bool,
    pub(crate) now: State,
    pub(crate) journal: Journal<'p>,
    pub(crate) wire: Wire,
    /// What is claimed of parsers' loops, and what to claim in its place if that has failed.
    pub(crate) summaries: Summaries,
    pub(crate) weaker: Option<Summaries>,
    /// Tells this packet and pass from the others.
    context: u64,
    jumps: Vec<flow::Jump>,
    relay: release::Relay,
    /// By call site.
    ops: Vec<Option<Op>>,
    references: FxHashMap<VarId, VarId>,
    zeros: FxHashMap<Base, Val>,
    /// The cells of each unknown state that have been read, with their indices.
    cells_read: FxHashMap<Symbol, Vec<(Term, Val)>>,
    texts: Vec<Name>,
    steps: u32,
}

impl<'p> Evaluator<'p> {
    pub(crate) fn new(setting: Setting<'p>) -> Self {
        let program = setting.program;
        let ops = program.externs.iter().map(|(site, callee)| match setting.switch {
            Some((pipeline, _)) => pipeline.op(site).cloned(),
            None => Op::of(callee, program),
        });
        let (terms, now, journal, wire, jumps, relay) = Default::default();
        let (references, zeros, cells_read) = Default::default();
        Self {
            program,
            ops: ops.collect(),
            setting,
            terms,
            is_second: false,
            now,
            journal,
            wire,
            summaries: Summaries::default(),
            weaker: None,
            context: 0,
            jumps,
            relay,
            references,
            zeros,
            cells_read,
            texts: vec![Name::default()],
            steps: 0,
        }
    }

    /// Starts a run, with no variable bound.
    pub(crate) fn begin_run(&mut self, is_second: bool) {
        self.is_second = is_second;
        self.now = State { store: store::Store::new(self.program.vars.len()), ..State::default() };
    }

    /// Starts a pass. Its draws, undefined values and releases are its own.
    pub(crate) fn begin_pass(&mut self, context: u64) {
        (self.context, self.relay.place) = (context, context);
        self.now.counts = Default::default();
    }

    pub(crate) fn symbol(&mut self, root: Root, steps: &[u64]) -> Symbol {
        let root = self.terms.symbol(Symbol::ROOT, &[root as u64]);
        self.terms.symbol(root, steps)
    }

    /// A name that is made of anything that can be hashed.
    pub(crate) fn named(&mut self, root: Root, name: impl Hash) -> Symbol {
        let hasher = std::hash::BuildHasherDefault::<std::hash::DefaultHasher>::default();
        self.symbol(root, &[hasher.hash_one(&name), FxBuildHasher.hash_one(&name)])
    }

    /// The paper's havoc: a value that depends on its type and the seed alone.
    fn undefined(&mut self, base: Base) -> Val {
        let base = self.program.unfold(base);
        self.journal.has_undefined = true;
        if let Some(seed) = self.setting.seed {
            let seed = if self.setting.switch.is_some() {
                semantics::seeded::mix(seed, self.context)
            } else {
                seed
            };
            return self.constant(&semantics::seeded::value(self.program, base, seed), base);
        }
        let symbol = self.named(Root::Undefined, (self.context, base));
        self.unknown(base, symbol, Term::EMPTY, &[])
    }

    /// Counts a step, and minds the limits.
    fn spend(&mut self) -> Eval<()> {
        self.steps += 1;
        if self.terms.is_full() || self.journal.is_full() {
            return Err(GaveUp::Terms.into());
        } else if self.steps > STEP_LIMIT {
            return Err(GaveUp::Steps.into());
        } else if self.steps.is_multiple_of(256) {
            self.setting.budget.check()?;
        }
        Ok(())
    }
}
