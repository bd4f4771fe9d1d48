//! Externs that both sides can run: the inputs of each flow pick one of a few outputs.

use std::sync::Arc;

use core_p4::{
    Arg, Base, Direction, ExternId, Flow, Id, Label, Program, Sink, Source, State, Type, Value,
    VarId,
};
use semantics::seeded::{self, mix};
use semantics::{ExternCall, Externs, Output, Reply};

use crate::data::{self, list, value};
use crate::syntax::{Exported, Exporter, Outside};

const CHOICES: usize = 3;

fn choice(program: &Program, call: ExternId, base: Base, position: usize) -> Value {
    seeded::value(program, base, mix(call.index() as u64, position as u64))
}

/// What a state's cells hold does not matter to the theorem, so here it is a word.
const CELL: Base = Base::Bit(16);

fn part(program: &Program, whole: Base, path: &[u32]) -> Base {
    path.iter().fold(whole, |base, &field| program.part(base, field).map_or(base, |ty| ty.base))
}

pub struct Picker;

impl Externs for Picker {
    fn call(&mut self, call: &mut ExternCall<'_>) -> Reply {
        let (program, id, first) = (call.program, call.id, call.args.to_vec());
        let first_state = call.state.as_deref().cloned();
        for flow in call.callee.flows.iter() {
            let inputs = flow.from.iter().filter_map(|source| match source {
                Source::State => first_state.as_ref(),
                Source::Param(position, path) => {
                    let whole = &first[*position as usize];
                    Some(path.iter().fold(whole, |whole, &field| &whole.parts()[field as usize]))
                }
            });
            let old = call.state.as_deref().filter(|_| flow.to == Sink::State);
            let picked = data::pick(CHOICES, inputs.chain(old));
            match (&flow.to, call.state.as_deref_mut()) {
                (Sink::Result, _) => {
                    call.result = choice(program, id, call.callee.result.base, picked);
                }
                (Sink::State, Some(state)) => {
                    *state =
                        Value::State(Arc::new(State::new(1, choice(program, id, CELL, picked))));
                }
                (Sink::Param(position, path), _) => {
                    let base = part(program, call.callee.params[*position as usize].ty.base, path);
                    let mut target = &mut call.args[*position as usize];
                    for &field in path {
                        target = &mut target.parts_mut()[field as usize];
                    }
                    *target = choice(program, id, base, picked);
                }
                _ => {}
            }
        }
        Reply::Done
    }
}

/// What went to one channel. Coq lists the arguments before the state.
pub fn log(outputs: &[Output], channel: Label) -> String {
    let entry = |output: &Output| {
        let mut values = output.values.clone();
        values.sort_by_key(|value| matches!(value, Value::State(_)));
        list(values.iter().map(value))
    };
    list(outputs.iter().filter(|output| output.to == Sink::Channel(channel)).map(entry))
}

/// One call. Its frame has the arguments as written, the instance, and then a log for each flow.
struct Site<'s> {
    exporter: &'s Exporter<'s>,
    id: ExternId,
    object: Option<VarId>,
    args: &'s [Arg],
}

pub fn call(
    exporter: &Exporter<'_>,
    id: ExternId,
    object: Option<VarId>,
    args: &[Arg],
) -> Exported {
    let (site, program) = (Site { exporter, id, object, args }, &exporter.subject.program);
    let callee = &program.externs[id];
    let mut frame = args.iter().map(|arg| site.argument(arg)).collect::<Result<Vec<_>, _>>()?;
    frame.extend(object.map(|object| format!("(true (var {}))", object.index())));

    let (mut flows, mut answers) = (Vec::new(), Vec::new());
    for flow in callee.flows.iter() {
        let from = site.sources(flow)?;
        match &flow.to {
            Sink::Result if answers.is_empty() && callee.result.base != Base::Unit => {
                answers.push(from);
            }
            Sink::State if object.is_some() => {
                flows.push(format!("(state {from} ({}) {})", args.len(), site.choices(CELL)));
            }
            Sink::Channel(channel) => {
                let log = format!("(true (var {}))", exporter.channel_name(*channel));
                if !frame.contains(&log) {
                    frame.push(log.clone());
                }
                let position = frame.iter().position(|arg| *arg == log).unwrap_or_default();
                flows.push(format!("(channel {from} ({position}))"));
            }
            Sink::Param(position, path) => {
                let field =
                    |ty, &field| program.labelled_part(ty, field, &exporter.subject.lattice);
                let declared = path.iter().try_fold(callee.params[*position as usize].ty, field);
                let declared: Type = declared.ok_or(Outside("a path that leads nowhere"))?;
                let (sink, choices) = (site.path(*position, path)?, site.choices(declared.base));
                flows.push(format!("(out {from} {sink} {} {choices})", exporter.ty(declared)));
            }
            _ => return Err(Outside("an emit, or an unusual signature")),
        }
    }
    let is_unit = callee.result.base == Base::Unit;
    let result = exporter.ty(if is_unit { Base::Unit.public() } else { callee.result });
    let choices = if answers.is_empty() {
        list([value(&program.zero(callee.result.base))])
    } else {
        site.choices(callee.result.base)
    };
    Ok(format!("(extern {} {} {} {result} {choices})", list(frame), list(flows), list(answers)))
}

impl Site<'_> {
    fn program(&self) -> &Program {
        &self.exporter.subject.program
    }

    /// An `out` argument can go as `inout` if the call overwrites it and does not read it.
    fn argument(&self, arg: &Arg) -> Exported {
        let callee = &self.program().externs[self.id];
        let param = &callee.params[arg.param as usize];
        let overwrites = |flow: &Flow| flow.to == Sink::Param(arg.param, Vec::new());
        let reads =
            |source: &Source| matches!(source, Source::Param(read, _) if *read == arg.param);
        let is_plain_output = callee.flows.iter().any(overwrites)
            && !callee.flows.iter().flat_map(|flow| &flow.from).any(reads);
        if self.program().is_extern(param.ty.base) {
            Err(Outside("an extern object as an argument"))
        } else if param.direction == Direction::Out && !is_plain_output {
            Err(Outside("an emit, or an unusual signature"))
        } else if param.direction.writes() {
            Ok(format!("(true {})", self.exporter.target(&arg.value)?))
        } else {
            Ok(format!("(false {})", self.exporter.expr(&arg.value)?))
        }
    }

    fn path(&self, param: u32, fields: &[u32]) -> Exported {
        let written = self.args.iter().position(|arg| arg.param == param);
        let mut path = vec![written.ok_or(Outside("`_` as an argument of an extern"))? as u32];
        let whole = self.program().externs[self.id].params[param as usize].ty.base;
        for (depth, &field) in fields.iter().enumerate() {
            let holder = part(self.program(), whole, &fields[..depth]);
            path.push(data::position(self.program(), holder, field));
        }
        Ok(list(path))
    }

    fn sources(&self, flow: &Flow) -> Exported {
        let (mut inputs, mut states) = (Vec::new(), Vec::new());
        for source in &flow.from {
            match source {
                Source::Param(position, path) => inputs.push(self.path(*position, path)?),
                Source::State => states.extend(self.object.map(|_| list([self.args.len()]))),
            }
        }
        Ok(format!("({} {})", list(inputs), list(states)))
    }

    fn choices(&self, base: Base) -> String {
        list((0..CHOICES).map(|position| value(&choice(self.program(), self.id, base, position))))
    }
}
