//! What a packet meets on a second pass, or as a copy.

use crate::Verdict::{Clean, Warns};
use crate::{HIGH, is};

#[test]
fn a_parser_that_may_take_another_course_gets_a_warning() {
    let resubmitted = |verdict, packet, first: &str| {
        let top = "extern bit<8> next();
            bit<8> halved(in bit<8> n) { bit<8> x = 8; x /= n; return x; }
            bit<8> added(in bit<8> n) { bit<8> x = 8; x += n; return x; }";
        let parse = format!("pkt.extract(h.plain); {first} pkt.extract(h.h);");
        let ingress = "resubmit_preserving_field_list(1);";
        is(
            verdict,
            &[
                ("top", top),
                ("headers", "plain_t[2] st;"),
                ("packet", packet),
                ("parse", &parse),
                ("ingress", ingress),
            ],
        );
    };
    for first in [
        "m.other = next();",
        "m.other = 8 / h.plain.v;",
        "m.other = 8 % h.plain.v;",
        "m.other = halved(h.plain.v);",
        "m.other = h.st[h.plain.v].v;",
        "m.other = (bit<8>) h.st.lastIndex;",
        "m.other = (bit<8>) sm.instance_type;",
        "m.other = (bit<8>) sm.packet_length;",
        "transition select(8 / h.plain.v) { 1: accept; default: a; } } state a {",
        "transition select(next()) { 1: accept; default: a; } } state a {",
    ] {
        resubmitted(Warns("parsed again"), "", first);
    }
    for first in ["m.other = h.plain.v / 2 + h.st[1].v;", "m.other = added(h.plain.v) + m.kept;"] {
        resubmitted(Clean, "", first);
    }
    let public = "m.other = (bit<8>) sm.instance_type; pkt.extract(h.plain);";
    is(Clean, &[("parse", public), ("ingress", "resubmit_preserving_field_list(1);")]);
}

#[test]
fn an_effect_is_found_wherever_the_egress_starts_it() {
    let egress = |verdict, locals: &str, body: &str| {
        let top = "extern void tell();
            extern Box { Box(); }
            extern Out<T> { Out(); void put(in T data); }
            extern void fill(Box b);
            bit<8> told() { tell(); return 1; }";
        let ingress = "if (h.h.s == 1) { mark_to_drop(sm); }";
        is(
            verdict,
            &[
                ("top", top),
                ("ism", HIGH),
                ("ingress", ingress),
                ("elocals", locals),
                ("egress", body),
            ],
        );
    };
    let table = "action a() { tell(); } table t { actions = { a; } }";
    egress(Warns("`tell`"), table, "t.apply();");
    egress(Warns("`tell`"), table, "if (t.apply().hit) { }");
    egress(Clean, table, "");
    egress(Warns("`tell`"), "", "h.h.p = told();");
    egress(
        Warns("`tell`"),
        "table t { key = { told(): exact @name(\"k\"); } actions = {} }",
        "t.apply();",
    );
    egress(
        Warns("idle timeouts"),
        "table t { actions = {} support_timeout = true; }",
        "t.apply();",
    );
    let counted = "direct_counter(CounterType.packets) c; table t { actions = {} counters = c; }";
    egress(Warns("the state of `c`"), counted, "t.apply();");
    egress(Warns("the state of `b`"), "Box() b;", "fill(b);");
    egress(Warns("`Out.put`"), "Out<h_t>() o;", "o.put(h.h);");
    egress(Warns("a later draw"), "", "random(h.h.p, 0, 9);");
    egress(
        Clean,
        "",
        "random(h.h.s, 0, 9); hash(h.h.p, HashAlgorithm.crc16, 8w0, { h.h.p }, 8w9);",
    );
}

#[test]
fn a_secret_group_or_clone_decides_that_a_copy_exists() {
    let counted = [("elocals", "counter(1, CounterType.packets) c;"), ("egress", "c.count(0);")];
    let ingress =
        |verdict, body| is(verdict, &[("ism", HIGH), ("ingress", body), counted[0], counted[1]]);
    ingress(Warns("the state of `c`"), "sm.mcast_grp = (bit<16>) h.h.s;");
    ingress(Warns("the state of `c`"), "sm.egress_spec = (bit<9>) h.h.s;");
    ingress(Clean, "h.h.s = 1;");
}
