//! One arriving packet: the queue of passes, and an arm for each kind of step.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::rc::Rc;

use arch::{Moment, Replicas, Step};
use core_p4::{Base, Callee, Expr, Printer, Stmt, StmtKind, Value};
use semantics::seeded::mix;
use semantics::{Ending, Env, Halt, Machine};

use super::{Stop, Switch};
use crate::ops::set_word;
use crate::port::{Bench, Failure};
use crate::wire::NO_ERROR;
use crate::{Arrival, LONGEST, Lineage, Outcome, Packet, Plane, Replica, Sent, Watcher};

/// How far a packet is to go.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Until {
    Parsed,
    Ingress,
    End,
}

pub(super) enum Break {
    Done,
    Stop(Stop),
}

/// A packet in the queue.
pub(super) struct Waiting {
    pub(super) pass: usize,
    pub(super) slots: Vec<Value>,
    pub(super) packet: Rc<Packet>,
    pub(super) cursor: usize,
    pub(super) lineage: Lineage,
}

/// One arriving packet and its copies.
pub(super) struct Run<'r, 'm, 'h, W> {
    pub(super) switch: &'r Switch<'r>,
    pub(super) arrival: &'r Arrival,
    pub(super) machine: Machine<'m, W>,
    pub(super) env: Env,
    pub(super) bench: &'r RefCell<Bench>,
    pub(super) plane: &'r RefCell<&'h mut dyn Plane>,
    pub(super) until: Until,
    pub(super) queue: VecDeque<Waiting>,
    pub(super) enqueued: usize,
    /// The packet as the pass began.
    pub(super) original: Rc<Packet>,
    pub(super) lineage: Lineage,
    /// The `when`s of outputs that hold.
    pub(super) holds: u64,
    /// Whether the first parser has run, and ingress has first begun.
    pub(super) seen: (bool, bool),
    pub(super) outcome: Outcome,
}

impl<W: Watcher> Run<'_, '_, '_, W> {
    pub(super) fn all(&mut self) -> Result<(), Break> {
        let pipeline = self.switch.pipeline;
        while let Some(Waiting { pass, slots, packet, cursor, mut lineage }) =
            self.queue.pop_front()
        {
            self.outcome.repeated |= lineage.enter(pass) > 1;
            let context = lineage.context();
            self.machine.begin_pass(mix(self.switch.seed, context), context);
            (self.original, self.lineage, self.holds) = (packet.clone(), lineage, 0);
            self.restore(slots, packet, cursor);
            self.steps(&pipeline.passes[pass].steps)?;
        }
        Ok(())
    }

    fn steps(&mut self, steps: &[Step]) -> Result<(), Break> {
        steps.iter().try_for_each(|step| self.step(step))
    }

    fn step(&mut self, step: &Step) -> Result<(), Break> {
        match step {
            Step::Do(stmt) | Step::Run(stmt) => drop(self.statement(stmt)?),
            Step::Parse { call, error } => self.parse(call, error)?,
            Step::Deparse(call) => {
                self.statement(call)?;
                let emitted = std::mem::take(&mut self.bench.borrow_mut().emitted);
                self.put_in_front(emitted)?;
            }
            Step::If(guard, yes, no) => {
                let truth = self.value(guard)? == Value::Bool(true);
                self.machine.observer().branch(std::ptr::from_ref(step).addr(), truth.into());
                self.steps(if truth { yes } else { no })?;
            }
            Step::Tell(input) => {
                let place = &self.switch.pipeline.inputs[*input].place;
                if let Some(value) = self.arrival.told.get(*input) {
                    self.write(place, value.clone())?;
                }
            }
            Step::Measure(place) => {
                let length = self.bench.borrow().packet.bytes().len();
                self.write_word(place, length as u64)?;
            }
            Step::Mark(moment) => self.mark(*moment)?,
            Step::Copy(replicas, steps) => self.copy(replicas, steps)?,
            Step::Apart(number) => self.lineage = self.lineage.apart(*number),
            Step::Rewind => {
                let mut bench = self.bench.borrow_mut();
                (bench.packet, bench.cursor) = (self.original.clone(), 0);
            }
            Step::Truncate(length) => {
                let length = usize::try_from(self.word(length)?).unwrap_or(usize::MAX);
                let mut bench = self.bench.borrow_mut();
                Rc::make_mut(&mut bench.packet).cut(length);
                bench.cursor = bench.cursor.min(bench.packet.bits.len());
            }
            Step::Prepend(value) => {
                let mut front = Packet::default();
                front.push(&self.value(value)?, None);
                self.put_in_front(front)?;
            }
            Step::Enqueue(pass) => self.enqueue(*pass)?,
            Step::Send(port) => {
                let (port, packet) = (self.word(port)?, Packet::clone(&self.bench.borrow().packet));
                self.machine
                    .observer()
                    .note(|| format!("{} bytes sent to port {port}", packet.bytes().len()));
                self.outcome.sent.push(Sent { port, packet, holds: self.holds });
            }
            Step::Note(text, values) if self.machine.observer().takes_notes() => {
                let mut line = text.to_string();
                for value in values {
                    line = line.replacen("{}", &self.word(value)?.to_string(), 1);
                }
                self.machine.observer().note(|| line);
            }
            Step::Note(..) => {}
            _ => {
                return Err(
                    self.halted(None, Halt::Stuck(core_p4::Span::NONE, "this step is unknown"))
                );
            }
        }
        Ok(())
    }

    fn parse(&mut self, call: &Stmt, error: &Expr) -> Result<(), Break> {
        self.bench.borrow_mut().cursor = 0;
        let ending = self.statement(call)?;
        let (rejected, mut bench) = (
            if let Ending::Reject(why) = ending { Some(why) } else { None },
            self.bench.borrow_mut(),
        );
        let (parsed, is_original) =
            (std::mem::take(&mut bench.parsed), Rc::ptr_eq(&bench.packet, &self.original));
        Rc::make_mut(&mut bench.packet).relabel(&parsed);
        if is_original {
            self.original = bench.packet.clone();
        }
        drop(bench);
        if !std::mem::replace(&mut self.seen.0, true) {
            (self.outcome.parsed, self.outcome.accepted) = (parsed, rejected.is_none());
        }
        let printer = Printer::new(&self.switch.pipeline.program, &self.switch.boundary.lattice);
        self.machine.observer().note(|| match rejected {
            Some(why) => {
                format!("  reject with {}", printer.value(&Value::Member(why), Base::Error))
            }
            None => "  accept".into(),
        });
        if self.until == Until::Parsed {
            return Err(Break::Done);
        }
        self.write(error, Value::Member(rejected.unwrap_or(NO_ERROR)))
    }

    /// The packet becomes `front` and then the payload.
    fn put_in_front(&mut self, mut front: Packet) -> Result<(), Break> {
        let mut bench = self.bench.borrow_mut();
        front.finish_with(&bench.packet, bench.cursor);
        if front.bytes().len() > LONGEST {
            return Err(Break::Stop(Stop::TooLong));
        }
        (bench.packet, bench.cursor) = (Rc::new(front), 0);
        Ok(())
    }

    fn mark(&mut self, moment: Moment) -> Result<(), Break> {
        let is_arrival = moment == Moment::Arrival;
        if is_arrival && std::mem::replace(&mut self.seen.1, true) {
            return Ok(());
        }
        let mut holds = 0;
        for (position, condition) in self.switch.boundary.conditions.iter().enumerate() {
            if condition.moment == moment && self.value(&condition.expr)? == Value::Bool(true) {
                holds |= 1 << position;
            }
        }
        *(if is_arrival { &mut self.outcome.holds } else { &mut self.holds }) = holds;
        if self.until == Until::Ingress { Err(Break::Done) } else { Ok(()) }
    }

    fn copy(&mut self, replicas: &Replicas, steps: &[Step]) -> Result<(), Break> {
        let (copies, places) = match replicas {
            Replicas::Group { id, port, rid } => {
                let (id, watcher) = (self.word(id)?, self.machine.observer());
                let copies = self.plane.borrow_mut().group(id);
                watcher.note(|| format!("multicast to group {id}: {} copies", copies.len()));
                (copies, Some((port, rid)))
            }
            Replicas::Session { id, port, rid } => {
                let (id, watcher) = (self.word(id)?, self.machine.observer());
                let copies = self.plane.borrow_mut().session(id);
                let effect = if copies.is_empty() { ", which is not set up" } else { "" };
                watcher.note(|| format!("clone to session {id}{effect}"));
                (copies, Some((port, rid)))
            }
            _ => (vec![Replica::new(0, 0)], None),
        };
        let (Waiting { slots, packet, cursor, lineage, .. }, original) =
            (self.waiting(0), self.original.clone());
        let holds = self.holds;
        for (position, copy) in (0..).zip(copies) {
            self.lineage = lineage.copy(replicas, position);
            if let Some((port, rid)) = places {
                self.write_word(port, copy.port)?;
                self.write_word(rid, copy.rid)?;
            }
            self.steps(steps)?;
            self.restore(slots.clone(), packet.clone(), cursor);
            (self.lineage, self.original, self.holds) = (lineage, original.clone(), holds);
        }
        Ok(())
    }

    fn enqueue(&mut self, pass: usize) -> Result<(), Break> {
        self.enqueued += 1;
        if self.enqueued > self.switch.passes {
            return Err(Break::Stop(Stop::Passes(self.switch.passes)));
        }
        let waiting = self.waiting(pass);
        self.queue.push_back(waiting);
        Ok(())
    }

    /// The packet as it is now.
    fn waiting(&self, pass: usize) -> Waiting {
        let (bench, store) = (self.bench.borrow(), self.machine.store());
        let slots = self.switch.pipeline.program.slots.iter();
        let slots =
            slots.map(|&slot| store.get(&self.env, slot).cloned().unwrap_or(Value::Unit)).collect();
        Waiting {
            pass,
            slots,
            packet: bench.packet.clone(),
            cursor: bench.cursor,
            lineage: self.lineage,
        }
    }

    fn restore(&mut self, slots: Vec<Value>, packet: Rc<Packet>, cursor: usize) {
        for (&slot, value) in self.switch.pipeline.program.slots.iter().zip(slots) {
            if let Some(place) = self.machine.global_mut(slot) {
                *place = value;
            }
        }
        let mut bench = self.bench.borrow_mut();
        (bench.packet, bench.cursor, bench.emitted) = (packet, cursor, Packet::default());
    }

    fn statement(&mut self, stmt: &Stmt) -> Result<Ending, Break> {
        let result = self.machine.statement(&mut self.env, stmt);
        result.map_err(|halt| self.halted(Some(stmt), halt))
    }

    fn value(&mut self, expr: &Expr) -> Result<Value, Break> {
        match self.machine.expression(&self.env, expr) {
            Ok(Ending::Return(value)) => Ok(value),
            Ok(_) => Ok(Value::Unit),
            Err(halt) => Err(self.halted(None, halt)),
        }
    }

    fn word(&mut self, expr: &Expr) -> Result<u64, Break> {
        Ok(self.value(expr)?.to_u64().unwrap_or(0))
    }

    fn write(&mut self, place: &Expr, value: Value) -> Result<(), Break> {
        self.machine
            .assign(&self.env, place, value)
            .map(drop)
            .map_err(|halt| self.halted(None, halt))
    }

    fn write_word(&mut self, place: &Expr, word: u64) -> Result<(), Break> {
        let program = &self.switch.pipeline.program;
        let mut value = program.zero(program.type_of(place));
        set_word(&mut value, word);
        self.write(place, value)
    }

    fn halted(&mut self, within: Option<&Stmt>, halt: Halt) -> Break {
        let pipeline = self.switch.pipeline;
        let block = match within.map(|stmt| &stmt.kind) {
            Some(StmtKind::Call(core_p4::Call { callee: Callee::Function(id), .. })) => {
                pipeline.program.functions[*id].name.to_string()
            }
            _ => pipeline.architecture.to_string(),
        };
        match self.bench.borrow_mut().failure.take() {
            Some(Failure::Assertion(name)) => {
                self.outcome.stopped =
                    Some(format!("in `{block}`: an `{name}` failed, which stops the switch"));
                Break::Done
            }
            Some(Failure::Unimplemented(name)) => {
                Break::Stop(Stop::Unimplemented(block, name, pipeline.architecture))
            }
            None => Break::Stop(Stop::Halted(block, halt)),
        }
    }
}
