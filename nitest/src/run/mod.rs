//! Runs of one control, with all that they share worked out once.

mod control_plane;
mod draw;
mod world;

use std::cell::{Cell, RefCell};

use core_p4::{Label, StmtKind, Type, Value, VarId};
use semantics::seeded::absorb_text;
use semantics::{ControlPlane, Ending, Env, Halt, Machine, Memory, Observer, Output, Relay};
use smallvec::SmallVec;

use crate::inputs::{Factory, Inputs, Plane, Pool, Script, Trial};
use crate::subject::Subject;
use control_plane::{Answers, Question, Recorder};
pub(crate) use world::Answer;
use world::World;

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

/// A script that is being written, and the answers that it is to learn.
type Lesson<'l> = Option<(Script, &'l [Answer])>;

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
        self.run_taught(trial, side, observer, &mut None)
    }

    /// A script that has also learnt these answers, where a run's calls find it silent.
    pub(crate) fn learn(
        &self,
        trial: &Trial,
        side: usize,
        script: Script,
        answers: &[Answer],
    ) -> Script {
        let mut lesson = Some((script, answers));
        self.run_taught(trial, side, (), &mut lesson).ok();
        lesson.map(|(script, _)| script).unwrap_or_default()
    }

    /// Where there are releases, a second run needs what the first got.
    fn run_taught(
        &self,
        trial: &Trial,
        side: usize,
        observer: impl Observer,
        lesson: &mut Lesson<'_>,
    ) -> Result<Outcome, Halt> {
        let (sees, seed, [first, _]) = (trial.observer, trial.seed, &trial.runs);
        let mut relay = None;
        if let Some(given) =
            first.given.as_ref().filter(|given| side == 1 && !given.releases.is_empty())
        {
            let relay = relay.insert(Relay::new(given.releases.clone()));
            let mut known = lesson.as_ref().map(|(script, _)| (script.clone(), &[][..]));
            self.run_under(
                &mut self.answers(&first.plane, sees),
                first,
                (sees, seed),
                (),
                (Some(relay), &mut known),
            )?;
            relay.replay();
        }
        let inputs = &trial.runs[side];
        self.run_under(
            &mut self.answers(&inputs.plane, sees),
            inputs,
            (sees, seed),
            observer,
            (relay.as_mut(), lesson),
        )
    }

    pub(crate) fn run_inputs(
        &self,
        inputs: &Inputs,
        sees: Label,
        seed: u64,
        observer: impl Observer,
    ) -> Result<Outcome, Halt> {
        self.run_under(
            &mut self.answers(&inputs.plane, sees),
            inputs,
            (sees, seed),
            observer,
            (None, &mut None),
        )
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
        self.run_under(&mut recorder, inputs, (sees, seed), (), (None, &mut None)).ok();
    }

    fn run_under<O: Observer>(
        &self,
        plane: &mut dyn ControlPlane,
        inputs: &Inputs,
        (sees, seed): (Label, u64),
        observer: O,
        (relay, lesson): (Option<&mut Relay>, &mut Lesson<'_>),
    ) -> Result<Outcome, Halt> {
        let program = &self.subject.program;
        let mut memory = self.spare.take().unwrap_or_else(|| self.memory.clone());
        memory.set_states(program, &inputs.states);
        let mut known = self.externs.borrow_mut();
        let mut own = inputs.given.as_ref().map(|given| given.script.clone());
        let (script, lessons) = match lesson {
            Some((script, answers)) => (Some(script), answers.iter().collect()),
            None => (own.as_mut(), Vec::new()),
        };
        let (subject, noise) = (self.subject, inputs.noise);
        let mut externs = World { subject, known: &mut known, noise, sees, script, lessons };
        let mut machine = Machine::new(program, memory, plane, &mut externs, observer);
        machine.set_seed(seed);
        if let Some(relay) = relay {
            machine.set_relay(relay);
        }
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
