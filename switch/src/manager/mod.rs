//! The traffic manager, and all that lasts from packet to packet.

mod steps;

use std::cell::RefCell;
use std::collections::VecDeque;
use std::rc::Rc;

use arch::{Boundary, Pipeline};
use core_p4::{Value, VarId, limits};
use semantics::{Halt, Machine, Memory};

use crate::port::{Bench, Listener, Primitives};
use crate::{Arrival, Config, Hooks, LONGEST, Lineage, Outcome, Packet, Source, Watcher};
use steps::{Break, Run, Until, Waiting};

/// Why a packet has no outcome.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Stop {
    /// It took more passes than this limit.
    #[error(
        "this packet and its copies went past the limit of {0} passes through ingress and egress; \
         is there an endless resubmit, recirculate or clone?"
    )]
    Passes(usize),
    /// It grew too long.
    #[error("a packet grew past the limit of {LONGEST} bytes")]
    TooLong,
    /// The interpreter halted in this block.
    #[error("in `{0}`: {1}")]
    Halted(String, Halt),
    /// A block called an extern that nothing implements.
    #[error("in `{0}`: the extern `{1}` has no implementation in the {2} pipeline")]
    Unimplemented(String, String, &'static str),
}

/// A program on a switch, with all that lasts from packet to packet.
#[derive(Clone, Debug)]
pub struct Switch<'p> {
    pipeline: &'p Pipeline,
    boundary: &'p Boundary,
    /// It is missing only while a packet runs.
    memory: Option<Memory>,
    zero_slots: Vec<Value>,
    zero_states: Vec<Value>,
    seed: u64,
    is_open: bool,
    passes: usize,
    fuel: u64,
    received: u64,
    is_stopped: bool,
}

impl<'p> Switch<'p> {
    /// The most passes that one packet and all its copies may take, unless another limit is set.
    pub const PASSES: usize = 10_000;

    /// A switch with all its state zeroed, as a packet test wants it: every meter is green, and an
    /// extern with no implementation is refused.
    pub fn new(pipeline: &'p Pipeline, boundary: &'p Boundary) -> Self {
        let (program, memory) = (&pipeline.program, Memory::new(&pipeline.program));
        Self {
            pipeline,
            boundary,
            zero_slots: program
                .slots
                .iter()
                .map(|&it| program.zero(program.vars[it].ty.base))
                .collect(),
            zero_states: memory.states(program).cloned().collect(),
            memory: Some(memory),
            seed: 0,
            is_open: false,
            passes: Self::PASSES,
            fuel: 10 * limits::FUEL,
            received: 0,
            is_stopped: false,
        }
    }

    /// Sets the seed of random draws and undefined values. If `is_open`, it also picks the colours of
    /// meters, and what externs with no implementation do within their signatures.
    pub fn set_world(&mut self, seed: u64, is_open: bool) {
        (self.seed, self.is_open) = (seed, is_open);
    }

    /// Sets the most passes, and evaluation steps, of one packet and all its copies.
    pub fn set_limits(&mut self, passes: usize, fuel: u64) {
        (self.passes, self.fuel) = (passes, fuel);
    }

    /// Starts afresh, with the state that a configuration gives and zero elsewhere.
    pub fn reset(&mut self, config: &Config) {
        (self.received, self.is_stopped) = (0, false);
        let Some(memory) = &mut self.memory else { return };
        memory.set_states(&self.pipeline.program, &self.zero_states);
        for (&position, state) in &config.states {
            let instance = self.pipeline.program.instances.get(position);
            if let Some(place) = instance.and_then(|instance| memory.state_mut(instance.var)) {
                *place = state.clone();
            }
        }
    }

    /// The state of each extern instance before anything has changed it.
    pub fn zero_states(&self) -> &[Value] {
        &self.zero_states
    }

    /// The state of an extern instance.
    pub fn state(&self, instance: VarId) -> Option<&Value> {
        self.memory.as_ref()?.state(instance)
    }

    /// The state of an extern instance, for writing.
    pub fn state_mut(&mut self, instance: VarId) -> Option<&mut Value> {
        self.memory.as_mut()?.state_mut(instance)
    }

    /// Takes one packet, and runs until it and all its copies have left or been dropped. A switch
    /// that has stopped parses it, to tell its fields, and does nothing more.
    pub fn receive(
        &mut self,
        arrival: &Arrival,
        hooks: Hooks<'_>,
        watcher: impl Watcher,
    ) -> Result<Outcome, Stop> {
        let until = if self.is_stopped { Until::Ingress } else { Until::End };
        let before = self.is_stopped.then(|| self.memory.clone());
        let (mut outcome, _) = self.run(arrival, hooks, watcher, None, until)?;
        if let Some(before) = before {
            (self.memory, outcome.notices) = (before, Vec::new());
        }
        self.received += 1;
        self.is_stopped |= outcome.stopped.is_some();
        Ok(outcome)
    }

    /// The packet that the first parser reads if `source` makes up whatever it finds missing from
    /// `arrival`. The switch stays as it was.
    pub fn invent(
        &mut self,
        arrival: &Arrival,
        hooks: Hooks<'_>,
        source: &mut dyn Source,
    ) -> Vec<u8> {
        let before = self.memory.clone();
        let result = self.run(arrival, hooks, (), Some(source), Until::Parsed);
        self.memory = before;
        result.map_or_else(|_| arrival.bytes.clone(), |(_, packet)| packet.bytes().to_vec())
    }

    fn run(
        &mut self,
        arrival: &Arrival,
        hooks: Hooks<'_>,
        watcher: impl Watcher,
        source: Option<&mut dyn Source>,
        until: Until,
    ) -> Result<(Outcome, Rc<Packet>), Stop> {
        let (pipeline, boundary, is_open) = (self.pipeline, self.boundary, self.is_open);
        let (bench, plane) = (RefCell::new(Bench::default()), RefCell::new(hooks.plane));
        let source = source.map(|source| source as &mut dyn Source);
        let mut primitives =
            Primitives { pipeline, boundary, bench: &bench, is_open, first: hooks.externs, source };
        let mut listener = Listener { plane: &plane, bench: &bench };
        let memory = self.memory.take().unwrap_or_else(|| Memory::new(&pipeline.program));
        let mut machine =
            Machine::new(&pipeline.program, memory, &mut listener, &mut primitives, watcher);
        machine.set_fuel(self.fuel);
        if let Some(relay) = hooks.relay {
            machine.set_relay(relay);
        }
        let (packet, lineage) =
            (Rc::new(Packet::new(arrival.bytes.clone())), Lineage::new(self.received));
        let first = Waiting { pass: 0, slots: self.zero_slots.clone(), packet, cursor: 0, lineage };
        let mut run = Run {
            switch: self,
            arrival,
            env: machine.globals().clone(),
            machine,
            bench: &bench,
            plane: &plane,
            until,
            queue: VecDeque::from([first]),
            enqueued: 0,
            original: Rc::default(),
            lineage,
            holds: 0,
            seen: (false, false),
            outcome: Outcome::default(),
        };
        let result = run.all();
        let Run { machine, mut outcome, .. } = run;
        self.memory = Some(machine.into_memory());
        let bench = bench.into_inner();
        outcome.notices = bench.notices;
        match result {
            Ok(()) | Err(Break::Done) => Ok((outcome, bench.packet)),
            Err(Break::Stop(why)) => Err(why),
        }
    }
}
