//! Real entries: how they match, and how they are read and written.

use core_p4::{Id, Pattern, TableId, Value};
use semantics::json::{entries_from_json, entries_to_json, parse};
use semantics::{Choice, Entries, Row};

use crate::run::{program, read_entries, run_with, test_program};

fn entry(key: &str, priority: i32, n: u8) -> String {
    format!(
        r#"{{"table": "t", "match": {key}, "priority": {priority},
             "action_name": "set", "action_params": {{"n": {n}}}}}"#
    )
}

/// The `n` of the entry that wins for each `x`, with `y` at 1. A miss gives 0.
fn winners<const N: usize>(keys: &str, entries: &[String], xs: [u8; N]) -> [u8; N] {
    xs.map(|x| {
        let text = format!(
            "action set(bit<8> n) {{ s.z = n; }} table t {{ key = {{ {keys} }} actions = {{ set; }} }}
             apply {{ s.x = {x}; s.y = 1; t.apply(); }}"
        );
        run_with(&text, &entries.join(","), |_| {}).gives("").get("z").parse().unwrap()
    })
}

#[test]
fn exact_keys_must_all_agree() {
    let entries = [entry(r#"{"s.x": [5], "y": 1}"#, 0, 1), entry("[6, 2]", 0, 2)];
    assert_eq!(winners("s.x: exact; s.y: exact;", &entries, [5, 6, 7]), [1, 0, 0]);
}

#[test]
fn the_longest_prefix_wins_whatever_the_order_and_priority() {
    let prefixes = [("[0, 0]", 9, 1), ("[18, 7]", 0, 3), ("[16, 4]", 5, 2), ("19", 0, 4)];
    let entries =
        prefixes.map(|(key, priority, n)| entry(&format!(r#"{{"x": {key}}}"#), priority, n));
    assert_eq!(winners("s.x: lpm;", &entries, [0x12, 0x13, 0x1F, 0x20]), [3, 4, 2, 1]);
}

#[test]
fn the_larger_priority_wins_and_then_the_earlier_entry() {
    let entries = [
        entry("[[3, 255]]", 1, 1),
        entry(r#"[["0xF1", "0b01"]]"#, 2, 2),
        entry("[[2, 2]]", 2, 3),
        entry("{}", 0, 4),
    ];
    assert_eq!(winners("s.x: ternary;", &entries, [3, 2, 4]), [2, 3, 4]);
}

#[test]
fn a_prefix_beside_a_ternary_key_goes_by_priority() {
    let entries = [entry(r#"{"x": [16, 8]}"#, 1, 1), entry(r#"{"x": [16, 4], "y": [1, 1]}"#, 2, 2)];
    assert_eq!(winners("s.x: lpm; s.y: ternary;", &entries, [16]), [2]);
}

pub const TABLES: &str = r#"
    match_kind { range, optional }
    enum colour_t { red, blue }
    header h_t { bit<32> address; bit<128> address6; bit<48> mac; int<8> offset; }
    control Inner(inout h_t h) {
        action nop() { }
        table shared { key = { h.mac: exact; } actions = { nop; } }
        apply { shared.apply(); }
    }
    control C(inout h_t h, inout colour_t colour) {
        Inner() one; Inner() two;
        action forward(bit<48> mac, bool loud) { h.mac = mac; }
        action spare() { }
        table all {
            key = {
                h.isValid(): exact; h.address: lpm; h.address6: ternary; h.offset: range;
                colour: optional @name("hue");
            }
            actions = { forward; @defaultonly spare; }
        }
        table twice { key = { h.mac: exact; h.mac: ternary; } actions = { spare; } }
        table closed {
            key = { h.mac: exact; } actions = { spare; }
            const entries = { 1: spare(); } const default_action = spare();
        }
        table keyless { actions = { spare; } }
        apply { all.apply(); twice.apply(); closed.apply(); keyless.apply(); one.apply(h); two.apply(h); }
    }"#;

pub const FILE: &str = r#"{
    "target": "bmv2", "p4info": "a.txt", "bmv2_json": "a.json", "multicast_group_entries": [],
    "table_entries": [
        {"table": "C.all", "priority": 3, "action_name": "C.forward",
         "match": {"h.$valid$": 1, "h.address": ["10.1.0.0", 16], "address6": ["2001:db8::1", "ffff::"],
                   "h.offset": [-3, 4], "hue": "blue"},
         "action_params": {"loud": true, "mac": "08:00:00:00:01:1a"}},
        {"table": "all", "default_action": true, "action_name": "spare", "action_params": {}},
        {"table": "twice", "match": [1, {"low": 2, "high": 3}], "action_name": "NoAction"},
        {"table": "two.shared", "match": {"mac": {"value": 5, "mask": 6}}, "action_name": "nop"}
    ]}"#;

#[test]
fn the_runtime_json_of_the_tutorials_is_read() {
    let program = program(TABLES);
    let entries = entries_from_json(&program, &parse(FILE).unwrap()).unwrap();
    let (_, row) = entries.rows().find(|(table, _)| program.tables[*table].name == "all").unwrap();
    let patterns = format!("{:?}", row.patterns).replace("Number", "");
    assert_eq!(
        patterns,
        "[Exact(Bool(true)), Mask((Bit<32>(0xA010000)), (Bit<32>(0xFFFF0000))), \
         Mask((Bit<128>(0x20010DB8000000000000000000000001)), \
         (Bit<128>(0xFFFF0000000000000000000000000000))), \
         Range((Signed<8>(-3)), (Signed<8>(4))), Exact(Member(1))]"
    );
    let data = vec![Value::bit(48, 0x0800_0000_011A), Value::Bool(true)];
    assert_eq!((row.priority, &row.choice), (3, &Choice { action: 0, data }));
    assert_eq!((entries.rows().count(), entries.defaults().count()), (3, 1));
}

#[test]
fn entries_survive_a_round_trip_through_text() {
    let program = program(TABLES);
    let entries = entries_from_json(&program, &parse(FILE).unwrap()).unwrap();
    let text = entries_to_json(&program, &entries).to_string();
    assert!(text.starts_with(r#"{"format":1,"#) && text.contains("[167837696,16]"), "{text}");
    assert_eq!(entries_from_json(&program, &parse(&text).unwrap()), Ok(entries));
}

#[test]
fn tables_and_actions_that_share_a_path_are_told_apart() {
    let mut program = test_program(
        "action a() { } action b() { }
         table t { key = { s.x: exact; } actions = { a; b; } }
         table u { key = { s.x: exact; } actions = { a; b; } }
         apply { }",
    );
    program.tables.items_mut().iter_mut().for_each(|table| table.path = "same".into());
    program.functions.items_mut().iter_mut().for_each(|action| action.path = "same".into());
    let mut entries = Entries::default();
    let choice = Choice { action: 1, data: Vec::new() };
    entries.add(TableId::at(1), Row { patterns: vec![Pattern::Any], priority: -1, choice });
    let json = entries_to_json(&program, &entries);
    assert_eq!(json["table_entries"][0]["table"], "same#2");
    assert_eq!(entries_from_json(&program, &json), Ok(entries));
}

#[test]
fn what_a_switch_would_refuse_is_an_error_with_its_place() {
    let program = program(TABLES);
    let forward = r#""action_name": "forward", "action_params": {"mac": 1, "loud": 0}"#;
    let all = |key: &str| format!(r#""table": "all", "match": {{{key}}}, {forward}"#);
    let spare =
        |table: &str, more: &str| format!(r#""table": "{table}", "action_name": "spare"{more}"#);
    for (entry, path, message) in [
        (spare("twicw", ""), ".table", "did you mean `twice`?"),
        (spare("shared", ""), ".table", "ambiguous"),
        (spare("ll", ""), ".table", "unknown table"),
        (spare("closed", ""), ".action_name", "`const entries`"),
        (spare("closed", r#", "default_action": true"#), ".action_name", "`const default_action`"),
        (spare("keyless", ""), ".action_name", "has no key"),
        (spare("all", ""), ".action_name", "@defaultonly"),
        (spare("twice", r#", "match": [1]"#), ".match", "an array of 2"),
        (
            spare("twice", r#", "default_action": true, "match": [1, 2]"#),
            ".match",
            "matches nothing",
        ),
        (spare("twice", r#", "priorty": 1"#), "", "did you mean `priority`?"),
        (spare("twice", r#", "action_params": {"n": 1}"#), ".action_params", "unknown parameter"),
        (
            r#""table": "all", "action_name": "forward""#.into(),
            ".action_params",
            "`mac` is missing",
        ),
        (all(""), ".match", "the exact key `h.isValid()` is missing"),
        (all(r#""h.adress": 1"#), ".match", "did you mean `h.address`?"),
        (all(r#""address": [0, 33]"#), ".match.address[1]", "no 33 bits"),
        (all(r#""address": ["::1:0:0", 8]"#), ".match.address[0]", "does not fit `bit<32>`"),
        (all(r#""address": 1, "h.address": 1"#), ".match.h.address", "twice"),
        (all(r#""hue": ["red", "blue"]"#), ".match.hue", "one value"),
        (all(r#""hue": {"value": "red", "mask": 1}"#), ".match.hue.mask", "no bits to mask"),
    ] {
        let error = read_entries(&program, &format!("{{{entry}}}")).unwrap_err();
        assert_eq!(error.path, format!("table_entries[0]{path}"), "{error}");
        assert!(error.message.contains(message), "{error}");
    }
}

#[test]
fn a_newer_format_is_refused_before_its_keys_are() {
    let newer = parse(r#"{"rows": [], "format": 2}"#).unwrap();
    let error = entries_from_json(&program(TABLES), &newer).unwrap_err();
    assert!(error.message.contains("has format 2"), "{error}");
}
