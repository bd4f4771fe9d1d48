//! Each refusal has its place and its cause.

use crate::{control, options, refuses};

#[track_caller]
fn refuses_in_control(body: &str, at: &str, message: &str) {
    refuses(&control(body), at, message);
}

#[test]
fn syntax() {
    refuses_in_control("x = ;", ";", "expected an expression, found `;`");
    refuses_in_control("x = y > > 1;", ">", "expected an expression");
    refuses_in_control("x = 0x;", "0x", "is not a number");
    refuses_in_control("x =\u{a0}1;", "\u{a0}", "U+00A0");
    refuses_in_control("h = { a = 1, 2 };", "2", "name all the items");
    refuses("/* open", "/*", "never closed");
    refuses("struct S { bit f;", "", "expected `}`, found the end of the file");
    let error = frontend::parse("const bit x = 1\n\nconst bit y = 1;", &options()).unwrap_err();
    assert_eq!(error.to_string(), "<input>:1:16: expected `;`, found `const`");
}

#[test]
fn names() {
    refuses("const bit value = 1; const bit y = valeu;", "valeu", "did you mean `value`?");
    refuses(
        "action a(in standard_metadata_t m) {}",
        "standard_metadata_t",
        "`#include <v1model.p4>`",
    );
    refuses("struct S { bit f; bool f; }", "f", "declared twice");
    refuses("void f() { f(); }", "f", "not declared");
    refuses("control C() { apply { later(); } } action later() {}", "later", "not declared");
    refuses_in_control("{ bit<8> z; } x = z;", "z", "not declared");
    refuses_in_control("x = h.c;", "c", "`H` has no field `c`");
}

#[test]
fn types() {
    refuses_in_control("x = p;", "p", "expected `bit<8>`, found `bool`");
    refuses_in_control("x = x + 4w1;", "x + 4w1", "different types, `bit<8>` and `bit<4>`");
    refuses_in_control("x = (bit<8>) 4s1;", "(bit<8>) 4s1", "cannot be cast");
    refuses_in_control("x = x[8:1];", "x[8:1]", "no bits 8 down to 1");
    refuses_in_control("x = x / 0;", "x / 0", "divides by zero");
    refuses_in_control("h = s[2];", "2", "out of range");
    refuses_in_control("h = s.next;", "next", "only a parser");
    refuses_in_control("h = { 1 };", "{ 1 }", "has 2 parts, but this has 1");
    refuses_in_control("bit<(x)> z;", "(x)", "a width must be known at compile time");
    refuses(
        "struct A {} struct B {} void f(in A a, out B b) { b = a; }",
        "a",
        "expected `B`, found `A`",
    );
    refuses("type bit<8> N; void f(in N n, out bit<8> b) { b = n; }", "n", "found `N`");
    refuses("header H { error e; }", "e", "a header's field cannot have type `error`");
    refuses("header G<T> { T t; } typedef G<error> X;", "G<error>", "cannot have type `error`");
}

#[test]
fn statements_and_calls() {
    refuses("void f(in bit v) { v = 1; }", "v", "cannot be written");
    refuses("void f(out bit v) {} void g() { f(1w1); }", "1w1", "cannot be written");
    refuses("void f(in bit first) {} void g() { f(frist = 1); }", "frist", "did you mean `first`?");
    refuses("void f(in bit v) {} void g() { f(); }", "f();", "needs an argument for `v`");
    refuses("bit f(in bool p) { if (p) { return 1; } }", "f", "returns no value");
    refuses("extern T f<T>(); void g() { f(); }", "f();", "cannot tell what `T` is");
    refuses(
        "const bool b = static_assert(1 == 2, \"no\");",
        "static_assert(1 == 2, \"no\")",
        "failed: no",
    );
    refuses_in_control("break;", "break;", "not inside a loop");
    refuses_in_control("switch (x) { 1: {} 0 + 1: {} }", "0 + 1", "has this label already");
    refuses_in_control(
        "verify(p, error.NoMatch);",
        "verify(p, error.NoMatch);",
        "only in a parser",
    );
}

#[test]
fn tables_parsers_and_packages() {
    let table = |properties: &str| {
        format!(
            "control C(inout bit<8> x, inout bit<8> y) {{
                 action a(inout bit<8> v) {{}} action b() {{}}
                 table t {{ actions = {{ a(x); }} {properties} }} apply {{}}
             }}"
        )
    };
    refuses(&table("default_action = b;"), "b", "not among the table's actions");
    refuses(&table("default_action = a(y);"), "a(y)", "must be those in the table's `actions`");
    refuses(&table("entries = { 1 : a(x); }"), "1", "no key");
    refuses("parser P() { state start { transition acept; } }", "acept", "did you mean `accept`?");
    refuses("parser P() { state other {} }", "P", "no `start` state");
    let misfit =
        "control T(in bit v); package Top(T c); control C(out bit v) { apply {} } Top(C()) main;";
    refuses(misfit, "C()", "does not have the kind and parameters of `T`");
}

#[test]
fn what_the_calculus_cannot_say_is_refused_by_name() {
    let property = "extern bit f(); control C() { table t { actions = {} hint = f(); } apply {} }";
    refuses(property, "f()", "unsupported: a call in a table property");
    let window = "extern void f(out bit b); void g(inout bit<8> x, in bit i) { f(x[i+:1]); }";
    refuses(window, "x[i+:1]", "unsupported: a slice at a run-time position");
    refuses("control C() { void f<T>() {} apply {} }", "f", "unsupported: a generic function");
    let open = "control G<T>(in T v) { apply {} } control C() { G() g; apply { g.apply(true); } }";
    refuses(open, "g.apply(true);", "unsupported: inferring an instance's type arguments");
    refuses("control C()(_ any) { apply {} }", "any", "unsupported: a parameter of type `_`");
    let array = "extern E { E(); void m(); } E() all[2];
        extern void g(E e); void f(in bit i) { g(all[i]); }";
    refuses(array, "all[i]", "unsupported: handing on");
    let handed = "extern E { E(); abstract void m(); } E() e = { void m() {} };
        void f(E other) {} void g() { f(e); }";
    refuses(handed, "e", "unsupported: handing on an instance");
    refuses(
        "header H {} extern H[2] f(); const bit<32> n = f().size;",
        "f().size",
        "unsupported: `.size`",
    );
}
