//! Calls of externs. An architecture implements those it knows; the rest run from their signatures.

use std::sync::Arc;

use core_p4::{
    Arg, Direction, Extern, ExternId, Flow, Id, Program, Released, Sink, Source, Span, Table,
    Value, VarId,
};
use smallvec::SmallVec;

use crate::call::{WriteBacks, site};
use crate::lvalue::LValue;
use crate::machine::weight;
use crate::release::{Effect, Record};
use crate::seeded::{self, absorb, absorb_text, mix};
use crate::signal::{Eval, Signal, stuck};
use crate::store::{Loc, Slot};
use crate::{Env, Machine, Observer, Rule};

/// The implementations of an architecture's externs.
pub trait Externs {
    /// Runs one call.
    fn call(&mut self, call: &mut ExternCall<'_>) -> Reply;
}

/// How an extern call went.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Reply {
    /// It ran.
    Done,
    /// There is no implementation, so [`ExternCall::run_from_signature`] stands in.
    Unknown,
    /// The parser rejects with this member of `error`. Nothing is copied out.
    Reject(u32),
    /// It cannot run, for this reason.
    Stuck(&'static str),
}

/// No implementation at all: every extern runs from its signature.
#[derive(Clone, Copy, Debug, Default)]
pub struct NoExterns;

impl Externs for NoExterns {
    fn call(&mut self, _: &mut ExternCall<'_>) -> Reply {
        Reply::Unknown
    }
}

/// One call of an extern, between copy-in and copy-out.
#[non_exhaustive]
pub struct ExternCall<'c> {
    /// The program.
    pub program: &'c Program,
    /// The call site.
    pub id: ExternId,
    /// What is called.
    pub callee: &'c Extern,
    /// For a method, the [`Value::State`] of its instance.
    pub state: Option<&'c mut Value>,
    /// One value for each parameter, in the parameters' order.
    pub args: &'c mut [Value],
    /// The result, which starts as zero.
    pub result: Value,
    /// The machine's seed.
    pub seed: u64,
    /// How often this call site has run before on this machine.
    pub earlier: u64,
}

/// What one call sent to a [`Sink::Channel`] or to [`Sink::Wire`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Output {
    /// The call site.
    pub call: ExternId,
    /// Where it went.
    pub to: Sink,
    /// The values of the flow's sources.
    pub values: Vec<Value>,
}

impl ExternCall<'_> {
    /// Sets each output to a seeded function of just the inputs that may flow to it.
    pub fn run_from_signature(&mut self) {
        let name = absorb_text(self.seed, &self.callee.name);
        let digest =
            |(index, flow): (u64, &Flow)| self.sources(flow).fold(mix(name, index), absorb);
        let digests: SmallVec<[u64; 4]> = (0..).zip(self.callee.flows.iter()).map(digest).collect();
        for (flow, digest) in self.callee.flows.iter().zip(digests) {
            let (base, target) = match &flow.to {
                Sink::Param(index, path) => {
                    let whole = (
                        self.callee.params[*index as usize].ty.base,
                        self.args.get_mut(*index as usize),
                    );
                    path.iter().fold(whole, |(base, value), &field| {
                        let part = self.program.part(base, field).map_or(base, |ty| ty.base);
                        (part, value.and_then(|value| value.parts_mut().get_mut(field as usize)))
                    })
                }
                Sink::Result => (self.callee.result.base, Some(&mut self.result)),
                Sink::State => (core_p4::Base::Unit, self.state.as_deref_mut()),
                Sink::Channel(_) | Sink::Wire(_) => continue,
            };
            match target {
                Some(state @ Value::State(_)) => stir(state, digest),
                Some(value) => *value = seeded::value(self.program, base, digest),
                None => {}
            }
        }
    }

    /// The values that a flow reads.
    pub fn sources<'s>(&'s self, flow: &'s Flow) -> impl Iterator<Item = &'s Value> {
        flow.from.iter().filter_map(|source| match source {
            Source::State => self.state.as_deref(),
            Source::Param(index, path) => {
                let whole = self.args.get(*index as usize)?;
                path.iter().try_fold(whole, |value, &field| value.parts().get(field as usize))
            }
        })
    }
}

/// Makes the first cell of a state depend on its old value and on `digest`.
fn stir(state: &mut Value, digest: u64) {
    if let Value::State(state) = state
        && let Some(old @ Value::Number(like)) = state.get(0)
    {
        let new = Value::Number(like.with(absorb(digest, old).into()));
        Arc::make_mut(state).set(0, new);
    }
}

impl<O: Observer> Machine<'_, O> {
    /// E-Extern: copy in, tell the outside what the signature says it hears, run, copy out.
    pub(crate) fn call_extern(
        &mut self,
        env: &Env,
        id: ExternId,
        object: Option<VarId>,
        args: &[Arg],
        span: Span,
    ) -> Eval<Value> {
        self.rule(Rule::Extern);
        let callee = &self.program.externs[id];
        let (mut values, write_backs) = self.extern_arguments(env, callee, args)?;
        self.spend(values.iter().map(weight).sum())?;

        let object = object.map(|object| env.get(Slot::var(object)));
        let result = match self.released(Released::Extern(id), site(callee)) {
            None => self.run_extern(id, object, &mut values, span)?,
            Some((visit, first)) => {
                if let Some(Record::Extern(before, after, result)) = first.as_deref() {
                    self.run_extern(id, object, &mut before.clone(), span)?;
                    values = after.iter().cloned().collect();
                    result.clone()
                } else {
                    let before = values.to_vec();
                    let result = self.run_extern(id, object, &mut values, span)?;
                    self.keep(visit, Record::Extern(before, values.to_vec(), result.clone()));
                    result
                }
            }
        };
        for (position, place) in &write_backs {
            self.rule(Rule::CopyOut);
            self.write(place, values[*position as usize].clone())?;
            if place.next_of.is_some() && callee.builtin && callee.name == "extract" {
                self.advance(place)?;
            }
        }
        Ok(result)
    }

    /// A call between copy-in and copy-out. Gives its result.
    pub(crate) fn run_extern(
        &mut self,
        id: ExternId,
        object: Option<Loc>,
        values: &mut [Value],
        span: Span,
    ) -> Eval<Value> {
        let (program, callee) = (self.program, &self.program.externs[id]);
        // An instance is at the same location in every run. Any other object has no state to change.
        self.log(|| {
            Effect::Extern(
                id,
                object.filter(|object| object.is_below(program.instances.len())),
                values.to_vec(),
            )
        });
        self.calls.resize(program.externs.len(), 0);
        let earlier = self.calls[id.index()];
        self.calls[id.index()] += 1;
        let result = self.zero(callee.result.base)?;
        let state = object.and_then(|object| self.store.value_mut(object));
        if state.is_none() && object.is_some() {
            return stuck(span, "the extern object is unbound");
        }
        let mut call = ExternCall {
            program,
            id,
            callee,
            state,
            args: values,
            result,
            seed: self.seed,
            earlier,
        };
        for flow in
            callee.flows.iter().filter(|flow| matches!(flow.to, Sink::Channel(_) | Sink::Wire(_)))
        {
            self.outputs.push(Output {
                call: id,
                to: flow.to.clone(),
                values: call.sources(flow).cloned().collect(),
            });
        }
        match self.externs.call(&mut call) {
            Reply::Done => {}
            Reply::Unknown => call.run_from_signature(),
            Reply::Reject(error) => return Err(Signal::Reject(error)),
            Reply::Stuck(why) => return stuck(span, why),
        }

        Ok(call.result)
    }

    fn extern_arguments(
        &mut self,
        env: &Env,
        callee: &Extern,
        args: &[Arg],
    ) -> Eval<(SmallVec<[Value; 5]>, WriteBacks)> {
        let mut values: SmallVec<_> = callee.params.iter().map(|_| Value::Unit).collect();
        let mut write_backs = WriteBacks::new();
        for arg in args {
            let Some(param) = callee.params.get(arg.param as usize) else {
                return stuck(arg.value.span, "there is no such parameter");
            };
            // An extern object is passed by reference, and comes back only if the call changes it.
            let changed =
                |flow: &Flow| matches!(flow.to, Sink::Param(index, _) if index == arg.param);
            let by_reference =
                self.program.is_extern(param.ty.base) && callee.flows.iter().any(changed);
            let direction = if by_reference { Direction::InOut } else { param.direction };
            let (value, place) = self.copy_in(env, direction, param.ty.base, &arg.value)?;
            values[arg.param as usize] = value;
            write_backs.extend(place.map(|place| (arg.param, place)));
        }
        for (value, param) in values.iter_mut().zip(&callee.params) {
            if matches!(value, Value::Unit) {
                *value = self.zero(param.ty.base)?;
            }
        }
        Ok((values, write_backs))
    }

    /// Only an extraction into `.next` moves a stack on.
    fn advance(&mut self, next: &LValue) -> Eval<()> {
        let stack = next.prefix(next.next_of.unwrap_or(0));
        match self.read(&stack)? {
            Value::Stack(index, items) => {
                self.write(&stack, Value::Stack((index + 1).min(items.len() as u32), items))
            }
            _ => Ok(()),
        }
    }

    /// A hit updates the table's direct counters and meters, in a way that depends on the key.
    pub(crate) fn count_hit(&mut self, env: &Env, table: &Table, key: &[Value]) -> Eval<()> {
        for &instance in &table.attached {
            match self.store.value_mut(env.get(Slot::var(instance))) {
                Some(state) => stir(state, key.iter().fold(0, absorb)),
                None => return stuck(table.span, "the extern object is unbound"),
            }
        }
        Ok(())
    }
}
