//! The twelve places where the paper's text needs a reading. proofs-notes/readings.md tells each
//! one's story. `cases` checks the verdict of each program; these tests check the rest.

use core_p4::Value;
use semantics::{Entries, Machine, Memory, NoExterns};
use serde_json::json;

use crate::{Desk, Ran, repository};

fn text(name: &str) -> String {
    std::fs::read_to_string(repository(&format!("proofs-notes/readings/{name}.p4"))).unwrap()
}

fn desk(name: &str) -> Desk {
    Desk::new().with("p.p4", text(name))
}

fn final_store(name: &str, store: &str) -> serde_json::Value {
    desk(name).with("s.json", store).p4ni("run p.p4 --store s.json --json").exits(0).json()["store"]
        .clone()
}

fn under(name: &str, rules: &str) -> Ran {
    desk(name).with("r.toml", rules).p4ni("check p.p4 --rules r.toml")
}

#[test]
fn r01_without_it_a_public_variable_is_no_secret_argument() {
    under("01-inout-as-in", "[T-ArgIn]\nrequire = ['arg <= param', 'param <= arg']")
        .exits(1)
        .says("T-ArgIn");
}

#[test]
fn r02_every_literal_is_public() {
    assert_eq!(
        final_store("02-literals", "{}"),
        json!({ "format": 1, "byte": 200, "small": -3, "flag": true, "h": { "$valid": true, "v": 1 } })
    );
}

#[test]
fn r03_exit_copies_out_in_every_frame() {
    desk("03-endings").p4ni("run p.p4").exits(0).says("x = 11\ny = 1\nsignal: exit");
    desk("03-missing-return").p4ni("check p.p4").exits(2).says("return");
}

#[test]
fn r04_an_action_cannot_be_assigned() {
    desk("04-assigned-action").p4ni("check p.p4").exits(2).says("p.p4:6:9");
}

#[test]
fn r05_a_record_labelled_bottom_changes_at_a_secret_pc() {
    assert_eq!(
        final_store("05-leafwise-confinement", r#"{"s": {"lo": 3, "hi": 4}}"#)["s"],
        json!({ "lo": 3, "hi": 5 })
    );
}

#[test]
fn r06_havoc_drawn_afresh_would_break_the_theorem() {
    let program = frontend::parse(&text("06-out-of-range"), &Default::default()).unwrap().program;
    let control = program.controls().next().unwrap();
    let cells = Value::Stack(0, [Value::bit(32, 1), Value::bit(32, 2)].into());
    let run = |seed| {
        let (mut entries, mut externs) = (Entries::default(), NoExterns);
        let mut machine =
            Machine::new(&program, Memory::new(&program), &mut entries, &mut externs, ());
        machine.set_seed(seed);
        let mut values = [Value::bit(32, 0), cells.clone(), Value::bit(32, 9)];
        machine.apply(control, &mut values).unwrap();
        values
    };
    assert_eq!(run(1), run(1));
    assert_ne!(run(1)[0], run(2)[0], "two runs with the same public inputs and no secret");
    assert_eq!(run(1)[1], cells);
}

#[test]
fn r07_validity_is_a_leaf_and_fields_are_storage() {
    desk("07-validity-is-a-leaf").p4ni("leak p.p4").exits(1).says("h.isValid()");
    desk("07-fields-are-storage").p4ni("run p.p4").exits(0).says("before = 5\nafter = 0");
}

#[test]
fn r08_with_one_control_plane_a_secret_argument_is_no_leak() {
    desk("08-secret-argument").p4ni("leak p.p4 --control-plane same --time 200ms").exits(0);
}

#[test]
fn r09_the_rule_for_operators_is_unsound_for_short_circuit() {
    under("09-short-circuit", "[T-Logic]\nbranch = 'pc'").exits(0);
}

#[test]
fn r10_the_rule_for_calls_is_unsound_for_out() {
    under("10-out-parameter", "[T-ArgOut]\nrequire = ['arg <= param', 'param <= arg']").exits(0);
}

#[test]
fn r11_a_blocks_declarations_end_with_it() {
    assert_eq!(final_store("11-block-scope", r#"{"hi": 9}"#)["lo"], 1);
}

#[test]
fn r12_a_compound_label_reaches_each_leaf() {
    let changed = text("12-compound-label").replace("a = mine.plain", "a = mine.bobs");
    Desk::new().with("p.p4", changed).p4ni("check p.p4").exits(1).says("rhs = high and lhs = A");
}
