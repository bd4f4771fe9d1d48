//! Each position in which a block reads or writes a slot.

use crate::Verdict::{Clean, Refuses};
use crate::{HIGH, is, program, switch};

/// The egress is refused where X is a field that the ingress has made secret.
#[track_caller]
fn assert_reads(locals: &str, body: &str) {
    let top = "
        void set(out bit<8> x) { x = 1; }
        bit<8> bump(inout bit<8> x) { x = x + 1; return x; }";
    for (verdict, label) in [(Refuses("in `I` (high)"), HIGH), (Clean, "")] {
        let [locals, body] = [locals, body].map(|text| text.replace('X', "m.other"));
        let (headers, stored) = ("plain_t[2] st;", "m.other = 1;");
        is(
            verdict,
            &[
                ("top", top),
                ("headers", headers),
                ("im", label),
                ("ingress", stored),
                ("elocals", &locals),
                ("egress", &body),
            ],
        );
    }
}

#[test]
fn a_hand_over_is_read_in_each_position() {
    for body in [
        "if (X == 1) { }",
        "h.h.p += X;",
        "X += 1;",
        "h.h.p = bump(X);",
        "bump(X);",
        "h.h.p = h.st[X].v;",
        "h.st[X].v = 1;",
        "h.st[X].v[3:0] = 1;",
        "set(h.st[X].v);",
        "if (h.st[X].isValid()) { }",
    ] {
        assert_reads("", body);
    }
    assert_reads("action a() { h.h.p = X; }", "a();");
    assert_reads("table t { key = { X: exact; } actions = {} }", "t.apply();");
    assert_reads("action a(in bit<8> x) { } table t { actions = { a(X); } }", "t.apply();");
}

#[test]
fn a_write_or_a_test_of_validity_reads_no_field() {
    let set = ("top", "void set(out bit<8> x) { x = 1; }");
    is(Clean, &[set, ("im", HIGH), ("egress", "m.other = 1; set(m.kept);")]);
    let read = |verdict, egress| {
        let text = switch(&[("headers", "plain_t[2] st;"), ("egress", egress)]);
        program(&text, "[labels]\n'I.h.plain.v' = 'high'", verdict);
    };
    read(Clean, "if (h.plain.isValid()) { h.h.p = 1; }");
    read(Refuses("`h.plain.v`"), "if (h.plain.v == 1) { h.h.p = 1; }");
    read(Refuses("`h.plain.v`"), "if (h.st[h.plain.v].isValid()) { h.h.p = 1; }");
    let text = switch(&[("egress", "if (h.plain.isValid()) { h.h.p = 1; }")]);
    program(&text, "[labels]\n'I.h.plain' = 'high'", Refuses("`h.plain"));
}

#[test]
fn a_select_reads_what_an_earlier_pass_has_kept() {
    let parse = "transition select(m.kept) { 1: accept; default: a; } } state a {";
    let ingress = "m.kept = h.h.s; resubmit_preserving_field_list(1);";
    is(Refuses("`m.kept` in `P`"), &[("parse", parse), ("im", HIGH), ("ingress", ingress)]);
}

#[test]
fn a_slot_is_written_in_each_position() {
    let write = |locals: &str, ingress: &str| {
        let top = "bool set(out <bit<3>, high> x) { x = 1; return true; }";
        let text = switch(&[("top", top), ("ilocals", locals), ("ingress", ingress)]);
        let policy = "[labels]\n'standard_metadata_t.priority' = 'high'";
        program(&text, policy, Refuses("whether the packet leaves"));
    };
    for ingress in ["sm.priority += 1;", "sm.priority[0:0] = 1;", "set(sm.priority);"] {
        write("", ingress);
    }
    write("", "if (set(sm.priority)) { }");
    write("action a() { sm.priority = 1; }", "a();");
    let table = "action a(out <bit<3>, high> x) { } table t { actions = { a(sm.priority); } }";
    write(table, "t.apply();");
}
