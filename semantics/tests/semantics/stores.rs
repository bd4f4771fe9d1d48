//! Values and stores as JSON.

use std::sync::Arc;

use core_p4::{Base, Program, State, Value};
use semantics::json::{
    Error, Inputs, parse, store_from_json, store_to_json, value_from_json, value_to_json,
};
use semantics::seeded;
use serde_json::{Value as Json, json};

use crate::run::{block, program};

pub const TEXT: &str = "
    extern tally { tally(); void add(); }
    enum colour_t { red, blue }
    header h_t { bit<8> a; bit<200> wide; int<70> negative; varbit<80> options; }
    header flag_t { bit<8> valid; }
    header_union u_t { h_t h; flag_t f; }
    struct s_t {
        h_t h; flag_t[3] flags; u_t u; tuple<bool, bit<64>> pair; colour_t colour; error cause;
    }
    control C(inout s_t s, inout bit<8> n) { tally() seen; apply { seen.add(); } }
    control D(inout bit<8> format) { apply { } }";

fn read(text: &str) -> Result<Json, Error> {
    let program = program(TEXT);
    let control = block(&program, "C");
    Ok(store_to_json(&program, control, &store_from_json(&program, control, &parse(text)?)?))
}

fn through_text(json: &Json) -> Json {
    parse(&json.to_string()).unwrap()
}

#[test]
fn every_store_survives_a_round_trip_through_text() {
    let program = program(TEXT);
    let control = block(&program, "C");
    let bases = program.functions[control].params.iter().map(|p| program.vars[p.var].ty.base);
    for seed in 0..200 {
        let mut arguments: Vec<_> =
            bases.clone().map(|base| seeded::value(&program, base, seed)).collect();
        if let Value::Stack(next, _) = &mut arguments[0].parts_mut()[1] {
            *next = seed as u32 % 4;
        }
        let state = State::new(1, Value::bit(64, seeded::mix(seed, 0)));
        let inputs = Inputs { arguments, states: vec![Value::State(Arc::new(state))] };
        let json = through_text(&store_to_json(&program, control, &inputs));
        assert_eq!(store_from_json(&program, control, &json), Ok(inputs));
    }
}

#[test]
fn numbers_have_many_spellings_and_one_value() {
    let read = |text: &str, base| value_from_json(&Program::default(), &parse(text).unwrap(), base);
    for text in [
        "258",
        "258.0",
        "2.58e2",
        "2580e-1",
        r#""258""#,
        r#""0x01_02""#,
        r#""0b100000010""#,
        r#""0.0.1.2""#,
        r#""::102""#,
    ] {
        assert_eq!(read(text, Base::Bit(9)), Ok(Value::bit(9, 258)), "{text}");
    }
    assert_eq!(read(r#""00:00:00:00:01:02""#, Base::Bit(48)), Ok(Value::bit(48, 258)));
    let wide = read("340282366920938463463374607431768211455", Base::Bit(128)).unwrap();
    assert_eq!(read(&format!(r#""0x{}""#, "f".repeat(32)), Base::Bit(128)), Ok(wide));
    for text in
        ["256", "-1", "1.5", "1e3", "15e-1", r#""""#, r#""0x""#, r#""+-1""#, r#""1.2.3""#, "true"]
    {
        assert!(read(text, Base::Bit(8)).is_err(), "{text}");
    }
    assert!(read("-128", Base::Signed(8)).is_ok() && read("128", Base::Signed(8)).is_err());
}

#[test]
fn a_number_that_a_double_cannot_hold_is_written_as_a_string() {
    let write = |value| value_to_json(&Program::default(), &Value::int(value), Base::Int);
    assert_eq!(write(1 << 53), json!(9_007_199_254_740_992u64));
    assert_eq!(write((1 << 53) + 1), json!("0x20000000000001"));
    assert_eq!(write(-(1 << 60)), json!("-0x1000000000000000"));
}

#[test]
fn dotted_keys_lead_into_values_and_the_rest_is_zero() {
    let store = read(
        r#"{"s.h.a": 1, "s": {"flags": [{"valid": 7}], "cause": "error.NoMatch"}, "seen[0]": 5,
            "s.flags[2].$valid": true, "s.u.h": {"isValid": false, "options": "0x0a0"}}"#,
    )
    .unwrap();
    let zero = json!({"length": 0, "value": 0});
    let h = json!({"$valid": true, "a": 1, "wide": 0, "negative": 0, "options": zero});
    let flag = |valid, field| json!({"$valid": valid, "valid": field});
    assert_eq!(store["s"]["h"], h);
    assert_eq!(store["s"]["flags"], json!([flag(true, 7), flag(false, 0), flag(true, 0)]));
    assert_eq!(store["s"]["u"]["h"]["$valid"], false);
    assert_eq!(store["s"]["u"]["h"]["options"], json!({"length": 12, "value": 160}));
    assert_eq!((&store["s"]["cause"], &store["s"]["colour"]), (&json!("NoMatch"), &json!("red")));
    assert_eq!((&store["n"], &store["C.seen"]["default"]), (&json!(0), &json!(5)));
}

#[test]
fn a_parameter_may_be_named_format() {
    let program = program(TEXT);
    let control = block(&program, "D");
    let inputs = store_from_json(&program, control, &json!({"format": 9})).unwrap();
    assert_eq!(inputs.arguments, [Value::bit(8, 9)]);
    let json = store_to_json(&program, control, &inputs);
    assert_eq!((&json["$format"], &json["format"]), (&json!(1), &json!(9)));
    assert_eq!(store_from_json(&program, control, &json), Ok(inputs));
}

#[test]
fn every_error_has_its_place_and_cause() {
    for (text, path, message) in [
        (r#"{"n": 256}"#, "n", "256 does not fit `bit<8>`"),
        (r#"{"sen": []}"#, "", "did you mean `seen`?"),
        (r#"{"s.h.wdie": 1}"#, "s.h", "did you mean `wide`?"),
        (r#"{"s.colour": "bleu"}"#, "s.colour", "did you mean `blue`?"),
        (r#"{"s.flags[3]": {}}"#, "s.flags[3]", "out of range"),
        (r#"{"s.pair": [true, 1, 2]}"#, "s.pair[2]", "out of range"),
        (r#"{"s.flags": {"1": {}, "0x1": {}}}"#, "s.flags[1]", "twice"),
        (r#"{"s.flags.$next": 4}"#, "s.flags.$next", "0 to 3"),
        (r#"{"s.h.a": 1, "s": {"h": {"a": 1}}}"#, "s", "twice"),
        (r#"{"s.h": {"valid": true, "$valid": true}}"#, "s.h.$valid", "twice"),
        (r#"{"s.u": {"h": {}, "f": {}}}"#, "s.u", "at most one valid member"),
        (r#"{"s.h.options": {"length": 88}}"#, "s.h.options", "do not fit `varbit<80>`"),
        (r#"{"s..h": 1}"#, "s..h", "not a path"),
        (r#"{"seen": {"size": 2}}"#, "C.seen.size", "declares 1"),
        (r#"{"format": 2, "future": 0}"#, "format", "has format 2"),
        ("[]", "", "expected an object"),
    ] {
        let error = read(text).unwrap_err();
        assert!(error.path == path && error.message.contains(message), "{text}: {error}");
    }
}

#[test]
fn a_fault_in_the_text_has_its_line_and_column() {
    let twice = parse("{\"a\": [0, {\"b\": 1,\n \"b\": 2}]}").unwrap_err();
    assert_eq!(
        twice.to_string(),
        "line 2, column 4: at `a[1]`: the key `b` stands twice; keep one"
    );
    assert_eq!(parse("{}\n\n x").unwrap_err().position, Some((3, 2)));
    assert!(parse(&"[".repeat(100_000)).unwrap_err().message.contains("recursion limit"));
}
