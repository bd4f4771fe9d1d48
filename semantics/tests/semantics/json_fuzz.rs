//! Whatever JSON the readers get, they refuse it or read something that they can write back.

use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::{Config, RngSeed, TestRunner};
use semantics::json::{entries_from_json, entries_to_json, parse, store_from_json, store_to_json};
use serde_json::{Value as Json, json};

use crate::run::{block, program};
use crate::{entries, stores};

const WORDS: &[&str] = &[
    "",
    "0",
    "1",
    "-1",
    "0x",
    "0xff",
    "0b1",
    "::",
    "1.2.3.4",
    "é.ü[",
    "$valid",
    "$next",
    "s",
    "s.h",
    "s.flags[1]",
    "seen",
    "size",
    "cells",
    "default",
    "length",
    "value",
    "mask",
    "low",
    "high",
    "format",
    "red",
    "all",
    "twice",
    "spare",
    "NoAction",
    "18446744073709551616",
];

fn any_json() -> impl Strategy<Value = Json> {
    let leaf = prop_oneof![
        Just(Json::Null),
        any::<bool>().prop_map(Json::from),
        (-2..40i64).prop_map(Json::from),
        any::<i64>().prop_map(Json::from),
        select(WORDS).prop_map(Json::from),
    ];
    leaf.prop_recursive(2, 8, 3, |inner| {
        let members = prop::collection::vec((select(WORDS), inner.clone()), 0..3);
        let items = prop::collection::vec(inner, 0..3);
        prop_oneof![items.prop_map(Json::from), members.prop_map(Json::from_iter)]
    })
}

/// Replaces the part of a good document that some choices lead to.
fn graft(whole: &mut Json, way: &[Index], part: Json) {
    let mut children: Vec<_> = match whole {
        Json::Array(items) => items.iter_mut().collect(),
        Json::Object(members) => members.values_mut().collect(),
        _ => Vec::new(),
    };
    match way.split_first().filter(|_| !children.is_empty()) {
        Some((step, rest)) => graft(step.get_mut::<&mut Json>(&mut children), rest, part),
        None => *whole = part,
    }
}

/// `round_trip` tells whether a damaged copy of `good` was accepted.
fn damage(good: &Json, round_trip: impl Fn(&Json) -> bool) {
    let config = Config {
        cases: 4000,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    };
    let accepted = std::cell::Cell::new(0);
    let grafts = (prop::collection::vec(any::<Index>(), 0..7), any_json());
    let verdict = TestRunner::new(config).run(&grafts, |(way, part)| {
        let mut json = good.clone();
        graft(&mut json, &way, part);
        accepted.set(accepted.get() + u32::from(round_trip(&json)));
        Ok(())
    });
    verdict.unwrap();
    assert!((100..3900).contains(&accepted.get()), "{accepted:?} of 4000 were accepted");
}

#[test]
fn a_damaged_store_is_refused_or_well_typed() {
    let program = program(stores::TEXT);
    let control = block(&program, "C");
    let zero = store_from_json(&program, control, &json!({})).unwrap();
    damage(&store_to_json(&program, control, &zero), |json| {
        let Ok(inputs) = store_from_json(&program, control, json) else { return false };
        for (param, value) in program.functions[control].params.iter().zip(&inputs.arguments) {
            assert!(program.has_type(value, program.vars[param.var].ty.base));
        }
        let again = store_to_json(&program, control, &inputs);
        assert_eq!(store_from_json(&program, control, &again), Ok(inputs));
        true
    });
}

#[test]
fn damaged_entries_are_refused_or_can_be_written_back() {
    let program = program(entries::TABLES);
    damage(&parse(entries::FILE).unwrap(), |json| {
        let Ok(entries) = entries_from_json(&program, json) else { return false };
        let again = entries_to_json(&program, &entries);
        assert_eq!(entries_from_json(&program, &again), Ok(entries));
        true
    });
}

#[test]
fn text_that_is_cut_short_is_refused_with_a_place() {
    for (end, _) in entries::FILE.char_indices() {
        assert!(parse(&entries::FILE[..end]).unwrap_err().position.is_some());
    }
}
