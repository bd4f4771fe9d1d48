//! What the interpreter calls while a packet is in the switch: the primitives that touch the packet
//! or tell the outside something, and the control plane.

use std::cell::RefCell;
use std::rc::Rc;

use arch::{Boundary, FieldId, Op, Pipeline};
use core_p4::{Base, Name, Program, Sink, TableId, Value};
use semantics::{Choice, ControlPlane, ExternCall, Externs, Hit, Reply};

use crate::bits::Bits;
use crate::ops::{self, set_word};
use crate::packet::lay_out;
use crate::wire::{Reader, whole_bytes};
use crate::{Audience, Notice, Packet, Plane, Source, Span};

/// The most bytes that a [`Source`] makes up for one packet.
const INVENTED: usize = 1500;

/// The packet that is being worked on, as the manager and the primitives share it.
#[derive(Default)]
pub(crate) struct Bench {
    pub(crate) packet: Rc<Packet>,
    pub(crate) cursor: usize,
    /// What the running parser has extracted, and the running deparser emitted.
    pub(crate) parsed: Vec<Span>,
    pub(crate) emitted: Packet,
    pub(crate) notices: Vec<Notice>,
    /// Why the last call could not return.
    pub(crate) failure: Option<Failure>,
}

pub(crate) enum Failure {
    Assertion(Name),
    Unimplemented(String),
}

pub(crate) struct Primitives<'a, 'h> {
    pub(crate) pipeline: &'a Pipeline,
    pub(crate) boundary: &'a Boundary,
    pub(crate) bench: &'a RefCell<Bench>,
    /// Whether meters take any colour, and externs with no implementation run from their signatures.
    pub(crate) is_open: bool,
    pub(crate) first: Option<&'h mut dyn Externs>,
    pub(crate) source: Option<&'a mut dyn Source>,
}

impl Externs for Primitives<'_, '_> {
    fn call(&mut self, call: &mut ExternCall<'_>) -> Reply {
        let (op, mut bench) = (self.pipeline.op(call.id), self.bench.borrow_mut());
        if op.is_none() {
            bench.notices.extend(told_by_signature(call));
        }
        match self.first.as_mut().map(|first| first.call(call)) {
            None | Some(Reply::Unknown) => {}
            Some(reply) => return reply,
        }
        match op {
            Some(op @ (Op::Extract | Op::Lookahead | Op::Advance)) => {
                return self
                    .read(op, call, &mut bench)
                    .map_or_else(Reply::Reject, |()| Reply::Done);
            }
            Some(Op::Length) => set_word(&mut call.result, bench.packet.bytes().len() as u64),
            Some(Op::Verify) => {
                if let [Value::Bool(false), Value::Member(error)] = *call.args {
                    return Reply::Reject(error);
                }
            }
            Some(Op::Emit) => bench.emitted.push(&call.args[0], self.boundary.site(call.id)),
            Some(Op::Notice(channel)) => {
                bench.notices.push(Notice {
                    to: Audience::Channel(*channel, call.id),
                    values: call.args.to_vec(),
                });
            }
            Some(Op::Assert) if call.args[0] == Value::Bool(false) => {
                bench.failure = Some(Failure::Assertion(call.callee.name.clone()));
                return Reply::Stuck("the switch stopped");
            }
            Some(op @ (Op::Meter | Op::MeterDirect)) if !self.is_open => ops::green(op, call),
            Some(op @ Op::Checksum { payload: true, .. }) => {
                let mut payload = Bits::default();
                payload.push_tail(&bench.packet.bits, bench.cursor);
                return ops::run(op, call, payload.bytes());
            }
            Some(op) => return ops::run(op, call, &[]),
            None if self.is_open => return Reply::Unknown,
            None => {
                bench.failure = Some(Failure::Unimplemented(call.callee.full_name()));
                return Reply::Stuck("the switch stopped");
            }
        }
        Reply::Done
    }
}

fn told_by_signature(call: &ExternCall<'_>) -> Vec<Notice> {
    let notices = call.callee.flows.iter().filter_map(|flow| {
        let Sink::Channel(label) = flow.to else { return None };
        Some(Notice {
            to: Audience::Cleared(label, call.id),
            values: call.sources(flow).cloned().collect(),
        })
    });
    notices.collect()
}

impl Primitives<'_, '_> {
    /// A failure is a member of `error`, and leaves the cursor where it was.
    fn read(&mut self, op: &Op, call: &mut ExternCall<'_>, bench: &mut Bench) -> Result<(), u32> {
        let (base, varbit) = match op {
            Op::Extract => {
                (call.callee.params[0].ty.base, call.args.get(1).map_or(Ok(0), whole_bytes)?)
            }
            Op::Lookahead => (call.callee.result.base, 0),
            _ => (Base::Varbit(u32::MAX), whole_bytes(&call.args[0])?),
        };
        if let Some(source) = &mut self.source
            && bench.packet.bytes().len() + varbit as usize / 8 <= INVENTED
        {
            // What a `lookahead` has made up stays.
            let (invented, known) =
                (Bits::of(&source.invent(call.id, base, varbit)), bench.packet.bits.len());
            Rc::make_mut(&mut bench.packet).bits.push_tail(&invented, known - bench.cursor);
        }
        let mut reader = Reader::new(call.program, &bench.packet.bits, bench.cursor);
        match op {
            Op::Extract => {
                call.args[0] = reader.read(base, varbit)?;
                let (mut at, part) = (bench.cursor as u32, self.boundary.site(call.id));
                bench.cursor = reader.cursor;
                // Only the interpreter knows which element `.next` is, so the count stands for it.
                let (before, mut earlier) = (bench.parsed.len(), 0);
                lay_out(&call.args[0], part, (FieldId::OWN, 0), &mut at, &mut bench.parsed);
                let (old, new) = bench.parsed.split_at_mut(before);
                if let Some(first) = new.first() {
                    earlier = old
                        .iter()
                        .rfind(|span| span.field == first.field)
                        .map_or(0, |span| span.element + 1);
                }
                new.iter_mut().for_each(|span| span.element += earlier);
            }
            Op::Lookahead => call.result = reader.read(base, 0)?,
            _ => bench.cursor = reader.skip(varbit)?,
        }
        Ok(())
    }
}

/// The control plane, which hears of each hit on a table with timeouts.
pub(crate) struct Listener<'a, 'h> {
    pub(crate) plane: &'a RefCell<&'h mut dyn Plane>,
    pub(crate) bench: &'a RefCell<Bench>,
}

impl ControlPlane for Listener<'_, '_> {
    fn lookup(&mut self, program: &Program, table: TableId, key: &[Value]) -> Option<Hit> {
        let mut plane = self.plane.borrow_mut();
        let hit = plane.lookup(program, table, key)?;
        if program.timed_tables.contains(&table) {
            let values = plane.entry(program, table, key);
            self.bench.borrow_mut().notices.push(Notice { to: Audience::Timeout(table), values });
        }
        Some(hit)
    }

    fn default_action(&mut self, program: &Program, table: TableId) -> Option<Choice> {
        self.plane.borrow_mut().default_action(program, table)
    }

    fn in_value_set(&mut self, program: &Program, name: &Name, keys: &[Value]) -> bool {
        self.plane.borrow_mut().in_value_set(program, name, keys)
    }
}
