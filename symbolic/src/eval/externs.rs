//! Calls of externs. A primitive has its meaning; any other is any function within its signature.

use arch::Op;
use core_p4::{
    Arg, Base, Direction, Extern, ExternId, Flow, Id, Shape, Sink, Sort, Source, Span, VarId,
};

use super::flow::{Eval, Signal, unsupported};
use super::journal::{Answer, Audience, Doing};
use super::lvalue::LValue;
use super::release::Effect;
use super::value::WORD;
use super::{Evaluator, Root, Val};
use crate::Term;

/// Green, yellow and red.
const COLOURS: u32 = 3;

/// One call, between copy-in and copy-out.
pub(super) struct Call<'c> {
    pub(super) id: ExternId,
    pub(super) callee: &'c Extern,
    pub(super) args: &'c mut [Val],
    pub(super) result: Val,
    pub(super) span: Span,
    object: Option<VarId>,
    state: Val,
}

impl<'p> Evaluator<'p> {
    /// E-Extern: copy in, tell the outside what the signature says it hears, run, copy out.
    pub(super) fn call_extern(
        &mut self,
        id: ExternId,
        object: Option<VarId>,
        args: &'p [Arg],
        span: Span,
    ) -> Eval<Val> {
        let (callee, object) =
            (&self.program.externs[id], object.map(|object| self.referent(object)));
        let (mut values, mut write_backs) = (vec![Val::Unit; callee.params.len()], Vec::new());
        let is_on_wire = matches!(self.ops[id.index()], Some(Op::Extract | Op::Emit));
        for arg in args {
            let param = &callee.params[arg.param as usize];
            // An extern object is passed by reference, and comes back only if the call changes it.
            let changed =
                |flow: &Flow| matches!(flow.to, Sink::Param(index, _) if index == arg.param);
            let by_reference =
                self.program.is_extern(param.ty.base) && callee.flows.iter().any(changed);
            let direction = if by_reference { Direction::InOut } else { param.direction };
            let (value, place) = self.copy_in(direction, param.ty.base, &arg.value)?;
            if let (Val::State(_), Some(var)) = (&value, arg.value.root()) {
                self.journal.states_read.push(self.referent(var));
            } else if direction != Direction::Out && !is_on_wire {
                self.note(span, Doing::Give(id, object), &value);
            }
            values[arg.param as usize] = value;
            write_backs.extend(place.map(|place| (arg.param as usize, place)));
        }
        for (value, param) in values.iter_mut().zip(&callee.params) {
            if matches!(value, Val::Unit) {
                *value = self.zero(param.ty.base);
            }
        }
        let result = self.relayed_extern(id, object, &mut values, span)?;
        self.note(span, Doing::Get(id, object), &result);
        for (position, place) in &write_backs {
            if !is_on_wire {
                self.note(span, Doing::Get(id, object), &values[*position]);
            }
            self.write(place, values[*position].clone())?;
            if callee.builtin && callee.name == "extract" {
                self.advance(place)?;
            }
        }
        Ok(result)
    }

    /// Only an extraction into `.next` moves a stack on.
    fn advance(&mut self, next: &LValue) -> Eval<()> {
        let Some(stack) = next.stack() else { return Ok(()) };
        let Val::Stack(index, items) = self.read(&stack)? else { return Ok(()) };
        let (further, len) = (self.terms.plus(index, 1), self.terms.word(WORD, items.len() as u64));
        let index = self.terms.min(len, further);
        self.write(&stack, Val::Stack(index, items))
    }

    /// A call between copy-in and copy-out. Gives its result.
    pub(super) fn run_extern(
        &mut self,
        id: ExternId,
        object: Option<VarId>,
        args: &mut [Val],
        span: Span,
    ) -> Eval<Val> {
        let callee = &self.program.externs[id];
        self.log(|| Effect::Extern(id, object, args.to_vec()));
        let state = object.map(|object| self.now.store.get(object)).unwrap_or_default();
        let result = self.zero(callee.result.base);
        let mut call = Call { id, callee, args, result, span, object, state };
        // In a switch, a primitive tells the outside only what it means to.
        if self.setting.switch.is_none() || self.ops[id.index()].is_none() {
            for flow in callee.flows.iter() {
                let to = match flow.to {
                    Sink::Channel(label) => Audience::Cleared(id, label),
                    Sink::Wire(param) if self.setting.switch.is_none() => Audience::Wire(id, param),
                    _ => continue,
                };
                let values = self.sources(&call, flow);
                self.hear(to, values);
            }
        }
        match self.ops[id.index()].clone() {
            Some(op) => self.primitive(&op, &mut call)?,
            None => self.run_from_signature(&mut call),
        }
        if let (Some(object), Val::State(_)) = (object, &call.state) {
            self.now.store.set(object, call.state);
        }
        Ok(call.result)
    }

    fn primitive(&mut self, op: &Op, call: &mut Call<'_>) -> Eval<()> {
        let (first, zero) = (self.terms.word(64, 0), self.terms.word(WORD, 0));
        let increment = |this: &mut Self, old| this.terms.plus(old, 1);
        match op {
            Op::Read => {
                let index = self.position(&call.args[1]);
                let (exists, mut value) = self.read_cell(call, index);
                value.rewind(zero);
                call.args[0] = self.terms.choose(exists, &value, &call.args[0]);
            }
            Op::Write => {
                let (index, mut value) = (self.position(&call.args[0]), call.args[1].clone());
                value.rewind(zero);
                self.set_cell(&mut call.state, index, value);
            }
            Op::Count => {
                let index = self.position(&call.args[0]);
                self.change_cell(&mut call.state, index, increment);
            }
            Op::CountDirect => self.change_cell(&mut call.state, first, increment),
            Op::Meter => {
                let index = self.position(&call.args[0]);
                self.colour(call, index, 1);
                self.change_cell(&mut call.state, index, increment);
            }
            Op::MeterDirect => self.colour(call, first, 0),
            Op::Hash(algorithms) => self.hash(algorithms, call)?,
            Op::Checksum { algorithms, payload } => self.checksum(algorithms, *payload, call)?,
            Op::Digest(algorithm) => {
                let digest = self.digest(*algorithm, &call.args[0], false, call.span)?;
                call.result = self.filled(&call.result, digest);
            }
            Op::Random => self.random(call),
            Op::Size => {
                let bytes = self.size(&call.args[0], call.span)?;
                call.result = self.filled(&call.result, bytes);
            }
            Op::Set(fields) => {
                for &(position, word) in fields {
                    let (word, field) =
                        (self.terms.word(64, word), &mut call.args[0].parts_mut()[position]);
                    *field = self.filled(field, word);
                }
            }
            // In a control that runs alone, these are heard as their signatures say.
            Op::Request(_) | Op::Notice(_) | Op::Assert if self.setting.switch.is_none() => {}
            Op::Notice(_) => self.hear(Audience::Notice(call.id), call.args.to_vec()),
            Op::Assert => {
                let fails = self.terms.not(call.args[0].term().unwrap_or(Term::TRUE));
                self.note(call.span, Doing::Give(call.id, None), &call.args[0]);
                self.jump_if(fails, Signal::Halt, Val::Bool(Term::TRUE))?;
            }
            // A control that runs alone has no packet.
            Op::Extract | Op::Lookahead | Op::Advance | Op::Length | Op::Verify | Op::Emit => {
                match self.setting.switch {
                    Some((_, boundary)) => self.on_packet(op, boundary, call)?,
                    None => self.run_from_signature(call),
                }
            }
            _ => {
                return unsupported(
                    call.span,
                    &format!("the extern `{}`", call.callee.full_name()),
                );
            }
        }
        Ok(())
    }

    fn read_cell(&mut self, call: &Call<'_>, index: Term) -> (Term, Val) {
        self.journal.states_read.extend(call.object);
        match &call.state {
            Val::State(cells) => self.cell(cells, index),
            _ => (Term::FALSE, Val::Unit),
        }
    }

    /// A number or `bool` like `like`, that holds an unsigned number cut to fit. Anything else
    /// keeps its value.
    pub(crate) fn filled(&mut self, like: &Val, number: Term) -> Val {
        match *like {
            Val::Number(Sort::Int, _) => {
                let signed = self.terms.concat(Term::FALSE, number);
                self.encode(signed)
            }
            Val::Number(sort, old) => {
                Val::Number(sort, self.terms.resize(number, self.terms.width(old)))
            }
            Val::Bool(_) => Val::Bool(self.terms.resize(number, 1)),
            Val::Varbit(length, bits) => {
                let (cut, slack) =
                    (self.terms.resize(number, self.terms.width(bits)), self.slack(length, bits));
                Val::Varbit(length, self.terms.shl(cut, slack))
            }
            _ => like.clone(),
        }
    }

    /// There is no clock, so any colour may come, as a function of the meter's history.
    fn colour(&mut self, call: &mut Call<'_>, index: Term, result: usize) {
        let (exists, history) = self.read_cell(call, index);
        let instance = call.object.map_or(0, |object| object.index() as u64);
        let (symbol, history) =
            (self.symbol(Root::Colour, &[self.context, instance]), self.flattened(&[history]));
        let argument = self.terms.concat(index, history);
        let any = self.terms.apply(symbol, argument, 2);
        let colour = self.one_of(any, COLOURS);
        let coloured = self.filled(&call.args[result], colour);
        call.args[result] = self.terms.choose(exists, &coloured, &call.args[result]);
        self.answered(call);
    }

    /// The next draw of this call site's own sequence, in `low..=high`, or `low` if that is empty.
    fn random(&mut self, call: &mut Call<'_>) {
        let (base, earlier) = (call.callee.params[0].ty.base, self.count(call.id.index() as u64));
        let [result, low, high] = call.args else { return };
        let symbol = self.symbol(Root::Draw, &[self.context, call.id.index() as u64]);
        let bounds = self.flattened(&[low.clone(), high.clone()]);
        *result = match result {
            Val::Varbit(..) => low.clone(),
            Val::Number(..) | Val::Bool(_) => {
                let argument = self.terms.concat(earlier, bounds);
                let draw = self.unknown(base, symbol, argument, &[]);
                let [any, low_end, high_end] =
                    [&draw, low, high].map(|it| Val::Number(Sort::Signed, self.magnitude(it)));
                let fits = self.in_range(&any, &low_end, &high_end);
                self.terms.choose(fits, &draw, low)
            }
            _ => self.unknown(base, symbol, earlier, &[]),
        };
        self.answered(call);
    }

    fn answered(&mut self, call: &Call<'_>) {
        let (guard, args, result) = (self.here(), call.args.to_vec(), call.result.clone());
        self.journal.answers.push(Answer { guard, site: call.id, args, result });
    }

    fn sources(&mut self, call: &Call<'_>, flow: &Flow) -> Vec<Val> {
        let source = |source: &Source| match source {
            Source::State => {
                self.journal.states_read.extend(call.object);
                call.object.map(|_| call.state.clone())
            }
            Source::Param(index, path) => {
                let whole = call.args.get(*index as usize)?;
                path.iter()
                    .try_fold(whole, |value, &field| value.parts().get(field as usize))
                    .cloned()
            }
        };
        flow.from.iter().filter_map(source).collect()
    }

    /// Sets each output to any function of just the inputs that may flow to it.
    fn run_from_signature(&mut self, call: &mut Call<'_>) {
        let callee = call.callee;
        let inputs: Vec<_> = callee.flows.iter().map(|flow| self.sources(call, flow)).collect();
        let types: Vec<_> = callee
            .params
            .iter()
            .map(|param| param.ty)
            .chain([callee.result])
            .map(|ty| self.outline(ty.base))
            .collect();
        let function = self.named(Root::Extern, (self.context, call.object, &callee.name, types));
        for ((position, flow), inputs) in (0..).zip(callee.flows.iter()).zip(inputs) {
            let (symbol, argument) =
                (self.terms.symbol(function, &[position]), self.flattened(&inputs));
            let (base, target) = match &flow.to {
                Sink::Param(index, path) => {
                    let whole =
                        (callee.params[*index as usize].ty.base, &mut call.args[*index as usize]);
                    path.iter().fold(whole, |(base, value), &field| {
                        let part = self.program.part(base, field).map_or(base, |ty| ty.base);
                        (part, &mut value.parts_mut()[field as usize])
                    })
                }
                Sink::Result => (callee.result.base, &mut call.result),
                Sink::State => (Base::Unit, &mut call.state),
                Sink::Channel(_) | Sink::Wire(_) => continue,
            };
            match target {
                Val::State(_) => self.stir(target, symbol, argument),
                _ => *target = self.unknown(base, symbol, argument, &[]),
            }
        }
        if !callee.builtin {
            self.secret_results(call);
        }
        self.answered(call);
    }

    /// What an extern declares to be secret among its results is a secret of its own.
    fn secret_results(&mut self, call: &mut Call<'_>) {
        let callee = call.callee;
        let is_written = |position: u32| {
            callee.flows.iter().any(|flow| matches!(&flow.to, Sink::Param(index, path) if *index == position && path.is_empty()))
        };
        let params = (0..).zip(&callee.params).zip(call.args.iter_mut());
        let params = params.filter(|((position, param), _)| {
            param.direction != Direction::Data && is_written(*position)
        });
        let outputs = params
            .map(|((_, param), value)| (param.ty, value))
            .chain([(callee.result, &mut call.result)]);
        for (position, (ty, value)) in (0..).zip(outputs) {
            let hidden = self.hidden_leaves(ty);
            if hidden.contains(&Term::TRUE) && !matches!(value, Val::State(_)) {
                let place = semantics::seeded::mix(call.id.index() as u64, position);
                let (symbol, earlier) =
                    (self.symbol(Root::Noise, &[self.context, place]), self.count(place));
                let secret = self.unknown(ty.base, symbol, earlier, &hidden);
                *value = self.blend(ty.base, &hidden, &secret, value);
            }
        }
    }

    /// A type's structure, so that one extern at equal types is one function.
    fn outline(&self, base: Base) -> Vec<Base> {
        match self.program.shape(base) {
            Shape::Scalar(base) => vec![base],
            Shape::Stack(element, len) => {
                [vec![Base::Bit(len)], self.outline(element.base)].concat()
            }
            Shape::Record(record) => {
                let fields = record.fields.iter().flat_map(|field| self.outline(field.ty.base));
                [Base::Signed(record.kind as u32)]
                    .into_iter()
                    .chain(fields)
                    .chain([Base::Unit])
                    .collect()
            }
        }
    }
}
