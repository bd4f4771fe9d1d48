//! No label and no flow gets lost on the way to the checker. Each program leaks with one label
//! in place of `L`, and is secure with another.

use crate::{excerpt, leaks, parse, refuses};

#[track_caller]
fn leaks_only_with(text: &str, leaking: &str, secure: &str) {
    let with = |label: &str| {
        parse(&text.replace("(L)", &format!("({label})")).replace(" L>", &format!(" {label}>")))
    };
    assert!(leaks(&with(leaking)), "no leak with {leaking}");
    assert!(!leaks(&with(secure)), "a leak with {secure}");
}

#[track_caller]
fn carries(text: &str) {
    leaks_only_with(text, "high", "low");
}

#[test]
fn every_place_for_a_label_carries_it() {
    for (declarations, ty, read) in [
        ("struct S { @label(L) bit<8> f; }", "S", "v.f"),
        ("@label(L) struct S { bit<8> f; }", "S", "v.f"),
        ("@label(L) header S {}", "S", "v.isValid() ? 8w1 : 0"),
        ("@label(L) typedef bit<8> S;", "S", "v"),
        ("type <bit<8>, L> S;", "S", "(bit<8>) v"),
        ("enum <bit<8>, L> S { a = 1 }", "S", "v"),
        ("@label(L) enum S { a }", "S", "v == S.a ? 8w1 : 0"),
        ("struct S<T> { T f; }", "S<<bit<8>, L>>", "v.f"),
        ("struct S<T> { <T, L> f; }", "S<bit<8>>", "v.f"),
        ("", "<bit<8>, L>[2]", "v[0]"),
        ("", "tuple<bool, <bit<8>, L>>", "v[1]"),
        ("", "@label(L) bit<8>", "v"),
        ("@label(L) bit<8> f() { return 1; }", "bool", "f()"),
        ("@label(L) extern bit<8> f();", "bool", "f()"),
    ] {
        carries(&format!(
            "{declarations} control C(in {ty} v, out bit<8> x) {{ apply {{ x = {read}; }} }}"
        ));
    }
    carries("control C(out bit<8> x) { apply { @label(L) bit<8> v; x = v; } }");
    carries("control C(out bit<8> x) { apply { for (@label(L) bit<8> i in 0 .. 1) { x = i; } } }");
    carries("@pc(L) control C(out bit<8> x) { apply { x = 1; } }");
}

#[test]
fn an_instance_has_the_labels_of_its_annotation_type_and_arguments() {
    for register in ["@label(L) register<bit<8>>", "register<<bit<8>, L>>", "<register<bit<8>>, L>"]
    {
        let text = format!(
            "#include <v1model.p4>
             control C(in <bit<8>, high> k) {{ {register}(1) r; apply {{ r.write(0, k); }} }}"
        );
        leaks_only_with(&text, "low", "high");
    }
}

#[test]
fn inferred_types_carry_labels() {
    carries(
        "T pick<T>(in T a, in T b) { return a; }
         control C(in <bit<8>, L> k, inout bit<8> x, out <bit<8>, high> y) {
             apply { y = pick(x, k + 1); x = pick(x, k); }
         }",
    );
    let secure = "T pick<T>(in T a, in T b) { return a; }
        control C(in bit<8> x, inout <bit<8>, high> k) { apply { k = pick(x, k + 1); } }";
    assert!(!leaks(&parse(secure)));
}

#[test]
fn code_that_is_never_used_is_checked() {
    carries("control G(in <bit, L> a, out bit b)(list<bit> l) { apply { b = a + l[0]; } }");
    carries("void f<T>(in <T, L> a, out T b) { b = a; }");
    carries("control G<T>(in <T, L> a, out T b)(bool on) { apply { if (!on) { b = a; } } }");
    carries(
        "control T(in bit<8> v); control G(in <bit<8>, L> a)(T inner) { apply { inner.apply(a); } }",
    );
    carries(
        "extern E { void put(in bool v); } control G(in <bool, L> a)(E e) { apply { e.put(a); } }",
    );
}

#[test]
fn an_abstract_method_runs_whenever_its_instance_is_used() {
    let extern_type = "extern E { E(); abstract bit<8> f(in bit<8> v); bit<8> run(); }";
    carries(&format!(
        "{extern_type} control C(in <bool, L> k, out bit<8> x) {{
             @label(L) E() e = {{ bit<8> f(in <bit<8>, L> v) {{ x = 1; return v; }} }};
             apply {{ if (k) {{ e.run(); }} }}
         }}"
    ));
    carries(&format!(
        "{extern_type} control C(in <bit<8>, L> k, out bit<8> x) {{
             E() e = {{ <bit<8>, L> f(in bit<8> v) {{ return k; }} }};
             apply {{ x = e.run(); }}
         }}"
    ));
    carries(
        "extern E { E(); abstract void f(in <bit<8>, L> v); void run(); }
         control C(out bit<8> x) { E() e = { void f(in bit<8> v) { x = v; } }; apply { e.run(); } }",
    );
}

#[test]
fn an_extern_shares_the_label_of_one_that_it_holds() {
    let types = "extern Cell { Cell(); } extern View { View(Cell of); bit<8> get(); }";
    carries(&format!(
        "{types} control C(out bit<8> x) {{ @label(L) Cell() c; View(c) v; apply {{ x = v.get(); }} }}"
    ));
    refuses(
        &format!("{types} Cell() c; @label(high) View(c) v;"),
        "View",
        "`c`, so that must be labelled `high`",
    );
}

#[test]
fn an_overload_that_the_signature_does_not_describe_is_taken_at_its_worst() {
    carries(
        "#include <v1model.p4>\ncontrol C(in <bool, L> k) { apply { if (k) { mark_to_drop(); } } }",
    );
}

#[test]
fn a_program_s_own_no_action_is_the_default() {
    carries(
        "extern void send(); action NoAction() { send(); }
         control C(in <bit<8>, L> k) { table t { key = { k : exact; } actions = {} } apply { t.apply(); } }",
    );
}

#[test]
fn a_label_that_would_have_no_effect_is_refused() {
    refuses("@label(high) const bit<8> k = 1;", "@label(high)", "no effect");
    refuses("const <bit<8>, high> k = 1;", "<bit<8>, high>", "a constant is public");
    refuses("const bit<8> k = (<bit<8>, high>) 1;", "<bit<8>, high>", "a cast keeps");
    refuses("control C()(<bit<8>, A> k) { apply {} }", "<bit<8>, A>", "a constant is public");
    refuses("@label(high) action a() {}", "@label(high)", "no effect");
    refuses("@pc(high) action a() {}", "@pc(high)", "no effect");
    refuses("control C() { @pc(high) apply {} }", "@pc(high)", "no effect");
    refuses("action a() { @label(high) { } }", "@label(high)", "no effect");
    refuses("control C() { apply {} } @label(A) C() c;", "C", "only an extern has state");
    refuses("struct S { @label(hihg) bit f; }", "hihg", "did you mean `high`?");
    refuses("struct S { @label bit f; }", "@label", "takes one label");
}

#[test]
fn what_only_looks_like_a_label_gets_a_warning() {
    for (text, at) in [
        ("struct S { @lable(high) bit f; }", "@lable(high)"),
        ("struct S { @Label(high) bit f; }", "@Label(high)"),
        ("struct S { @security(high) bit f; }", "@security(high)"),
        ("@PC(A) control C() { apply {} }", "@PC(A)"),
        ("control C(in <bit, high> v);", "<bit, high>"),
        ("typedef <bit, high> T; const T k = 1;", "k"),
        ("typedef <bit, A> T; parser P() { value_set<T>(1) v; state start {} }", "v"),
    ] {
        let loaded = parse(text);
        let places: Vec<_> =
            loaded.warnings.iter().map(|w| excerpt(&loaded.sources, w.span)).collect();
        assert_eq!(places, [at]);
    }
    assert_eq!(parse("@hidden @length(4) struct S {}").warnings, []);
}

#[test]
fn a_parameter_that_a_built_in_signature_does_not_know_is_taken_at_its_worst() {
    let own = b"extern void truncate(in bit<32> length, in bit<8> reason);";
    let text = b"#include \"v1model.p4\"
        control C(in <bit<8>, high> k) { apply { truncate(1, k); } }";
    let files: [(&str, &[u8]); 2] = [("main.p4", text), ("v1model.p4", own)];
    assert!(leaks(&crate::accepted(crate::load(&files, &crate::options()))));
}
