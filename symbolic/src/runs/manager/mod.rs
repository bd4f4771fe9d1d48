//! The traffic manager: the queue of passes.
//!
//! A packet in the queue is there if its guard holds. The two arms of a step cannot both queue
//! theirs, so those that wait for the same pass are merged and take it together.

mod copies;
mod steps;

use std::collections::VecDeque;

use arch::{Boundary, Pipeline};
use semantics::seeded::mix;
use switch::Lineage;

use super::reentry::{Reentry, Returned, skips_what_it_saw, up_to_parser};
use crate::eval::{Eval, Evaluator, Packet, Signal, State, Val, reached};
use crate::{Bound, GaveUp, Term};

/// The most passes that are encoded for one packet.
const PASSES: usize = 512;

/// A packet in the queue.
struct Waiting {
    pass: usize,
    lineage: Lineage,
    /// Whether it stands for any number of copies.
    is_generic: bool,
    state: State,
}

/// A packet that leaves if its guard holds.
#[derive(Clone, Debug)]
pub(in crate::runs) struct Sent {
    /// Names the way that it came by, the same in both runs.
    pub(in crate::runs) route: u64,
    pub(in crate::runs) is_generic: bool,
    pub(in crate::runs) guard: Term,
    pub(in crate::runs) port: Term,
    pub(in crate::runs) packet: Packet,
    /// The truth of each `when` of the outputs.
    pub(in crate::runs) whens: Vec<Term>,
}

/// One copy that a multicast group or clone session may make.
#[derive(Clone, Copy, Debug)]
pub(in crate::runs) struct Copy {
    pub(in crate::runs) guard: Term,
    pub(in crate::runs) is_session: bool,
    pub(in crate::runs) id: Term,
    pub(in crate::runs) position: usize,
    pub(in crate::runs) port: Term,
    pub(in crate::runs) rid: Term,
}

/// What is done with the states of externs around a pass that stands for many.
pub(in crate::runs) type Between<'m, 'p> = &'m mut dyn FnMut(&mut Evaluator<'p>, u64, &mut [Val]);

/// One arriving packet and its copies, in one run.
pub(in crate::runs) struct Manager<'m, 'p> {
    pub(in crate::runs) evaluator: &'m mut Evaluator<'p>,
    pipeline: &'p Pipeline,
    boundary: &'p Boundary,
    /// How often a packet may take the same pass, and how many copies of a group are encoded.
    passes: u32,
    copies_each: usize,
    told: &'m [Val],
    pub(in crate::runs) sent: Vec<Sent>,
    pub(in crate::runs) copies: Vec<Copy>,
    /// In an induction over passes: its invariant, and the packets that have come round again.
    pub(in crate::runs) reentry: Option<&'m Reentry>,
    pub(in crate::runs) returned: Vec<Returned>,
    /// Whether the switch has stopped for good.
    pub(in crate::runs) stopped: Term,
    /// Whether a pass that stands for many changed the state of an extern, by position.
    pub(in crate::runs) written_by_copies: Vec<usize>,
}

/// What changes from step to step, beside the evaluator's state.
#[derive(Clone)]
struct Frame {
    lineage: Lineage,
    is_generic: bool,
    /// The packet as the pass began, and whether the present one still has those bytes.
    original: Packet,
    is_original: bool,
    whens: Vec<Term>,
}

impl<'m, 'p> Manager<'m, 'p> {
    pub(in crate::runs) fn new(
        evaluator: &'m mut Evaluator<'p>,
        (pipeline, boundary): (&'p Pipeline, &'p Boundary),
        (passes, copies_each): (u32, usize),
        told: &'m [Val],
        stopped: Term,
    ) -> Self {
        let (sent, copies, written_by_copies) = Default::default();
        Self {
            evaluator,
            pipeline,
            boundary,
            passes,
            copies_each,
            told,
            sent,
            copies,
            reentry: None,
            returned: Vec::new(),
            stopped,
            written_by_copies,
        }
    }

    /// Runs the evaluator's packet until it and all its copies have left or been dropped. It stands
    /// for those that come to a pass `again`, or else takes the first.
    pub(in crate::runs) fn receive(
        &mut self,
        (number, again): (u64, Option<usize>),
        states: &mut [Val],
        between: Between<'_, 'p>,
    ) -> Result<(), GaveUp> {
        let program = &self.pipeline.program;
        for &slot in &program.slots {
            let zero = self.evaluator.zero(program.vars[slot].ty.base);
            self.evaluator.now.store.set(slot, zero);
        }
        if let Some((reentry, pass)) = self.reentry.zip(again) {
            let has_parser = reached(up_to_parser(&self.pipeline.passes[pass].steps))?
                .is_some_and(|steps| !steps.is_empty());
            self.evaluator.reenter(reentry, pass, has_parser);
        }
        let state = State { path: Default::default(), ..self.evaluator.now.clone() };
        let mut queue = VecDeque::from([Waiting {
            pass: again.unwrap_or(0),
            lineage: Lineage::new(number),
            is_generic: false,
            state,
        }]);
        let mut done = 0;
        while let Some(mut waiting) = queue.pop_front() {
            let evaluator = &mut *self.evaluator;
            let guard = waiting.state.path.holds();
            let guard = evaluator.terms.and_not(guard, self.stopped);
            evaluator.now =
                State { path: Default::default(), ..std::mem::take(&mut waiting.state) };
            evaluator.assume(guard);
            done += 1;
            let is_again = waiting.lineage.enter(waiting.pass) > self.passes;
            if guard == Term::FALSE {
                continue;
            } else if is_again && self.reentry.is_none() || done > PASSES {
                evaluator
                    .cut_off(if done > PASSES { Bound::Copies } else { Bound::Passes }, Term::TRUE);
                continue;
            }
            let (lineage, is_generic) = (
                mix(waiting.lineage.context(), done as u64),
                waiting.is_generic || self.reentry.is_some(),
            );
            evaluator.begin_pass(waiting.lineage.context());
            if is_generic {
                between(self.evaluator, mix(lineage, 0), states);
            }
            for (instance, state) in program.instances.iter().zip(&*states) {
                self.evaluator.now.store.set(instance.var, state.clone());
            }
            if is_again {
                reached(self.take_back(&waiting, lineage))?;
                continue;
            }
            queue.extend(self.pass(waiting, states)?);
            if is_generic {
                between(self.evaluator, mix(lineage, 1), states);
            }
        }
        Ok(())
    }

    /// Notes a packet that has come round again, with what the pass's parser makes of it.
    fn take_back(&mut self, waiting: &Waiting, route: u64) -> Eval<()> {
        let (evaluator, steps) =
            (&mut *self.evaluator, up_to_parser(&self.pipeline.passes[waiting.pass].steps)?);
        let (guard, leaves, heard) =
            (evaluator.here(), evaluator.slot_terms(), evaluator.journal.heard.len());
        let mut packet = if steps.is_empty() {
            evaluator.now.packet.clone()
        } else {
            evaluator.now.packet.rewound()
        };
        evaluator.flatten(&mut packet);
        let whole = if !steps.is_empty() && skips_what_it_saw(self.pipeline) {
            packet.ahead()
        } else {
            Term::EMPTY
        };
        evaluator.wire.parsed.clear();
        evaluator.now.packet = packet.clone();
        let mut frame = Frame {
            lineage: waiting.lineage,
            is_generic: true,
            original: packet,
            is_original: true,
            whens: Vec::new(),
        };
        let mark = evaluator.mark();
        let ran = self.steps(steps, &mut frame, &mut Vec::new()).map(|()| Val::Unit);
        let evaluator = &mut *self.evaluator;
        evaluator.catch(&mark, Signal::Halt, ran)?;
        evaluator.journal.heard.truncate(heard);
        let (reads, rest, is_payload_secret) = (
            std::mem::take(&mut evaluator.wire.parsed),
            evaluator.now.packet.clone(),
            evaluator.is_payload_secret(),
        );
        self.returned.push(Returned {
            pass: waiting.pass,
            route,
            guard,
            leaves,
            reads,
            rest,
            whole,
            is_payload_secret,
        });
        Ok(())
    }

    fn pass(&mut self, waiting: Waiting, states: &mut [Val]) -> Result<Vec<Waiting>, GaveUp> {
        let (instances, Waiting { pass, lineage, is_generic, .. }) =
            (&self.pipeline.program.instances, waiting);
        let (original, guard, mark) =
            (self.evaluator.now.packet.rewound(), self.evaluator.here(), self.evaluator.mark());
        let mut frame =
            Frame { lineage, is_generic, original, is_original: true, whens: Vec::new() };
        let mut queued = Vec::new();
        let ran = self.steps(&self.pipeline.passes[pass].steps, &mut frame, &mut queued);
        let ended = self.evaluator.catch(&mark, Signal::Halt, ran.map(|()| Val::Bool(Term::FALSE)));
        let Some(halted) = reached(ended)? else { return Ok(queued) };
        let terms = &mut self.evaluator.terms;
        let halted = terms.and(guard, halted.term().unwrap_or(Term::FALSE));
        self.stopped = terms.or(self.stopped, halted);
        for (position, (instance, state)) in instances.iter().zip(states).enumerate() {
            let after = self.evaluator.now.store.get(instance.var);
            if is_generic && !after.is(state) {
                self.written_by_copies.push(position);
            }
            *state = terms.choose(guard, &after, state);
        }
        Ok(queued)
    }
}
