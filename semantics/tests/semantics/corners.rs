//! Corners of the rules that their worked examples pass by.

use core_p4::{Id, Pattern, TableId, Value};
use semantics::{Choice, Ending, Entries, Halt, Machine, Memory, NoExterns, Row};

use crate::run::{block, run, run_with, test_program};

#[test]
fn an_out_parameter_with_no_argument_starts_as_zero() {
    run("void both(out bit<8> a, out bit<8> b) { b = a + 1; } apply { both(_, s.x); }")
        .gives("x=1");
}

#[test]
fn of_two_written_entries_of_one_rank_the_first_wins() {
    let table = "
        action set(bit<8> v) { s.y = v; }
        table t {
            key = { s.x: ternary; } actions = { set; }
            entries = { priority = 5: 0 &&& 1: set(1); priority = 5: 0 &&& 2: set(2); }
        }
        apply { t.apply(); }";
    run(table).gives("y=1");
}

#[test]
fn the_control_plane_replaces_a_default_and_fills_no_value_set_unasked() {
    let table =
        "action set(bit<8> v) { s.y = v; } table t { actions = { set; } } apply { t.apply(); }";
    let default = r#"{"table": "t", "default_action": true, "action_name": "set", "action_params": {"v": 4}}"#;
    run_with(table, default, |_| {}).gives("y=4");
    let parser = "parser Test(inout state_t s) {
        value_set<bit<8>>(1) known;
        state start { transition select(s.x) { known: reject; default: accept; } }
    }";
    run(parser).ends(Ending::Continue);
}

/// How a run ends under an entry for any key, which no reader would let through, and what `s.y` is then.
fn under_entry(properties: &str, choice: Choice) -> (Result<Ending, Halt>, Value) {
    let text = format!(
        "action set(bit<8> v) {{ s.y = v; }} table t {{ actions = {{ set; }} {properties} }} apply {{ t.apply(); }}"
    );
    let (program, mut entries, mut externs) = (test_program(&text), Entries::default(), NoExterns);
    let patterns = vec![Pattern::Any; program.tables.items()[0].keys.len()];
    entries.add(TableId::at(0), Row { patterns, priority: 0, choice });
    let test = block(&program, "Test");
    let mut arguments = [program.zero(program.vars[program.functions[test].params[0].var].ty.base)];
    let mut machine = Machine::new(&program, Memory::new(&program), &mut entries, &mut externs, ());
    (machine.apply(test, &mut arguments), arguments[0].parts()[1].clone())
}

#[test]
fn only_an_open_table_with_a_key_asks_the_control_plane() {
    let y =
        |properties| under_entry(properties, Choice { action: 0, data: vec![Value::bit(8, 4)] }).1;
    assert_eq!(y("key = { s.x: exact; }"), Value::bit(8, 4));
    assert_eq!(y(""), Value::bit(8, 0));
    assert_eq!(y("key = { s.x: exact; } const entries = { 1: set(1); }"), Value::bit(8, 0));
}

#[test]
fn a_call_that_the_table_does_not_have_is_stuck() {
    for choice in [
        Choice { action: 0, data: vec![Value::bit(8, 4); 2] },
        Choice { action: 7, data: Vec::new() },
    ] {
        assert!(matches!(under_entry("key = { s.x: exact; }", choice).0, Err(Halt::Stuck(..))));
    }
}

#[test]
fn only_an_extraction_moves_a_stack_on() {
    let parser = "extern void fill(out pair_t x); parser Test(inout state_t s) {
        state start { fill(s.stack.next); s.x = (bit<8>) s.stack.nextIndex; transition accept; }
    }";
    run(parser).gives("x=0");
}

#[test]
fn an_unknown_object_remembers_what_it_is_given() {
    let given = |word: u32| {
        let text = format!(
            "extern Box {{ Box(); void put(in bit<8> x); bit<16> get(); }}
            control Test(inout state_t s) {{ Box() box; apply {{ box.put({word}); s.wide = box.get(); }} }}"
        );
        run(&text).get("wide")
    };
    assert_ne!(given(1), given(2));
}
