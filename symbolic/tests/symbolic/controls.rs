//! On generated controls, each run of a random model is the interpreter's run.

use arch::Op;
use core_p4::{Label, Release, Released, Value};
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

/// Tells whether some model of this seed's encoding could be compared.
fn is_compared(subject: &Subject, seed: u64) -> bool {
    let mut lone = LoneControl::new(&subject.program, &subject.lattice, subject.control);
    if seed.is_multiple_of(3) {
        lone.releases = some_releases(&subject.program, seed);
    }
    let mut plan = Plan::new(subject.lattice.nth(seed as usize % 2));
    (plan.seed, plan.packets, plan.turns) =
        (Some(seed), 1 + seed as usize % 2, if seed.is_multiple_of(3) { 2 } else { 6 });
    let mut runs = match ControlRuns::new(&lone, &plan) {
        Ok(runs) => runs,
        Err(GaveUp::Steps | GaveUp::Terms) => return false,
        Err(why) => panic!("{why}:{subject:?}"),
    };
    let (is_covered, is_exact, mut any) = (runs.is_covered(), runs.is_exact(), false);
    for turn in 0..4 {
        let mut model = Model::random(mix(seed, turn));
        if model.holds(runs.terms(), is_covered) && model.holds(runs.terms(), is_exact) {
            let ([first, second], mut relay) =
                (runs.witness(&mut model), Relay::new(lone.releases.clone()));
            let ended = agrees(subject, &first, seed, &mut relay);
            relay.replay();
            any |= ended && agrees(subject, &second, seed, &mut relay);
        }
    }
    any
}

#[test]
fn a_random_model_runs_as_the_interpreter_does() {
    let (generator, cases) = (Generator::default(), scaled(600));
    let programs = (0..cases).filter_map(|seed| Some((generator.program(seed)?, seed)));
    let compared = programs.filter(|(subject, seed)| is_compared(subject, *seed)).count() as u64;
    println!("{compared} of {cases} programs compared");
    assert!(compared * 10 > cases * 8, "only {compared} of {cases} programs were compared");
}

#[test]
fn so_it_does_on_what_is_seldom_generated() {
    let (frame, cases) = include_str!("seldom.p4").split_once("// Cases\n").unwrap();
    for case in cases.lines() {
        let options = frontend::Options::default().with_architecture(arch::v1model::ARCHITECTURE);
        let loaded = frontend::parse(&frame.replace("CASE", case), &options)
            .unwrap_or_else(|error| panic!("{error}"));
        let control = loaded.program.outer_controls().last().unwrap();
        let subject = Subject::new(loaded.program, loaded.lattice, control, Label::BOTTOM);
        let compared = (0..60).filter(|&seed| is_compared(&subject, seed)).count();
        assert!(compared > 30, "{case}");
    }
}
