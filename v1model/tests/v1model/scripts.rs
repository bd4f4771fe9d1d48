//! What makes a script pass, what the report says, and scripts that make no sense.

use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{Config, RngSeed, TestRunner};
use serde_json::json;

use crate::switch::{PLAIN, Switch, load};

const TABLED: Switch = Switch {
    locals: "register<bit<8>>(2) r; action set(bit<8> n) { hdr.h.b = n; }
             table t { key = { hdr.h.a: ternary; hdr.h.c: lpm; } actions = { set; } }",
    ingress: "t.apply();",
    ..PLAIN
};

#[test]
fn a_pattern_is_a_prefix_unless_it_ends_in_a_dollar() {
    let passes =
        |expect: &str| PLAIN.run(&format!("{expect};packet 0 0a0b0c0d"), false).unwrap().passed();
    for good in
        ["expect 0", "expect 0 0A 0*0", "Expect 0 0a0b0c0d $ # done", "wait;expect 0 ********$"]
    {
        assert!(passes(good), "{good}");
    }
    for bad in [
        "",
        "expect 0 0b",
        "expect 0 0a0b0c$",
        "expect 0 0a0b0c0d**",
        "expect 0;expect 0",
        "expect 1",
    ] {
        assert!(!passes(bad), "{bad}");
    }
}

#[test]
fn order_counts_within_a_port() {
    let report = PLAIN.run("packet 0 01; packet 0 02; expect 0 02; expect 0 01", false).unwrap();
    assert_eq!(report.to_json()["failures"].as_array().unwrap().len(), 2);
}

#[test]
fn a_failure_aligns_the_bytes_and_names_the_fields() {
    let script = "packet 0 0a0b0c0d 1122; expect 0 0a1b**0d 1123 44; packet 0 ff; expect 2 ee";
    let report = PLAIN.run(script, false).unwrap();
    assert_eq!(
        report.to_string(),
        "line 2: on port 0, the packet from line 1 differs from byte 1, in hdr.h.b, the payload, \
and has 6 bytes instead of at least 7
     0  expected  0a1b **0d 1123 44
        actual    0a0b 0c0d 1122
                    ^          ^ ^^

line 3: this packet caused one on port 0 that nothing expects
     0  actual    ff

line 4: the packet expected on port 2 did not come
     0  expected  ee

FAILED: 2 packets sent, 0 of 2 expectations met, 1 unexpected packet
"
    );
    let json = report.to_json();
    assert_eq!((&json["format"], &json["passed"]), (&json!(1), &json!(false)));
    assert_eq!(json["failures"][0]["fields"], json!(["hdr.h.b", "the payload"]));
}

#[test]
fn a_port_that_no_line_names_is_not_judged_but_is_mentioned() {
    let report = PLAIN.run("packet 1 00", false).unwrap();
    assert!(report.passed() && report.to_string().contains("1 packet left on port 0"), "{report}");
}

#[test]
fn a_trace_shows_states_tables_and_actions() {
    let report =
        TABLED.run("add t 1 a:0x0* set(n:9); packet 0 01020304; expect 0 0109", true).unwrap();
    assert_eq!(
        report.to_string(),
        "line 2: packet on port 0
  parser P
    state start
    accept
  control V
  control I
    table I.t [1, 3]: hit
      action I.set
  queued for port 0
  control E
  control C
  control D
  4 bytes sent to port 0

passed: 1 packet sent, 1 of 1 expectation met
"
    );
}

#[test]
fn a_malformed_or_unsupported_command_is_refused_before_anything_runs() {
    for (line, message) in [
        ("table_add t a 1 => 2", "`table_add` is not supported"),
        ("pakcet 0 00", "did you mean `packet`?"),
        ("packet", "expected a port"),
        ("packet 512 00", "from 0 to 511"),
        ("packet 0 0g", "`g` is not a hexadecimal digit"),
        ("packet 0 000", "whole bytes"),
        ("packet 0 0*", "cannot have a `*`"),
        ("expect 0 00 $ 00", "`$` is not"),
        ("mirroring_add 1 2 3", "expected the end of the line"),
        ("add \"t", "not closed"),
    ] {
        PLAIN.refuses(&format!("add nothing nothing();{line}"), 2, message);
    }
}

#[test]
fn the_router_of_the_case_studies_passes_and_its_leaking_twin_does_not() {
    let run = |text| {
        let (loaded, script) =
            (load(text), include_str!("../../../case-studies/router/router.stf"));
        v1model::stf::run(&loaded.program, &loaded.lattice, script, false).unwrap()
    };
    let fixed = run(include_str!("../../../case-studies/router/fixed.p4"));
    assert!(fixed.passed(), "{fixed}");
    let leaking = run(include_str!("../../../case-studies/router/leaking.p4")).to_string();
    assert!(leaking.contains("in hdr.ipv4.dscp, hdr.ipv4.identification"), "{leaking}");
}

#[test]
fn no_script_panics_and_every_error_has_a_line() {
    const STARTS: &[&str] = &[
        "packet 0 ",
        "expect 0 ",
        "add t 1 set(n:",
        "add t 1 a:",
        "add t 1 c:",
        "add t ",
        "setdefault t ",
        "mc_node_create ",
        "mirroring_add ",
        "register_write r ",
        "",
    ];
    const PIECES: &[&str] = &[
        "0",
        "01",
        "0x",
        "0b",
        "*",
        "$",
        " ",
        ":",
        "(",
        ")",
        ",",
        "[",
        "\"",
        "#",
        "é",
        "/",
        "&&&",
        "->",
        "-",
        "=",
        "a",
        "isValid",
        " set(n:1)",
        "99999999999999999999",
        "\r",
        "\0",
    ];
    let line = (select(STARTS), prop::collection::vec(select(PIECES), 0..5));
    let script = prop::collection::vec(
        line.prop_map(|(start, rest)| format!("{start}{}\n", rest.concat())),
        1..3,
    );
    let config = Config {
        cases: 20_000,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    };
    let loaded = TABLED.load();
    let verdict = TestRunner::new(config).run(&script, |lines| {
        match v1model::stf::run(&loaded.program, &loaded.lattice, &lines.concat(), true) {
            Ok(report) => prop_assert_eq!(report.passed(), !report.to_string().contains("FAILED")),
            Err(error) => prop_assert!(error.line.is_some_and(|line| line as usize <= lines.len())),
        }
        Ok(())
    });
    verdict.unwrap();
}
