//! Stores and entries of v1model programs.

use core_p4::Value;
use semantics::json::{entries_from_json, parse, store_from_json, store_to_json};
use serde_json::json;

use crate::switch::load;

#[test]
fn a_register_is_a_default_and_cells_or_a_plain_array() {
    let text = "#include <v1model.p4>\n control C() { register<bit<8>>(4) r; apply { } }";
    let program = load(text).program;
    let control = program.controls().next().unwrap();
    let read = |json| store_from_json(&program, control, &json);

    let inputs = read(json!({"r": {"default": 7, "cells": {"1": 0}}, "C.r[3]": 9})).unwrap();
    let Value::State(state) = &inputs.states[0] else { panic!("{inputs:?}") };
    let cells = (0..5).map(|index| state.get(index).and_then(Value::to_u64));
    assert_eq!(Vec::from_iter(cells), [Some(7), Some(0), Some(7), Some(9), None]);
    assert_eq!(read(store_to_json(&program, control, &inputs)), Ok(inputs));

    assert_eq!(read(json!({"r": [0, 5]})), read(json!({"r.cells[1]": 5})));
    assert_eq!(read(json!({"r": [0, 0, 0, 0, 0]})).unwrap_err().path, "C.r[4]");
    assert!(read(json!({"r[1]": 1, "r.cells[1]": 2})).unwrap_err().message.contains("twice"));
}

#[test]
fn the_entries_of_the_router_fit_its_program() {
    let program = load(include_str!("../../../case-studies/router/fixed.p4")).program;
    let json = parse(include_str!("../../../case-studies/router/entries.json")).unwrap();
    let entries = entries_from_json(&program, &json).unwrap();
    let (routes, _) = program.tables.iter().find(|(_, table)| table.name == "routes").unwrap();
    let next_hop = |address| {
        let found = entries.find(&program, routes, &[Value::bit(32, address)]);
        found.map(|(_, row)| &row.choice).or(entries.default_of(routes)).unwrap().data[0].to_u64()
    };
    assert_eq!((next_hop(0x0A01_0203), next_hop(0x0B00_0000)), (Some(1), Some(2)));
}
