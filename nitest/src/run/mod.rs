//! Runs of one control, with all that they share worked out once.

mod control_plane;
mod draw;

use std::cell::{Cell, RefCell};

use core_p4::{Direction, Label, Sink, StmtKind, Type, Value, VarId};
use semantics::seeded::{absorb_text, mix};
use semantics::{
    ControlPlane, Ending, Env, ExternCall, Externs, Halt, Machine, Memory, Observer, Output, Reply,
};
use smallvec::SmallVec;

use crate::inputs::{Factory, Inputs, Plane, Pool, Trial};
use crate::random::Rng;
use crate::subject::Subject;
use control_plane::{Answers, Question, Recorder};

/// The steps that one packet may take in a test.
const FUEL: u64 = 400_000;

pub(crate) struct Harness<'s> {
    pub(crate) subject: &'s Subject,
    pub(crate) pool: Pool,
    /// By parameter, the join of its labels: an observer at or above that sees all of it.
    pub(crate) param_labels: SmallVec<[Label; 16]>,
    memory: Memory,
    /// The memory of the last run. Using it again spares copying the store on its first write.
    spare: Cell<Option<Memory>>,
    externs: RefCell<switch::Externs>,
    /// By table. They come from names, so that a table's answers outlive renumbering.
    table_salts: SmallVec<[u64; 4]>,
    pub(crate) has_secret_externs: bool,
    /// The steps that one packet may take.
    pub(crate) fuel: u64,
    /// Whether the outputs are what the control's caller and the switch make of a run, and not
    /// every signal and every call, as in the paper's theorem.
    pub(crate) settles: bool,
    pub(crate) factory: Option<Factory>,
    /// Outputs that already have a witness, and so no longer count as a leak.
    pub(crate) known: Vec<Exposure>,
    /// To test the theorem's forms for expressions and declarations too: each variable of the
    /// control, and the labels that the checker gives its initial value.
    pub(crate) probes: Vec<(VarId, Option<Vec<Label>>)>,
}

/// What a run leaves after one packet.
#[derive(Debug)]
pub(crate) struct After {
    pub(crate) ending: Ending,
    pub(crate) params: Vec<Value>,
    pub(crate) states: Vec<Value>,
    pub(crate) outputs: Vec<Output>,
    /// For each probe, its variable's first value, and its value after all the declarations.
    pub(crate) probed: Vec<[Value; 2]>,
    /// Whether the store only grew, and kept its closures and tables.
    pub(crate) store_kept: bool,
}

/// One thing that an observer can see differ.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Exposure {
    /// A leaf of the parameters and then the extern states, by position.
    Leaf(usize),
    Ending,
    Sent,
}

/// One [`After`] for each packet.
pub(crate) type Outcome = SmallVec<[After; 1]>;

impl<'s> Harness<'s> {
    pub(crate) fn new(subject: &'s Subject) -> Self {
        let program = &subject.program;
        let secret = |ty: Type| program.joined_label(ty, &subject.lattice) != Label::BOTTOM;
        let yields_secrets = |callee: &core_p4::Extern| {
            !callee.builtin
                && (secret(callee.result)
                    || callee
                        .params
                        .iter()
                        .any(|param| param.direction.writes() && secret(param.ty)))
        };
        Self {
            subject,
            pool: Pool::of(program),
            param_labels: subject
                .param_types()
                .map(|ty| program.joined_label(ty, &subject.lattice))
                .collect(),
            memory: Memory::new(program),
            spare: Cell::new(None),
            externs: switch::Externs::new(program).into(),
            table_salts: program
                .tables
                .items()
                .iter()
                .map(|table| absorb_text(0, &table.path))
                .collect(),
            has_secret_externs: program.externs.items().iter().any(yields_secrets),
            fuel: FUEL,
            settles: true,
            factory: None,
            known: Vec::new(),
            probes: Vec::new(),
        }
    }

    /// Probes the control's variables, with the labels that `rules` give their initialisers.
    pub(crate) fn probe(&mut self, rules: &ifc::Rules) {
        let Subject { program, lattice, pc, .. } = self.subject;
        let declarations = self.subject.function().locals.iter();
        let variables = declarations.filter_map(|stmt| {
            if let StmtKind::Var(var, init) = &stmt.kind { Some((*var, init)) } else { None }
        });
        let mut checker = None;
        for (var, init) in variables {
            let checker = checker.get_or_insert_with(|| {
                let mut checker = ifc::Checker::new(rules, lattice);
                checker.accepts(program, *pc);
                checker
            });
            self.probes
                .push((var, init.as_ref().and_then(|init| checker.labels_of(program, *pc, init))));
        }
    }

    pub(crate) fn zero_states(&self) -> impl Iterator<Item = &Value> {
        self.memory.states(&self.subject.program)
    }

    /// One of a trial's two runs.
    pub(crate) fn run(
        &self,
        trial: &Trial,
        side: usize,
        observer: impl Observer,
    ) -> Result<Outcome, Halt> {
        self.run_inputs(&trial.runs[side], trial.observer, trial.seed, observer)
    }

    pub(crate) fn run_inputs(
        &self,
        inputs: &Inputs,
        sees: Label,
        seed: u64,
        observer: impl Observer,
    ) -> Result<Outcome, Halt> {
        self.run_under(&mut self.answers(&inputs.plane, sees), inputs, sees, seed, observer)
    }

    /// A control plane at work. It may vary the arguments that `observer` cannot see.
    pub(crate) fn answers<'a>(&'a self, plane: &'a Plane, observer: Label) -> Answers<'a> {
        let custom = match (plane, &self.factory) {
            (Plane::Seeded { seed, .. }, Some(factory)) => Some(factory(*seed)),
            _ => None,
        };
        let (subject, pool, salts) = (self.subject, &self.pool, &self.table_salts[..]);
        Answers { subject, pool, salts, plane, observer, custom }
    }

    /// What a run asks its control plane.
    pub(crate) fn questions(
        &self,
        inputs: &Inputs,
        sees: Label,
        seed: u64,
        asked: &mut Vec<Question>,
    ) {
        let mut recorder = Recorder { answers: self.answers(&inputs.plane, sees), asked };
        // A run that halts has still asked what led it there.
        self.run_under(&mut recorder, inputs, sees, seed, ()).ok();
    }

    fn run_under<O: Observer>(
        &self,
        plane: &mut dyn ControlPlane,
        inputs: &Inputs,
        sees: Label,
        seed: u64,
        observer: O,
    ) -> Result<Outcome, Halt> {
        let program = &self.subject.program;
        let mut memory = self.spare.take().unwrap_or_else(|| self.memory.clone());
        memory.set_states(program, &inputs.states);
        let mut known = self.externs.borrow_mut();
        let mut externs = World { harness: self, known: &mut known, noise: inputs.noise, sees };
        let mut machine = Machine::new(program, memory, plane, &mut externs, observer);
        machine.set_seed(seed);
        let mut outcome = Outcome::new();
        for arguments in &inputs.packets {
            outcome.push(self.packet(&mut machine, arguments)?);
        }
        self.spare.set(Some(machine.into_memory()));
        if !self.settles {
            return Ok(outcome);
        }
        for after in &mut outcome {
            known.settle(&mut after.outputs);
            if let Ending::Return(_) = after.ending {
                after.ending = Ending::Continue;
            }
        }
        Ok(outcome)
    }

    /// The declarations and then the statement, as in the paper's `ctrl_body`.
    fn packet<O: Observer>(
        &self,
        machine: &mut Machine<'_, O>,
        arguments: &[Value],
    ) -> Result<After, Halt> {
        let (control, program) = (self.subject.function(), &self.subject.program);
        let value = |machine: &Machine<'_, O>, env: &Env, var| {
            machine.store().get(env, var).cloned().unwrap_or(Value::Unit)
        };
        machine.set_fuel(self.fuel);
        let mut env = machine.bind(self.subject.control, arguments);
        let (mut ending, mut probed) = (Ending::Continue, Vec::new());
        for declaration in &control.locals {
            ending = machine.statement(&mut env, declaration)?;
            if ending != Ending::Continue {
                break;
            } else if let StmtKind::Var(var, _) = declaration.kind
                && !self.probes.is_empty()
            {
                probed.push([value(machine, &env, var), Value::Unit]);
            }
        }
        probed
            .iter_mut()
            .zip(&self.probes)
            .for_each(|(values, (var, _))| values[1] = value(machine, &env, *var));

        let declared = machine.store().layout();
        for stmt in &control.body {
            if ending != Ending::Continue {
                break;
            }
            ending = machine.statement(&mut env, stmt)?;
        }
        Ok(After {
            ending,
            params: control.params.iter().map(|param| value(machine, &env, param.var)).collect(),
            states: program
                .instances
                .iter()
                .map(|instance| value(machine, &env, instance.var))
                .collect(),
            outputs: machine.take_outputs(),
            probed,
            store_kept: machine.store().keeps(&declared),
        })
    }
}

/// The architecture's externs, and the secrets that other externs declare that they return.
struct World<'w> {
    harness: &'w Harness<'w>,
    known: &'w mut switch::Externs,
    noise: u64,
    sees: Label,
}

impl Externs for World<'_> {
    fn call(&mut self, call: &mut ExternCall<'_>) -> Reply {
        let reply = self.known.call(call);
        if reply != Reply::Unknown || self.noise == 0 || call.callee.builtin {
            return reply;
        }
        call.run_from_signature();
        // The pool may not count: a saved counterexample must replay in every later release.
        let (subject, mut rng) = (self.harness.subject, Rng::new(mix(self.noise, call.earlier)));
        let mut disturb = |ty, value: &mut Value| {
            *value = subject.rewrite(ty, value, &mut |leaf| {
                let hidden = !subject.lattice.leq(leaf.label, self.sees)
                    && !matches!(leaf.value, Value::State(_));
                hidden.then(|| semantics::seeded::value(&subject.program, leaf.base, rng.word()))
            });
        };
        disturb(call.callee.result, &mut call.result);
        for ((position, param), value) in (0..).zip(&call.callee.params).zip(call.args.iter_mut()) {
            let whole = |flow: &core_p4::Flow| matches!(&flow.to, Sink::Param(index, path) if *index == position && path.is_empty());
            if param.direction != Direction::Data && call.callee.flows.iter().any(whole) {
                disturb(param.ty, value);
            }
        }
        Reply::Done
    }
}
