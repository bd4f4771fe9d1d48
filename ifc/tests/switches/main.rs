//! Whole packages: what the rules refuse, what gets a warning, and what gets neither.
#![allow(clippy::unwrap_used, clippy::panic)]

mod again;
mod lengths;
mod lookahead;
mod matching;
mod messages;
mod parsers;
mod steps;
mod uses;
mod wire;

use core_p4::Label;
use ifc::Rules;

/// Each `$name` is replaced by a test's text, or else by what follows it up to the next `$`.
const SWITCH: &str = "
    #include <v1model.p4>
    header h_t { @label(high) bit<8> s; bit<8> p; }
    header plain_t { bit<8> v; }
    @label(high) header tag_t { bit<8> v; }
    $types$
    struct H { h_t h; plain_t plain; @label(high) plain_t inner; tag_t tag; $headers$ }
    struct M { @field_list(1) bit<8> kept; bit<8> other; }
    $top$
    parser P($packet$ packet_in pkt, out H h, inout M m, inout standard_metadata_t sm) {
        state start { $parse pkt.extract(h.h);$ transition accept; }
    }
    control V(inout H h, inout M m) { apply { $verify$ } }
    control I(inout H h, $im$ inout M m, $ism$ inout standard_metadata_t sm) {
        $ilocals$ apply { $ingress$ }
    }
    control E(inout H h, inout M m, inout standard_metadata_t sm) { $elocals$ apply { $egress$ } }
    control C(inout H h, inout M m) { apply { $compute$ } }
    control D(packet_out pkt, in H h) { $dlocals$ apply { $deparse pkt.emit(h.h);$ } }
    V1Switch(P(), V(), I(), E(), C(), D()) main;";

const HIGH: &str = "@label(high)";

fn switch(parts: &[(&str, &str)]) -> String {
    let piece = |(position, piece): (usize, &'static str)| {
        let (name, default) = piece.split_once(' ').unwrap_or((piece, ""));
        let given = parts.iter().find(|(own, _)| *own == name).map(|(_, text)| *text);
        if position % 2 == 0 { piece } else { given.unwrap_or(default) }
    };
    SWITCH.split('$').enumerate().map(piece).collect()
}

fn load(text: &str, policy: &str) -> frontend::Loaded {
    let mut options = frontend::Options::default();
    options.architectures.extend(arch::BUILT_IN);
    options.policy =
        (!policy.is_empty()).then(|| frontend::Policy::from_toml("p", policy).unwrap());
    frontend::parse(text, &options).unwrap_or_else(|error| panic!("{error}"))
}

/// The messages of the flow errors, and of the warnings.
fn judge(text: &str, policy: &str, rules: &Rules) -> [Vec<String>; 2] {
    let loaded = load(text, policy);
    let (program, lattice) = (&loaded.program, &loaded.lattice);
    let errors = ifc::check(program, lattice, rules, Label::BOTTOM).unwrap();
    let warnings = [loaded.warnings.clone(), ifc::warnings(program, lattice)].concat();
    [
        errors.iter().map(|error| error.diagnostic.to_string()).collect(),
        warnings.iter().map(ToString::to_string).collect(),
    ]
}

#[derive(Clone, Copy)]
enum Verdict {
    Clean,
    Warns(&'static str),
    Refuses(&'static str),
}
use Verdict::{Clean, Refuses, Warns};

#[track_caller]
fn program(text: &str, policy: &str, verdict: Verdict) {
    let [errors, warnings] = judge(text, policy, &Rules::builtin());
    let holds = match verdict {
        Clean => errors.is_empty() && warnings.is_empty(),
        Warns(cause) => errors.is_empty() && warnings.iter().any(|it| it.contains(cause)),
        Refuses(cause) => errors.iter().any(|it| it.contains(cause)),
    };
    assert!(holds, "{text}\nerrors: {errors:#?}\nwarnings: {warnings:#?}");
}

#[track_caller]
fn is(verdict: Verdict, parts: &[(&str, &str)]) {
    program(&switch(parts), "", verdict);
}

#[test]
fn emit_has_the_labels_of_the_boundary() {
    let emitted = Refuses("in the emitted packet");
    is(emitted, &[("deparse", "@label(high) plain_t x = { h.h.s }; pkt.emit(x);")]);
    is(
        emitted,
        &[("deparse", "plain_t x = h.plain; @label(high) plain_t y = x; pkt.emit({ h.h, y });")],
    );
    is(emitted, &[("deparse", "if (h.h.s == 1) { pkt.emit<<plain_t, high>>(h.plain); }")]);
    is(emitted, &[("deparse", "pkt.emit(h.h.s == 1 ? h.inner : h.plain);")]);
    is(Clean, &[("deparse", "pkt.emit(h.h.p == 1 ? h.inner : h.plain); pkt.emit(h);")]);
    is(
        Clean,
        &[("deparse", "tag_t x = { h.h.s }; if (h.h.s == 1) { pkt.emit(x); pkt.emit(h.inner); }")],
    );
    let made = "<plain_t, high> make(in h_t h) { return { h.s }; }";
    is(emitted, &[("top", made), ("deparse", "pkt.emit(make(h.h));")]);
}

#[test]
fn a_helper_emits_under_the_labels_of_each_caller_s_argument() {
    let helpers = "
        void put(packet_out p, in <plain_t, high> x) { p.emit(x); }
        void twice(packet_out p, in <plain_t, high> x) { put(p, x); put(p, x); }
        void some(packet_out p, in <plain_t, high> x, in <bit<8>, high> n) {
            for (@label(high) bit<8> i in 1 .. n) { p.emit(x); }
        }";
    let calls = |verdict, calls| is(verdict, &[("top", helpers), ("deparse", calls)]);
    calls(Clean, "twice(pkt, h.plain); if (h.h.s == 1) { twice(pkt, h.inner); }");
    calls(Clean, "some(pkt, h.inner, h.h.s);");
    calls(Refuses("emitted"), "if (h.h.s == 1) { twice(pkt, h.plain); }");
    calls(Refuses("emitted"), "some(pkt, h.plain, h.h.s);");
    calls(Refuses("emitted"), "twice(pkt, { h.h.s });");
}

#[test]
fn a_sub_parser_may_not_read_what_it_extracts_at_a_lower_label() {
    let sub = |body: &str| {
        format!(
            "parser S(packet_in p, out plain_t x, inout M m) {{ state start {{ p.extract(x); {body} transition accept; }} }}"
        )
    };
    let peeks = sub("m.other = x.v;");
    is(Clean, &[("top", &sub("")), ("parse", "S.apply(pkt, h.inner, m);")]);
    is(Clean, &[("top", &peeks), ("parse", "S.apply(pkt, h.plain, m);")]);
    is(Refuses("T-Extract"), &[("top", &peeks), ("parse", "S.apply(pkt, h.inner, m);")]);
}

#[test]
fn slots_keep_their_labels_from_block_to_block_and_pass_to_pass() {
    let stored = [("im", HIGH), ("ingress", "m.kept = h.h.s; m.other = h.h.s;")];
    is(Clean, &stored);
    is(Refuses("`m.other` in `I`"), &[stored[0], stored[1], ("egress", "h.h.p = m.other;")]);
    let again = [
        stored[0],
        ("ingress", "m.kept = h.h.s; m.other = h.h.s; resubmit_preserving_field_list(1);"),
    ];
    is(Refuses("`m.kept` in `V`"), &[again[0], again[1], ("verify", "h.h.p = m.kept;")]);
    is(Clean, &[again[0], again[1], ("verify", "h.h.p = m.other;")]);
    let steered = [("ism", HIGH), ("ingress", "sm.egress_spec = (bit<9>) h.h.s;")];
    is(
        Refuses("`sm.egress_port`"),
        &[steered[0], steered[1], ("egress", "h.h.p = sm.egress_port[7:0];")],
    );
}

#[test]
fn a_checksum_over_the_payload_is_as_secret_as_the_packet() {
    let secret = [("packet", HIGH), ("parse", "")];
    let sum = |name, target| {
        format!("{name}_checksum_with_payload(true, {{ 8w0 }}, {target}, HashAlgorithm.csum16);")
    };
    is(Refuses("payload"), &[secret[0], secret[1], ("compute", &sum("update", "h.h.p"))]);
    is(Refuses("payload"), &[secret[0], secret[1], ("compute", &sum("update", "h.h.p[3:0]"))]);
    is(Clean, &[secret[0], secret[1], ("compute", &sum("update", "h.h.s"))]);
    let (verify, told) = (sum("verify", "h.h.p"), "h.h.p = (bit<8>) sm.checksum_error;");
    is(Refuses("payload"), &[secret[0], secret[1], ("verify", &verify), ("ingress", told)]);
    is(Clean, &[("verify", &verify), ("ingress", told)]);
}

#[test]
fn a_secret_length_is_refused_or_warned_of() {
    let (push, read) = ("if (h.h.s == 1) { h.tag.setValid(); }", "h.h.p = sm.packet_length[7:0];");
    is(Warns("length"), &[("ingress", push), ("egress", read)]);
    is(Clean, &[("ingress", "h.plain.setValid();"), ("egress", read)]);
    is(Warns("cuts off"), &[("ingress", "truncate(2);"), ("deparse", "pkt.emit(h);")]);
    is(Clean, &[("ingress", "truncate(2);")]);
    let policy = "[labels]\n'standard_metadata_t.packet_length' = 'high'";
    let metered = |kind| {
        switch(&[
            ("ilocals", &format!("meter(1, MeterType.{kind}) r;")),
            ("ingress", "r.execute_meter(0, h.h.p);"),
        ])
    };
    program(&metered("bytes"), policy, Refuses("the packet's length"));
    program(&metered("packets"), policy, Clean);
    program(
        &metered("bytes").replace("meter(1", "@label(high) meter(1").replace("h.h.p)", "h.h.s)"),
        policy,
        Clean,
    );

    let with = |ingress| {
        let text = switch(&[("headers", "o_t a; o_t b;"), ("ingress", ingress)]);
        text.replace("struct H", "header o_t { @label(high) varbit<16> d; } struct H")
    };
    program(&with("h.a.d = h.b.d; h.b = h.a;"), "", Clean);
    program(&with("h.a.d = h.h.s == 1 ? h.a.d : h.b.d;"), "", Warns("length of a `varbit`"));
    let filled = with("fill(h.a);").replace("struct H", "extern void fill(out o_t o); struct H");
    program(&filled, "", Warns("any length"));
}

#[test]
fn secret_forwarding_is_warned_of_where_it_could_show() {
    let dropped = [("ism", HIGH), ("ingress", "if (h.h.s == 1) { mark_to_drop(sm); }")];
    let egress = |verdict, locals, body| {
        is(verdict, &[dropped[0], dropped[1], ("elocals", locals), ("egress", body)])
    };
    egress(Clean, "", "h.h.p = 1;");
    egress(Clean, "@label(high) register<bit<8>>(1) r;", "r.write(0, 1);");
    egress(Warns("the state of `r`"), "register<bit<8>>(1) r;", "r.write(0, 1);");
    egress(Warns("log_msg"), "", "log_msg(\"here\");");
    is(
        Warns("this clone"),
        &[dropped[0], ("ingress", "clone(CloneType.I2E, 1); sm.egress_spec = (bit<9>) h.h.s;")],
    );
    let policy = "[labels]\n'standard_metadata_t.priority' = 'high'";
    program(
        &switch(&[("ingress", "sm.priority = h.h.s[2:0];")]),
        policy,
        Refuses("whether the packet leaves"),
    );
    program(&switch(&[]), policy, Clean);
}

#[test]
fn bytes_that_are_read_again_get_a_warning() {
    let (again, peeked) =
        ("recirculate_preserving_field_list(0);", "m.other = pkt.lookahead<bit<8>>();");
    is(Warns("parses what was emitted"), &[("egress", again)]);
    is(Clean, &[("egress", again), ("deparse", "pkt.emit(h.plain);")]);
    let turns = "if (m.kept == 0) { pkt.extract(h.h); } else { pkt.extract(h.plain); }";
    let resubmit = "m.kept = 1; resubmit_preserving_field_list(1);";
    is(Warns("parsed again"), &[("parse", turns), ("ingress", resubmit)]);
    is(Clean, &[("ingress", resubmit)]);
    is(Warns("lookahead"), &[("parse", &format!("{peeked} pkt.extract(h.h);"))]);
    is(Clean, &[("parse", &format!("{peeked} pkt.extract(h.plain); pkt.extract(h.h);"))]);
    is(Clean, &[("parse", "h.h.p = pkt.lookahead<h_t>().p; pkt.extract(h.h);")]);
    is(
        Warns("lookahead"),
        &[("parse", "h.h.p = pkt.lookahead<h_t>().p; pkt.advance(8); pkt.extract(h.h);")],
    );
}

#[test]
fn a_table_whose_entries_age_is_warned_of_under_a_secret() {
    let table = "table t { key = { h.h.p : exact; } actions = {} support_timeout = true; }";
    is(Clean, &[("ilocals", table), ("ingress", "t.apply();")]);
    is(
        Warns("idle timeouts"),
        &[("ilocals", table), ("ingress", "if (h.h.s == 1) { t.apply(); }")],
    );
    let keyed = table.replace("h.h.p", "h.h.s");
    is(Warns("idle timeouts"), &[("ilocals", &keyed), ("ingress", "t.apply();")]);
    let leaking = switch(&[("ilocals", table), ("ingress", "h.h.p = h.h.s; t.apply();")]);
    assert_eq!(judge(&leaking, "", &Rules::builtin()).map(|found| found.len()), [1, 0]);
}

#[test]
fn an_unknown_package_is_matched_by_type_and_name_and_says_so() {
    let package = |given: &str, taken: &str, read: &str| {
        format!(
            "struct a_t {{ bit<8> x; }} struct b_t {{ bit<8> x; }} struct c_t {{ bit<4> y; a_t a; }}
             struct d_t {{ bit<4> y; bit<8> x; }}
             control F<T>(out T v); control G<T>(in T v, out bit<8> result);
             package Pair<T, U>(F<T> f, G<U> g);
             control A(@label(high) out {given} first) {{ apply {{}} }}
             control B(in {taken} second, out bit<8> result) {{ apply {{ result = {read}; }} }}
             Pair(A(), B()) main;"
        )
    };
    for (given, taken, read) in [
        ("bit<8>", "bit<8>", "second"),
        ("a_t", "b_t", "second.x"),
        ("a_t", "c_t", "second.a.x"),
        ("c_t", "a_t", "second.x"),
        ("a_t", "d_t", "second.x"),
    ] {
        program(&package(given, taken, read), "", Refuses("in `A` (high)"));
    }
    program(&package("a_t", "c_t", "(bit<8>) second.y"), "", Warns("match by type or name"));
}

#[test]
fn an_extern_that_only_takes_is_cleared_field_by_field() {
    let text = |label: &str, methods: &str, call: &str| {
        format!(
            "extern Out<T> {{ Out(); void put(in T data, in bit<8> why); {methods} }}
             struct s_t {{ bit<8> p; @label(high) bit<8> s; }}
             control C(in bit<8> p, in <bit<8>, high> s) {{ {label} Out<s_t>() o; apply {{ {call} }} }}"
        )
    };
    program(&text("", "", "o.put({ p, s }, p);"), "", Clean);
    for call in
        ["o.put({ s, s }, p);", "o.put({ p, s }, s);", "if (s == 1) { o.put({ p, s }, p); }"]
    {
        program(&text("", "bool full();", call), "", Refuses("(high)"));
        program(&text(HIGH, "", call), "", Clean);
        program(&text("", "T get();", call), "", Clean);
    }
}

#[test]
fn a_rule_for_switches_follows_its_general_rule_until_it_is_named() {
    let text = switch(&[("deparse", "if (h.h.s == 1) { pkt.emit(h.plain); }")]);
    let accepts = |file: &str| {
        let rules = Rules::from_toml(file).unwrap();
        assert_eq!(Rules::from_toml(&rules.changes_to_toml()), Ok(rules.clone()));
        assert_eq!(Rules::from_toml(&rules.to_toml()), Ok(rules.clone()));
        judge(&text, "", &rules)[0].is_empty()
    };
    assert!(!accepts(""));
    assert!(accepts("[T-Assign]\nrequire = ['rhs <= lhs']"));
    assert!(accepts("[T-Emit]\nrequire = ['rhs <= lhs']"));
    assert!(!accepts("[T-Emit]\nrequire = ['pc <= lhs']\n[T-Assign]\nrequire = []"));
    assert!(Rules::builtin().switch_mutants().iter().all(|mutant| mutant.rule.for_switches()));
}
