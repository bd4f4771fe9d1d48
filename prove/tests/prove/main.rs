//! The prover against the checker and the searches, on generated programs.

#![allow(clippy::unwrap_used, clippy::panic)]

mod outputs;
mod switches;

use std::sync::Arc;

use nitest::switch::Target;
use nitest::{Clause, ControlPlanes, Decision, Fragment, Generator, Oracle, Rules, Search, scaled};
use prove::Prover;

/// The first seed, so that a long run can be shared out.
fn seeds(count: u64) -> std::ops::Range<u64> {
    let first = std::env::var("P4NI_FIRST").map_or(0, |first| first.parse().unwrap());
    first..first + scaled(count)
}

/// Generators whose programs often leak, each in its own way.
fn careless() -> Vec<Generator> {
    Rules::builtin().mutants().into_iter().map(|mutant| Generator::new(mutant.rules)).collect()
}

/// How many were proved, refuted and undecided.
fn count<L>(tally: &mut [u64; 3], decision: &Decision<L>) {
    tally[match decision {
        Decision::Proved => 0,
        Decision::Leak(_) => 1,
        _ => 2,
    }] += 1;
}

fn target(generator: &Generator, seed: u64) -> Option<(Arc<Target>, String)> {
    let made = generator.switch(seed)?;
    let target = Target::new(made.program().clone(), made.lattice(), &made.question()).unwrap();
    Some((Arc::new(target), format!("case {seed}:\n{}", made.text())))
}

#[test]
fn a_control_that_checks_is_not_refuted() {
    let (generator, mut tally) = (Generator::default(), [0; 3]);
    for subject in seeds(500).filter_map(|seed| generator.program(seed)) {
        let decision = Oracle::control(&Prover::default(), &Arc::new(subject), ControlPlanes::Vary);
        assert!(!matches!(decision, Decision::Leak(_)), "{decision:?}");
        count(&mut tally, &decision);
    }
    println!("proved, refuted, undecided: {tally:?}");
    assert!(tally[0] >= 99 * tally[2]);
}

#[test]
fn a_control_in_which_a_search_finds_a_leak_is_not_proved() {
    let (generators, mut tally, mut found) = (careless(), [0; 3], 0);
    for (seed, generator) in seeds(500).zip(generators.iter().cycle()) {
        let Some(subject) = generator.program(seed).map(Arc::new) else { continue };
        let decision = Oracle::control(&Prover::default(), &subject, ControlPlanes::Vary);
        count(&mut tally, &decision);
        found += u64::from(matches!(decision, Decision::Leak(_)));
        if matches!(decision, Decision::Proved) {
            let witness =
                Search::default().only(Clause::Leak).seed(seed).pairs(100).run(&subject).witness;
            assert!(witness.is_none(), "case {seed} is proved:{subject:?}\n{}", witness.unwrap());
        }
    }
    println!("proved, refuted, undecided: {tally:?}");
    assert!(found * 5 > tally[0] && tally[0] + found >= 30 * tally[2]);
}

#[test]
fn a_switch_that_checks_is_not_refuted() {
    let (generator, mut tally) = (Generator::default(), [0; 3]);
    for (target, text) in seeds(30).filter_map(|seed| target(&generator, seed)) {
        let decision = Oracle::switch(&Prover::default(), &target);
        if let Decision::Leak(witness) = &decision {
            panic!("{text}\n{witness}");
        }
        count(&mut tally, &decision);
    }
    println!("proved, refuted, undecided: {tally:?}");
    assert!(tally[0] >= 3 * tally[2]);
}

/// Counts the prover's verdict. If that is a proof, a search must find no leak.
fn decide_and_search(target: &Arc<Target>, text: &str, seed: u64, tally: &mut [u64; 3]) {
    let decision = Oracle::switch(&Prover::default(), target);
    count(tally, &decision);
    if matches!(decision, Decision::Proved) {
        let found = nitest::switch::Search::default().seed(seed).pairs(300).run(target).witnesses;
        assert!(found.is_empty(), "this is proved: {text}\n{}", found[0]);
    }
}

#[test]
fn a_switch_in_which_a_search_finds_a_leak_is_not_proved() {
    let (generators, mut tally) = (careless(), [0; 3]);
    for seed in seeds(40) {
        let Some((target, text)) = target(&generators[seed as usize * 7 % generators.len()], seed)
        else {
            continue;
        };
        decide_and_search(&target, &text, seed, &mut tally);
    }
    println!("proved, refuted, undecided: {tally:?}");
    assert!(tally[0] > 0 && tally[1] > 0);
}

/// A package of another architecture, in which one field of one header or struct has become secret
/// with no regard to where it goes.
fn with_a_new_secret(fragment: Fragment, seed: u64) -> Option<(Arc<Target>, String)> {
    let made = Generator::default().fragment(fragment).size(10).package(seed)?;
    let (mut program, mut fields) = (made.program().clone(), Vec::new());
    for def in program.types.items_mut() {
        if let core_p4::TypeDef::Record(record) = def
            && (record.builtin || record.kind == core_p4::RecordKind::Header)
        {
            let name = &record.name;
            fields.extend(record.fields.iter_mut().map(|field| (name, field)));
        }
    }
    let position = seed as usize * 7 % fields.len();
    let (record, field) = &mut fields[position];
    field.ty.label = made.lattice().top();
    let text = format!("case {seed}, with {record}.{}:\n{}", field.name, made.text());
    Some((Arc::new(Target::new(program, made.lattice(), &made.question()).unwrap()), text))
}

#[test]
fn nor_is_one_of_another_architecture() {
    for (fragment, count) in [(Fragment::Psa, 8), (Fragment::Tna, 60), (Fragment::Pna, 60)] {
        let mut tally = [0; 3];
        for seed in seeds(count) {
            let Some((target, text)) = with_a_new_secret(fragment, seed) else { continue };
            decide_and_search(&target, &text, seed, &mut tally);
        }
        println!("{fragment:?}: proved, refuted, undecided: {tally:?}");
        assert!(tally[0] > 0 && (tally[1] > 0 || count < 20));
    }
}
