//! On generated controls, each run of a random model is the interpreter's run.

use arch::Op;
use core_p4::{Release, Released, Value};
use nitest::{Generator, Subject, scaled};
use semantics::seeded::mix;
use semantics::{Ending, ExternCall, Externs, Machine, Memory, Relay, Reply};
use symbolic::{ControlRun, ControlRuns, GaveUp, LoneControl, Model, Plan};

use crate::{Scripted, is_exact};

struct Both<'s>(Scripted<'s>, switch::Externs);

impl Externs for Both<'_> {
    fn call(&mut self, call: &mut ExternCall<'_>) -> Reply {
        match self.0.call(call) {
            Reply::Unknown => self.1.call(call),
            reply => reply,
        }
    }
}

/// Tells whether the run was within the interpreter's fuel.
fn agrees(subject: &Subject, run: &ControlRun, seed: u64, relay: &mut Relay) -> bool {
    let (program, mut entries) = (&subject.program, run.entries.clone());
    let is_free = |call: &ExternCall<'_>| {
        matches!(
            Op::of(call.callee, program),
            None | Some(Op::Random | Op::Meter | Op::MeterDirect | Op::Emit)
        )
    };
    let known = switch::Externs::new(program);
    let scripted =
        Scripted { answers: run.answers.iter(), known: known.clone(), is_free: &is_free };
    let (mut externs, mut memory) = (Both(scripted, known), Memory::new(program));
    memory.set_states(program, &run.states);
    let mut machine = Machine::new(program, memory, &mut entries, &mut externs, ());
    machine.set_seed(seed);
    machine.set_relay(relay);
    for (arguments, (expected, states, exits)) in run.packets.iter().zip(&run.ends) {
        let mut arguments = arguments.clone();
        let Ok(ending) = machine.apply(subject.control, &mut arguments) else { return false };
        assert_eq!(
            (&arguments, ending == Ending::Exit),
            (expected, *exits),
            "case {seed}:{subject:?}\n{run:?}"
        );
        for (instance, expected) in
            program.instances.iter().zip(states).filter(|(it, _)| is_exact(program, it))
        {
            let state: Option<&Value> = machine.global_mut(instance.var).map(|state| &*state);
            assert_eq!(state, Some(expected), "case {seed}:{subject:?}\n{run:?}");
        }
    }
    true
}

/// Some of a program's tables, functions and extern calls.
pub fn some_releases(program: &core_p4::Program, seed: u64) -> Vec<Release> {
    let tables = program.tables.iter().map(|(id, _)| Released::Table(id));
    let functions = program.functions.iter().map(|(id, _)| Released::Function(id));
    let all =
        tables.chain(functions).chain(program.externs.iter().map(|(id, _)| Released::Extern(id)));
    let chosen = (0..).zip(all).filter(|(position, _)| mix(seed, *position).is_multiple_of(3));
    chosen.map(|(_, what)| Release::new(what, Vec::new())).collect()
}

#[test]
fn a_random_model_runs_as_the_interpreter_does() {
    let (generator, cases, mut compared) = (Generator::default(), scaled(600), 0);
    for seed in 0..cases {
        let Some(subject) = generator.program(seed) else { continue };
        let mut lone = LoneControl::new(&subject.program, &subject.lattice, subject.control);
        if seed % 3 == 0 {
            lone.releases = some_releases(&subject.program, seed);
        }
        let mut plan = Plan::new(subject.lattice.nth(seed as usize % 2));
        (plan.seed, plan.packets, plan.turns) =
            (Some(seed), 1 + seed as usize % 2, if seed % 3 == 0 { 2 } else { 6 });
        let mut runs = match ControlRuns::new(&lone, &plan) {
            Ok(runs) => runs,
            Err(GaveUp::Steps | GaveUp::Terms) => continue,
            Err(why) => panic!("{why}:{subject:?}"),
        };
        let (is_covered, is_exact, mut any) = (runs.is_covered(), runs.is_exact(), false);
        for turn in 0..4 {
            let mut model = Model::random(mix(seed, turn));
            if model.holds(runs.terms(), is_covered) && model.holds(runs.terms(), is_exact) {
                let ([first, second], mut relay) =
                    (runs.witness(&mut model), Relay::new(lone.releases.clone()));
                let ended = agrees(&subject, &first, seed, &mut relay);
                relay.replay();
                any |= ended && agrees(&subject, &second, seed, &mut relay);
            }
        }
        compared += u64::from(any);
    }
    println!("{compared} of {cases} programs compared");
    assert!(compared * 10 > cases * 8, "only {compared} of {cases} programs were compared");
}
