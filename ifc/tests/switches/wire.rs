//! What helpers emit and extract, followed back to the boundary.

use crate::Verdict::{Clean, Refuses};
use crate::{is, program};

const HELPERS: &str = "
    typedef <plain_t, high> any_t;
    typedef <bit<8>, high> n_t;
    struct pair_t { any_t a; any_t b; }
    void put(packet_out p, in any_t x) { p.emit(x); }
    void first(packet_out p, in pair_t x) { p.emit(x.a); }
    void pick(packet_out p, in any_t[2] xs, in n_t n) { p.emit(xs[n]); }
    void maybe(packet_out p, in any_t x, in n_t n) { if (n == 1) { p.emit(x); } }
    void counted(packet_out p, in any_t x, in n_t n) { for (n_t i = 0; i < n; i = i + 1) { p.emit(x); } }
    void broken(packet_out p, in any_t x, in n_t n) { for (n_t i in 0 .. 3) { if (n == 1) { break; } p.emit(x); } }
    void skipped(packet_out p, in any_t x, in n_t n) { for (n_t i in 0 .. 3) { if (n == 1) { continue; } p.emit(x); } }
    void inside(packet_out p, in any_t x, in n_t n) { for (bit<8> i in 0 .. 3) { if (n == 1) { p.emit(x); } } }
    void before(packet_out p, in any_t x, in any_t y, in n_t n) { p.emit(x); for (n_t i in 0 .. n) { p.emit(y); } }
    control Sub(packet_out p, in any_t x, in n_t n) { action go() { p.emit(x); } apply { if (n == 1) { go(); } } }
    control Plain(packet_out p, in any_t x) { action go() { p.emit(x); } apply { go(); } }";

/// The deparser is refused where X is a public header, and clean where it is a secret one.
#[track_caller]
fn assert_decides(locals: &str, body: &str) {
    for (verdict, header) in [(Refuses("emitted"), "h.plain"), (Clean, "h.inner")] {
        let [locals, body] = [locals, body].map(|text| text.replace('X', header));
        let stacks = "plain_t[2] plains; @label(high) plain_t[2] inners;";
        is(
            verdict,
            &[("top", HELPERS), ("headers", stacks), ("dlocals", &locals), ("deparse", &body)],
        );
    }
}

#[test]
fn all_that_decides_an_emit_in_a_helper_reaches_the_boundary() {
    for helper in ["maybe", "counted", "broken", "skipped", "inside", "Sub.apply"] {
        assert_decides("", &format!("{helper}(pkt, X, h.h.s);"));
    }
    assert_decides("", "pick(pkt, Xs, h.h.s);");
    assert_decides("", "before(pkt, h.plain, X, h.h.s);");
    assert_decides("", "Plain.apply(pkt, h.plain); if (h.h.s == 1) { Plain.apply(pkt, X); }");
}

#[test]
fn the_pc_of_a_call_reaches_each_part_of_its_argument() {
    for call in [
        "put(pkt, h.h.p == 1 ? X : h.inner);",
        "put(pkt, h.h.p == 1 ? h.inner : X);",
        "first(pkt, { X, h.plain });",
    ] {
        assert_decides("", &format!("if (h.h.s == 1) {{ {call} }}"));
    }
    let literal = |verdict, body| is(verdict, &[("top", HELPERS), ("deparse", body)]);
    literal(Clean, "put(pkt, (plain_t) { 1 });");
    literal(Refuses("emitted"), "if (h.h.s == 1) { put(pkt, (plain_t) { 1 }); }");
}

#[test]
fn a_table_decides_what_its_actions_emit() {
    let table = |key: &str| {
        format!(
            "action go(in any_t x) {{ pkt.emit(x); }}
            table t {{ key = {{ {key}: exact; }} actions = {{ go(X); }} }}"
        )
    };
    assert_decides(&table("h.h.s"), "t.apply();");
    assert_decides(&table("h.h.p"), "if (h.h.s == 1) { t.apply(); }");

    let given = |verdict, label: &str, body| {
        let locals = format!(
            "action go(<plain_t, {label}> x) {{ pkt.emit<any_t>(x); }} table t {{ actions = {{ go; }} }}"
        );
        is(verdict, &[("top", HELPERS), ("dlocals", &locals), ("deparse", body)]);
    };
    given(Clean, "low", "t.apply();");
    given(Refuses("emitted"), "high", "t.apply();");
    given(Refuses("emitted"), "low", "if (h.h.s == 1) { t.apply(); }");
}

#[test]
fn a_sub_parser_is_held_to_the_leaves_that_it_extracts() {
    let sub = |verdict, label: &str, read: &str| {
        let top = format!(
            "parser S(packet_in p, out <two_t, {label}> x) {{
                state start {{ p.extract(x.second); <bit<8>, {label}> seen = {read}; transition accept; }}
            }}"
        );
        let types = "struct two_t { plain_t first; plain_t second; }";
        let (headers, parse) = ("@label(high) two_t two;", "S.apply(pkt, h.two);");
        is(verdict, &[("types", types), ("headers", headers), ("top", &top), ("parse", parse)]);
    };
    sub(Refuses("`h.two.second.v`"), "low", "x.second.v");
    sub(Clean, "low", "x.first.v");
    sub(Clean, "high", "x.second.v");
}

#[test]
fn a_signature_sends_to_the_wire_and_to_cleared_channels_under_the_pc() {
    let text = "
        header h_t { bit<8> v; }
        struct ear_t { @label(high) bit<8> cleared; }
        extern void send(in h_t what);
        control C(in h_t h, in <bool, high> s) { apply { if (s) { send(h); } } }";
    program(text, "[externs]\nsend = ['what -> wire']", Refuses("(high)"));
    program(text, "[externs]\nsend = ['what -> ear_t.cleared']", Clean);
}

#[test]
fn a_program_s_own_emit_is_an_extern_like_any_other() {
    let text = "
        extern packet_out { void emit<T>(in T x); }
        header h_t { bit<8> v; }
        control C(<packet_out, high> p, in <bit<8>, high> s) {
            apply { <h_t, high> copy = { s }; p.emit(copy); }
        }";
    program(text, "", Clean);
}
