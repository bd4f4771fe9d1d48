//! `check`, `leak`, `run` and `stf` on a user's program.

use crate::{Desk, LEAKY, on_file, repository};

#[test]
fn an_error_tells_its_story_from_the_secret_to_the_write() {
    let ran = on_file("check", "tests/cases/constructs/three-calls-deep.p4".as_ref(), "").exits(1);
    let remarks = [
        "error[T-Call]: a branch on `s.secret` (high) flows through `outer` to `s.lo` (low)",
        "`s.secret` is declared high here",
        "this guard raises the pc to high",
        "this applies `t`",
        "`t` may run `middle`",
        "this calls `write`",
        "this writes `s.lo`, which is low",
        "T-Call requires pc <= callee, but pc = high and callee = low",
    ];
    remarks.into_iter().fold(ran, |ran, remark| ran.says(remark));
}

#[test]
fn what_cannot_be_judged_exits_2_with_its_place() {
    let desk = Desk::new()
        .with("ok.p4", LEAKY)
        .with("syntax.p4", "control C() {\n  apply { x = ; }\n}")
        .with("type.p4", "control C(inout bool b) {\n  apply { b = 8w1; }\n}");
    for command in ["check", "leak", "run"] {
        desk.p4ni(&format!("{command} syntax.p4")).exits(2).says("syntax.p4:2:15");
        desk.p4ni(&format!("{command} type.p4")).exits(2).says("type.p4:2:15");
        desk.p4ni(&format!("{command} missing.p4")).exits(2).says("missing.p4");
    }
    let files = desk.p4ni("check ok.p4 type.p4 --json").exits(2).json()["files"].clone();
    assert_eq!([&files[0]["verdict"], &files[1]["verdict"]], ["rejected", "refused"]);
    desk.p4ni("check ok.p4 --pc A --lattice two-point")
        .exits(2)
        .says("--pc: the lattice has no label `A`");
    desk.p4ni("leak ok.p4 --control D").exits(2).says("no control `D`");
}

#[test]
fn a_program_with_no_label_passes_with_a_warning() {
    let desk = Desk::new().with("p.p4", "control C(inout bit<8> x) { apply { x = 1; } }");
    assert!(desk.p4ni("check p.p4").exits(0).err.contains("nothing in p.p4 is labelled secret"));
    desk.p4ni("check p.p4 --pc high").exits(1).says("`C` is checked at pc high");
    desk.p4ni("leak p.p4").exits(0).says("with no secret to vary");
}

#[test]
fn a_lattice_comes_from_a_name_or_a_file() {
    let program = "control C(inout <bit<8>, staff> s, in <bit<8>, boss> b) { apply { s = b; } }";
    let desk = Desk::new()
        .with("p.p4", program)
        .with("l.toml", "order = ['public < staff < boss']")
        .with("bad.toml", "order = ['a < c', 'a < d', 'b < c', 'b < d']");
    desk.p4ni("check p.p4 --lattice l.toml").exits(1);
    desk.p4ni("check p.p4 --lattice parties:staff,boss").exits(1);
    desk.p4ni("check p.p4 --lattice 'order:boss<staff'").exits(0);
    desk.p4ni("check p.p4").exits(2).says("no label `staff`");
    desk.p4ni("check p.p4 --lattice bad.toml").exits(2).says("`c` and `d` have no join");
}

#[test]
fn sarif_locates_each_error_and_its_causes() {
    let desk = Desk::new().with("my dir/é.p4", LEAKY).with("bad.p4", "control");
    let log = desk.p4ni("check 'my dir/é.p4' --format sarif").exits(1).json();
    let (run, result) = (&log["runs"][0], &log["runs"][0]["results"][0]);
    let place = &result["locations"][0]["physicalLocation"];
    assert_eq!(
        [&log["version"], &result["ruleId"], &place["artifactLocation"]["uri"]],
        ["2.1.0", "T-Assign", "my%20dir/%C3%A9.p4"]
    );
    assert_eq!([&place["region"]["startLine"], &place["region"]["startColumn"]], [2, 28]);
    assert_eq!(
        run["tool"]["driver"]["rules"][result["ruleIndex"].as_u64().unwrap() as usize]["id"],
        "T-Assign"
    );
    assert_eq!(result["relatedLocations"].as_array().unwrap().len(), 3);
    assert_eq!(
        desk.p4ni("check bad.p4 --format sarif").exits(2).json()["runs"][0]["invocations"][0]["executionSuccessful"],
        false
    );
}

#[test]
fn a_witness_replays_without_the_files_that_it_came_from() {
    let desk = Desk::new()
        .with("src/p.p4", "#include <types.p4>\ncontrol C(inout s_t s) { apply { if (s.pin == PIN) { s.open = true; } } }")
        .with("src/inc/types.p4", "struct s_t { bit<32> pin; bool open; }")
        .with("src/policy.toml", "[labels]\n's_t.pin' = 'high'");
    desk.p4ni("leak src/p.p4 -I src/inc -D PIN=0xC0FFEE --policy src/policy.toml --out found")
        .exits(1)
        .says("0xC0FFEE");
    desk.shell("rm -r src && p4ni replay found/*.json").exits(1).says("0xC0FFEE").says("s.open");
}

#[test]
fn leak_searches_under_the_entries_that_it_is_given() {
    let program = "control C(inout bit<8> lo, in <bit<8>, high> hi, in bit<32> dst) {
        action show() { lo = hi; }
        table t { key = { dst: lpm; } actions = { show; NoAction; } }
        apply { t.apply(); }
    }";
    let entries = |action| {
        format!(
            r#"{{"table_entries": [{{"table": "C.t", "match": {{"dst": ["10.9.8.0", 24]}}, "action_name": "{action}"}}]}}"#
        )
    };
    let desk = Desk::new()
        .with("p.p4", program)
        .with("show.json", entries("C.show"))
        .with("idle.json", entries("NoAction"));
    desk.p4ni("leak p.p4 --entries show.json").exits(1).says("0xA090800 &&& 0xFFFFFF00");
    desk.p4ni("leak p.p4 --entries idle.json --time 200ms").exits(0);
}

#[test]
fn a_control_that_never_ends_is_not_called_clean() {
    let desk = Desk::new().with(
        "p.p4",
        "control C(inout <bit<8>, high> x) { apply { for (; x == x;) { x = x + 1; } } }",
    );
    desk.p4ni("leak p.p4 --time 100ms").exits(2).says("limit on evaluation steps");
    desk.p4ni("run p.p4").exits(2).says("limit of evaluation steps");

    // With no secret there is nothing to leak, whether or not it ends.
    let public = desk.read("p.p4").replace("high", "low");
    desk.with("p.p4", public)
        .p4ni("leak p.p4")
        .exits(0)
        .says("ran out of steps, with no secret to vary");
}

#[test]
fn run_prints_the_final_store_and_the_derivation() {
    let desk = Desk::new()
        .with("p.p4", LEAKY)
        .with("s.json", r#"{"hi": 7}"#)
        .with("bad.json", r#"{"hj": 7}"#);
    desk.p4ni("run p.p4 --store s.json").exits(0).says("lo = 1\nhi = 7\nsignal: continue\n");
    let trace = "  [E-IfTrue] if (hi == 7)\n    [E-BinOp] hi == 7 ⇓ true\n      [E-Var] hi ⇓ 7\n      [E-Literal] 7\n    [E-Assign, E-Write] lo = 1\n";
    desk.p4ni("run p.p4 --store s.json --trace").exits(0).says(trace);
    desk.p4ni("run p.p4 --store bad.json").exits(2).says("did you mean `hi`");
}

#[test]
fn wide_numbers_survive_json() {
    let desk = Desk::new()
        .with("p.p4", "control C(inout bit<128> x) { apply { x = x + 1; } }")
        .with("s.json", r#"{"x": 340282366920938463463374607431768211454}"#);
    let store = desk.p4ni("run p.p4 --store s.json --json").exits(0).json()["store"].clone();
    assert_eq!(store["x"].as_str().unwrap().to_lowercase(), format!("0x{}", "f".repeat(32)));
    desk.with("next.json", store.to_string())
        .p4ni("run p.p4 --store next.json")
        .exits(0)
        .says("x = 0\n");
}

#[test]
fn stf_exits_by_its_expectations() {
    let read = |name: &str| {
        std::fs::read_to_string(repository(&format!("case-studies/router/{name}"))).unwrap()
    };
    let script = read("router.stf");
    let desk = Desk::new()
        .with("p.p4", read("fixed.p4"))
        .with("ok.stf", &script)
        .with("more.stf", format!("{script}\nexpect 1 00\n"))
        .with("odd.stf", "\nfrobnicate 1\n");
    desk.p4ni("stf p.p4 ok.stf --trace").exits(0);
    desk.p4ni("stf p.p4 more.stf").exits(1);
    desk.p4ni("stf p.p4 odd.stf").exits(2).says("odd.stf:2").says("frobnicate");
}
