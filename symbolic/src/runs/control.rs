//! Two runs of a control alone. Its parameters, extern state, channels and `exit` are observed.

use std::collections::BTreeMap;
use std::ops::{Deref, DerefMut};

use arch::{Op, Request};
use core_p4::{
    Direction, FnId, Lattice, Program, RecordKind, Release, Shape, Sort, Span, Type, Value,
};
use semantics::Entries;
use switch::Config;

use super::told::Item;
use super::{Answers, Output, Plan, Runs};
use crate::eval::{Audience, Eval, Evaluator, Heard, Root, Setting, Signal, Val, reached};
use crate::{GaveUp, Model, Term};

/// A control that runs alone.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct LoneControl<'p> {
    program: &'p Program,
    lattice: &'p Lattice,
    control: FnId,
    /// The entries, unless they may be any.
    pub config: Option<&'p Config>,
    /// Whether the runs' entries may differ in their secret arguments.
    pub varies_arguments: bool,
    /// Whether extern state starts zeroed. Otherwise it starts with anything, secrets included.
    pub starts_zeroed: bool,
    /// What the second run takes from the first.
    pub releases: Vec<Release>,
}

impl<'p> LoneControl<'p> {
    /// A control under any entries, from any state.
    pub fn new(program: &'p Program, lattice: &'p Lattice, control: FnId) -> Self {
        Self {
            program,
            lattice,
            control,
            config: None,
            varies_arguments: true,
            starts_zeroed: false,
            releases: Vec::new(),
        }
    }
}

/// One run in a model: all that it starts from, and what it must then end with.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ControlRun {
    /// For each packet, a value for each parameter.
    pub packets: Vec<Vec<Value>>,
    /// The first state of each extern instance.
    pub states: Vec<Value>,
    /// The entries that it needs.
    pub entries: Entries,
    /// What its externs give.
    pub answers: Answers,
    /// After each packet: the parameters, the states, and whether it exited.
    pub ends: Vec<(Vec<Value>, Vec<Value>, bool)>,
}

/// One packet of one run.
struct Turn {
    before: Vec<Val>,
    after: Vec<Val>,
    states: Vec<Val>,
    exited: Term,
    heard: Vec<Heard>,
}

/// Two runs of a [`LoneControl`].
pub struct ControlRuns<'p> {
    runs: Runs<'p>,
    first_states: [Vec<Val>; 2],
    turns: [Vec<Turn>; 2],
}

impl<'p> Deref for ControlRuns<'p> {
    type Target = Runs<'p>;
    fn deref(&self) -> &Runs<'p> {
        &self.runs
    }
}

impl DerefMut for ControlRuns<'_> {
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.runs
    }
}

impl<'p> ControlRuns<'p> {
    /// Encodes both.
    pub fn new(lone: &LoneControl<'p>, plan: &Plan) -> Result<Self, GaveUp> {
        let mut evaluator = Evaluator::new(Setting {
            program: lone.program,
            lattice: lone.lattice,
            observer: plan.observer,
            switch: None,
            config: lone.config,
            varies_arguments: lone.varies_arguments,
            releases: lone.releases.clone(),
            turns: plan.turns,
            seed: plan.seed,
            budget: plan.budget.clone(),
        });
        let (mut first_states, mut turns, mut journals) =
            <([Vec<Val>; 2], [Vec<Turn>; 2], [_; 2])>::default();
        for run in 0..2 {
            evaluator.begin_run(run == 1);
            first_states[run] = evaluator.bind_states(lone);
            for packet in 0..plan.packets as u64 {
                let Some(turn) = reached(evaluator.packet(lone, packet))? else { break };
                turns[run].push(turn);
            }
            journals[run] = std::mem::take(&mut evaluator.journal);
        }
        let mut runs = Runs::new(evaluator, journals);
        for (packet, (a, b)) in (0..).zip(turns[0].iter().zip(&turns[1])) {
            reached(runs.compare(lone, packet, a, b))?;
        }
        Ok(Self { runs, first_states, turns })
    }

    /// Both runs in a model.
    pub fn witness(&self, model: &mut Model) -> [ControlRun; 2] {
        let (evaluator, mut entries) = (&self.runs.evaluator, self.runs.entries(model));
        [0, 1].map(|run| {
            let (answers, turns) = (self.runs.answers(model, run), &self.turns[run]);
            let exits: Vec<_> =
                turns.iter().map(|turn| model.holds(&evaluator.terms, turn.exited)).collect();
            let mut values =
                |all: &[Val]| all.iter().map(|value| evaluator.concrete(model, value)).collect();
            ControlRun {
                packets: turns.iter().map(|turn| values(&turn.before)).collect(),
                states: values(&self.first_states[run]),
                entries: std::mem::take(&mut entries[run]),
                answers,
                ends: turns
                    .iter()
                    .zip(exits)
                    .map(|(turn, exit)| (values(&turn.after), values(&turn.states), exit))
                    .collect(),
            }
        })
    }
}

impl<'p> Evaluator<'p> {
    fn bind_states(&mut self, lone: &LoneControl<'p>) -> Vec<Val> {
        let bind = |(position, instance): (u64, &core_p4::Instance)| {
            let mut state = self.first_state(instance);
            if !lone.starts_zeroed {
                let is_secret =
                    self.hidden_leaves(lone.program.vars[instance.var].ty) == [Term::TRUE];
                let symbol = self.symbol(Root::State, &[position]);
                state = self.unknown_state(&state, symbol, is_secret);
            }
            self.now.store.set(instance.var, state.clone());
            state
        };
        (0..).zip(&lone.program.instances).map(bind).collect()
    }

    fn packet(&mut self, lone: &LoneControl<'p>, packet: u64) -> Eval<Turn> {
        let (program, mut before) = (lone.program, Vec::new());
        let params = &program.functions[lone.control].params;
        for (position, param) in (0..).zip(params) {
            let var = &program.vars[param.var];
            let (symbol, hidden) =
                (self.symbol(Root::Argument, &[packet, position]), self.hidden_leaves(var.ty));
            let value = match param.direction {
                Direction::Out => self.zero(var.ty.base),
                _ => self.unknown(var.ty.base, symbol, Term::EMPTY, &hidden),
            };
            self.note(var.span, crate::Doing::Receive(param.var), &value);
            self.now.store.set(param.var, value.clone());
            before.push(value);
        }
        let mark = self.mark();
        let fell = self.body(lone.control).map(|_| Val::Bool(Term::FALSE));
        let exited = self.catch(&mark, Signal::Exit, fell)?.term().unwrap_or(Term::FALSE);
        Ok(Turn {
            before,
            after: params.iter().map(|param| self.now.store.get(param.var)).collect(),
            states: program
                .instances
                .iter()
                .map(|instance| self.now.store.get(instance.var))
                .collect(),
            exited,
            heard: std::mem::take(&mut self.journal.heard),
        })
    }

    /// What the observer hears, by the kind of request; the rest are under no kind.
    fn settled_items(&mut self, heard: &[Heard]) -> Eval<BTreeMap<&'static str, Vec<Item>>> {
        let mut kinds: BTreeMap<_, Vec<Item>> = BTreeMap::new();
        for Heard { guard, to, values } in heard {
            let site = match *to {
                Audience::Cleared(site, label) if !self.hides(label) => site,
                Audience::Wire(site, param) => {
                    let callee = &self.program.externs[site];
                    let item =
                        Item { guard: *guard, name: callee.name.clone(), values: Vec::new() };
                    self.emitted(
                        callee.params[param as usize].ty,
                        &values[0],
                        &item,
                        kinds.entry("").or_default(),
                    );
                    continue;
                }
                _ => continue,
            };
            let callee = &self.program.externs[site];
            let mut item =
                Item { guard: *guard, name: self.program.sender(site), values: values.clone() };
            let kind = match (Op::of(callee, self.program), &values[..]) {
                (Some(Op::Request(Request::Last(kind))), _) => kind,
                (Some(Op::Request(Request::Least)), [length, ..]) => {
                    let length = self.position(length);
                    for earlier in kinds.get("least").into_iter().flatten() {
                        let known = self.position(&earlier.values[0]);
                        let stands = self.terms.at_most(known, length);
                        let stands = self.terms.and(earlier.guard, stands);
                        item.guard = self.terms.and_not(item.guard, stands);
                    }
                    "least"
                }
                (
                    Some(Op::Request(Request::Mismatch(algorithms))),
                    [Val::Bool(condition), data, field, algorithm],
                ) => {
                    let sum =
                        self.chosen_digest(&algorithms, algorithm, data, false, Span::NONE)?;
                    let (sum, field) =
                        (self.magnitude(&Val::Number(Sort::Bit, sum)), self.magnitude(field));
                    let width = self.terms.width(sum).max(self.terms.width(field));
                    let [sum, field] = [sum, field].map(|it| self.terms.resize_signed(it, width));
                    let is_wrong = self.terms.ne(sum, field);
                    (item.guard, item.values) =
                        (self.terms.all([item.guard, *condition, is_wrong]), Vec::new());
                    "mismatch"
                }
                (Some(Op::Assert), [Val::Bool(holds)]) => {
                    item.guard = self.terms.and_not(item.guard, *holds);
                    ""
                }
                _ => "",
            };
            let items = kinds.entry(kind).or_default();
            if !kind.is_empty() {
                items.iter_mut().for_each(|earlier| {
                    earlier.guard = self.terms.and_not(earlier.guard, item.guard)
                });
            }
            items.push(item);
        }
        Ok(kinds)
    }

    /// The leaves that are seen of each valid header or scalar in what is emitted.
    fn emitted(&mut self, ty: Type, value: &Val, like: &Item, items: &mut Vec<Item>) {
        if let Val::Record(parts) | Val::Union(parts) | Val::Stack(_, parts) = value {
            for (position, part) in (0..).zip(parts.iter()) {
                if let Some(ty) = self.program.labelled_part(ty, position, self.setting.lattice) {
                    self.emitted(ty, part, like, items);
                }
            }
            return;
        }
        let mut values = Vec::new();
        self.seen_leaves(ty, value, String::new(), &mut values);
        let valid = if let Val::Header(valid, _) = value { *valid } else { Term::TRUE };
        if !values.is_empty() {
            let values = values.into_iter().map(|(_, leaf)| leaf).collect();
            items.push(Item {
                guard: self.terms.and(like.guard, valid),
                name: like.name.clone(),
                values,
            });
        }
    }

    /// The leaves of a value that the observer sees, with their names.
    fn seen_leaves(&self, ty: Type, value: &Val, name: String, leaves: &mut Vec<(String, Val)>) {
        let (program, lattice) = (self.program, self.setting.lattice);
        let ty = program.resolve(ty, lattice);
        match (program.shape(ty.base), value) {
            _ if self.hides(ty.label) => {}
            (Shape::Scalar(_), _) => leaves.push((name, value.clone())),
            (Shape::Stack(element, _), _) => {
                for (index, item) in value.parts().iter().enumerate() {
                    self.seen_leaves(
                        element.raised(ty.label, lattice),
                        item,
                        format!("{name}[{index}]"),
                        leaves,
                    );
                }
            }
            (Shape::Record(record), _) => {
                if let Val::Header(valid, _) = value {
                    leaves.push((format!("{name}.isValid()"), Val::Bool(*valid)));
                }
                for (field, part) in record.fields.iter().zip(value.parts()) {
                    let name = match record.kind {
                        RecordKind::Tuple => format!("{name}[{}]", field.name),
                        _ => format!("{name}.{}", field.name),
                    };
                    self.seen_leaves(field.ty.raised(ty.label, lattice), part, name, leaves);
                }
            }
        }
    }
}

impl<'p> Runs<'p> {
    fn compare(&mut self, lone: &LoneControl<'p>, packet: u64, a: &Turn, b: &Turn) -> Eval<()> {
        let program = lone.program;
        let params =
            program.functions[lone.control].params.iter().map(|param| &program.vars[param.var]);
        for (var, (a, b)) in params.zip(a.after.iter().zip(&b.after)) {
            let [a, b] = [a, b].map(|value| {
                let mut leaves = Vec::new();
                self.evaluator.seen_leaves(var.ty, value, var.name.to_string(), &mut leaves);
                leaves
            });
            for ((name, a), (_, b)) in a.into_iter().zip(b) {
                let differs = self.evaluator.leaves_differ(&a, &b, (packet, &name));
                self.differ(Output::Parameter(name), differs);
            }
        }
        for (position, instance) in program.instances.iter().enumerate() {
            if self.evaluator.hidden_leaves(program.vars[instance.var].ty) == [Term::FALSE] {
                let differs = self.evaluator.leaves_differ(
                    &a.states[position],
                    &b.states[position],
                    (packet, position),
                );
                self.differ(Output::State(position), differs);
            }
        }
        let differs = self.evaluator.terms.xor(a.exited, b.exited);
        self.differ(Output::Exit, differs);
        let (a, b) =
            (self.evaluator.settled_items(&a.heard)?, self.evaluator.settled_items(&b.heard)?);
        for kind in a.keys().chain(b.keys().filter(|kind| !a.contains_key(*kind))) {
            let [a, b] = [&a, &b].map(|kinds| kinds.get(kind).map_or(&[][..], Vec::as_slice));
            let differs = self.evaluator.sequences_differ(a, b, (packet, kind));
            self.differ(Output::Calls, differs);
        }
        Ok(())
    }
}
