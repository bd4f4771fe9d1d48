//! The search of one program: guards that random inputs never pass, and what a witness holds.

use core_p4::{Label, Value};
use nitest::{Clause, ControlPlanes, Counterexample, Search, Verdict};

use crate::subject;

fn guarded(guard: &str) -> nitest::Subject {
    subject(&format!(
        "control C(inout bit<8> lo, in <bit<48>, high> a, in <bit<32>, high> b, in bit<32> c, in bit<48> d, in <bit<128>, high> w) {{
             apply {{ {guard} {{ lo = 1; }} }}
         }}"
    ))
}

#[test]
fn narrow_guards_are_passed() {
    let guards = [
        "if (a == 0xDEADBEEF0042)",
        "if (a == d)",
        "if (a + 77 == 0xDEADBEEF0042)",
        "if ((b ^ 0x5A5A1234) - c == 0x0BADF00D && c > 1000)",
        "if (a[47:24] == 0xC0FFEE && a[23:0] == 0x123456)",
        "if (c == 0x11111111) if (d == 0x222222222222) if (b == 0x33333333) if (a == 0x444444444444)",
        "if (b > 0x70000000 && b < 0x70000002)",
        "if (w == 0x20010DB8000000000000000000000001)",
        "if (a >> 8 == 0x1122334455)",
        "if (b & 0xFFFFFF00 == 0x0A010200 && c == b)",
        "if (a[31:0] ++ c == 0x1122334455667788)",
    ];
    for (guard, seed) in guards.into_iter().flat_map(|guard| (0..3).map(move |seed| (guard, seed)))
    {
        let found = Search::default()
            .seed(seed)
            .run(&guarded(guard))
            .witness
            .unwrap_or_else(|| panic!("{guard}"));
        assert!(found.pair().is_equivalent());
        assert_eq!(found.replay(), Verdict::Violated(found.violation()));
    }
}

#[test]
fn a_witness_keeps_only_the_inputs_that_matter() {
    let found =
        Search::default().run(&guarded("if (a == 0xDEADBEEF0042 && c == 7)")).witness.unwrap();
    let mut runs = found.pair().inputs().clone().map(|run| run.packets[0].clone());
    runs.sort_by_key(|run| run[1].to_u64());
    let inputs = |a| {
        [
            Value::bit(8, 0),
            Value::bit(48, a),
            Value::bit(32, 0),
            Value::bit(32, 7),
            Value::bit(48, 0),
            Value::bit(128, 0),
        ]
    };
    assert_eq!(runs, [inputs(0), inputs(0xDEAD_BEEF_0042)]);
}

#[test]
fn further_witnesses_show_other_outputs() {
    let subject = subject(
        "control C(inout bit<8> x, inout bit<8> y, in <bit<32>, high> h) {
             apply { x = h[7:0]; if (h[31:8] == 0xABCDEF) { y = 1; } }
         }",
    );
    let report = Search::default().further(3).run(&subject);
    let shows_y = |found: &Counterexample| found.pair().run().is_some_and(|[a, b]| a[1] != b[1]);
    assert_eq!(
        report.witness.iter().chain(&report.further).map(shows_y).collect::<Vec<_>>(),
        [false, true]
    );
}

const TABLE: &str = "
    control C(inout bit<8> lo, in <bit<8>, high> hi, in bit<32> dst, in bit<16> port) {
        action show() { lo = hi; }
        action keep() { }
        table t { key = { dst: lpm; port: exact; } actions = { show; keep; } }
        apply { t.apply(); }
    }";

fn under(entries: &str) -> Option<Counterexample> {
    let subject = subject(TABLE);
    let json = semantics::json::parse(&format!(r#"{{"table_entries": [{entries}]}}"#)).unwrap();
    Search::default()
        .entries(semantics::json::entries_from_json(&subject.program, &json).unwrap())
        .pairs(20_000)
        .run(&subject)
        .witness
}

#[test]
fn given_entries_are_the_only_ones() {
    let entry = |net: u32, action: &str| {
        format!(
            r#"{{"table": "t", "match": {{"dst": ["10.{}.{}.0", 24], "port": {}}}, "action_name": "{action}"}}"#,
            net / 200,
            net % 200,
            4000 + net
        )
    };
    let harmless: Vec<_> = (0..300).map(|net| entry(net, "keep")).collect();
    assert_eq!(under(&harmless.join(",")), None);

    let found = under(&format!("{},{}", harmless.join(","), entry(777, "show"))).unwrap();
    let used: Vec<_> = found.pair().inputs()[0].entries().unwrap().rows().collect();
    assert_eq!(used.len(), 1);
    assert_eq!(found.pair().inputs()[0].packets[0][3], Value::bit(16, 4777));
}

#[test]
fn a_secret_argument_leaks_only_if_control_planes_vary() {
    let subject = subject(
        "control C(inout bit<8> lo) {
             action set(<bit<8>, high> v) { lo = v; }
             table t { key = { lo: exact; } actions = { set; } }
             apply { t.apply(); }
         }",
    );
    assert!(Search::default().run(&subject).witness.is_some());
    assert!(Search::default().control_planes(ControlPlanes::Same).run(&subject).witness.is_none());
}

#[test]
fn state_starts_zeroed_for_a_sequence_of_packets() {
    let subject = subject(
        "#include <v1model.p4>
         control C(inout bit<8> lo, in <bit<8>, high> hi) {
             @label(high) register<bit<8>>(16) r;
             apply { r.read(lo, 3); r.write(3, hi); }
         }",
    );
    assert!(Search::default().packets(1).pairs(2000).run(&subject).witness.is_none());
    let found = Search::default().packets(4).run(&subject).witness.unwrap();
    assert_eq!(found.pair().inputs()[0].packets.len(), 2);
    assert!(found.pair().inputs().iter().all(|run| run.states[0] == run.states[0].zeroed()));
}

#[test]
fn the_observer_decides_what_is_a_leak() {
    let subject = subject("control C(inout <bit<8>, B> b, in <bit<8>, A> a) { apply { b = a; } }");
    let sees =
        |observer| Search::default().observer(observer).pairs(500).run(&subject).witness.is_some();
    assert!(sees(subject.lattice.label("B").unwrap()));
    assert!(
        !sees(Label::BOTTOM)
            && !sees(subject.lattice.label("A").unwrap())
            && !sees(subject.lattice.top())
    );
}

#[test]
fn a_write_below_the_pc_breaks_confinement() {
    let found = Search::default()
        .run(&subject("@pc(A) control C(inout <bit<8>, B> b) { apply { b = 1; } }"))
        .witness
        .unwrap();
    assert_eq!(found.violation().clause, Clause::Confinement);
}

#[test]
fn an_endless_loop_is_left_unjudged() {
    let report = Search::default()
        .pairs(4)
        .run(&subject("control C(in <bool, high> h) { apply { for (; h || !h;) { } } }"));
    assert!(report.witness.is_none() && report.pairs > 0 && report.unjudged == report.pairs);
}

/// Base typing rules this program out, so it is made by hand.
#[test]
fn getting_stuck_breaks_safety() {
    let mut subject = subject("control C(inout bit<8> x, in bool b) { apply { x = x + 1; } }");
    let params = &mut subject.program.functions[subject.control].params;
    let (x, b) = (params[0].var, params[1].var);
    subject.program.vars[x].ty = subject.program.vars[b].ty;
    assert!(subject.program.check_types().is_err());
    assert_eq!(Search::default().run(&subject).witness.unwrap().violation().clause, Clause::Safety);
}
