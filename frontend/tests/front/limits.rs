//! Long chains pass, and whatever doubles meets a limit.

use crate::{control, load, options, parse};

/// Runs on a stack as large as the command's.
fn roomy(test: fn()) {
    std::thread::Builder::new().stack_size(256 << 20).spawn(test).unwrap().join().unwrap();
}

#[track_caller]
fn is_over(text: &str, what: &str) {
    let error = frontend::parse(text, &options()).map(drop).unwrap_err().to_string();
    assert!(error.contains(what) && error.contains("over the limit of"), "{error}");
}

/// `first`, then `step` for each level, with `{n}` for the level and `{m}` for the one before.
fn tower(first: &str, step: &str) -> String {
    let level = |n: u32| step.replace("{n}", &n.to_string()).replace("{m}", &(n - 1).to_string());
    (1..=60).map(level).fold(first.into(), |all, level| all + "\n" + &level)
}

#[test]
fn chains_of_ten_thousand_links_pass() {
    roomy(|| {
        let links = 10_000;
        let count = |body: String| {
            let mut nodes = 0;
            parse(&control(&body)).program.walk_exprs(|_| nodes += 1);
            nodes
        };
        assert_eq!(count("if (p) {} else ".repeat(links) + "{}"), links);
        assert_eq!(count(format!("x = x{};", " + x".repeat(links))), 2 * links + 2);
        assert_eq!(count(format!("x = {}0;", "p ? 1 : ".repeat(links))), 3 * links + 2);
        assert_eq!(count(format!("x = {}x{};", "(".repeat(links), ")".repeat(links))), 2);
    });
}

#[test]
fn nesting_is_refused_even_on_a_small_stack() {
    for body in ["(".repeat(60_000), "{".repeat(60_000), format!("x = x{}", "+x".repeat(60_000))] {
        is_over(&control(&body), "the nesting here");
    }
    is_over(&control(&format!("x = x{};", "[7:0]".repeat(300))), "chain of fields");
    is_over(&format!("typedef {}bit", "tuple<".repeat(300)), "the nesting of this type");
    is_over(&format!("#if {}", "(".repeat(300)), "the nesting of this condition");
}

#[test]
fn a_refusal_after_a_deep_expression_needs_no_large_stack() {
    let body = format!("x = x{}; x = p;", " + x".repeat(40_000));
    let error = frontend::parse(&control(&body), &options()).map(drop).unwrap_err();
    assert!(error.to_string().ends_with("found `bool`"));
}

#[test]
fn sizes_have_limits() {
    is_over("typedef bit<65537> T;", "a width");
    is_over("const int x = 65537w1;", "this width");
    is_over("const int x = 1 << 70000;", "the width of this number");
    is_over("typedef bit[65537] T;", "a length");
    is_over("typedef bit[65536][65536] T;", "the size of this type");
    is_over(&"n".repeat(5000), "the length of this name");
}

#[test]
fn doubling_meets_a_limit() {
    is_over(&(tower("#define M0", "#define M{n} M{m} M{m}") + "\nM60"), "macro expansion");
    let pasting =
        format!("#define S(x) #x\n#define D(x) S(x)\n{}a{}", "D(".repeat(60), ")".repeat(60));
    is_over(&pasting, "macro expansion");
    is_over(&tower("struct S0 {}", "struct S{n} { S{m} a; S{m} b; }"), "the size of this type");
    let doubling = "control C{n}() { C{m}() a; C{m}() b; apply {} }";
    is_over(&tower("control C0() { apply {} }", doubling), "the number of instances");
    let members: String = (0..5000).map(|n| format!("m{n},")).collect();
    let large = format!("control C0() {{ enum E {{ {members} }} apply {{}} }}");
    is_over(&tower(&large, doubling), "the size of the program");
    let generic = "struct A{n}<T> { T a; } struct B{n}<T> { T a; }
        void f{n}<T>(in T v) { A{n}<T> a; B{n}<T> b; f{m}(a); f{m}(b); }";
    is_over(&tower("void f0<T>(in T v) {}", generic), "the number of instances");
}

#[test]
fn calls_that_double_are_not_copied() {
    let program = parse(&tower("void f0() {}", "void f{n}() { f{m}(); f{m}(); }")).program;
    assert_eq!(program.functions.len(), 61);
}

#[test]
fn a_file_that_includes_itself_meets_a_limit() {
    let error = load(&[("a.p4", b"#include \"a.p4\"")], &options()).unwrap_err();
    assert!(error.to_string().contains("the depth of `#include`s is over the limit of 200"));
}
