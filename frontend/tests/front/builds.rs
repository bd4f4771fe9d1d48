//! Programs and flags as p4c takes them.

use frontend::{Loaded, Options, Policy, Target};

use crate::{accepted, excerpt, load, options, parse, refuses, shows};

fn warned_at(loaded: &Loaded) -> Vec<&str> {
    loaded.warnings.iter().map(|warning| excerpt(&loaded.sources, warning.span)).collect()
}

#[test]
fn a_width_is_any_constant_expression() {
    for (width, bits) in [
        ("N * 8", 16),
        ("1 << N", 4),
        ("64 >> N", 16),
        ("64 >> 1 + N", 8),
        ("N == 2 ? 5 : 6", 5),
        ("(N > 1 ? 3 : 4) + 1", 4),
        ("-N + 9", 7),
    ] {
        let text = format!(
            "const int N = 2; struct S<T> {{ T t; }}
             bit<{width}> f(in S<bit<{width}>> s) {{ tuple<bit<{width}>> v; return (bit<{width}>) s.t; }}"
        );
        shows(&parse(&text), &format!("bit<{bits}> f("));
    }
    refuses("typedef bit<> T;", ">", "expected a width");
    refuses("typedef bit<8 T;", "T", "expected `>`");
}

#[test]
fn a_line_that_is_no_directive_is_skipped() {
    let loaded = parse("#NOTE don't\n## two\n#--- rule\n#1st\n#inlcude <x>\nbit f() { return 1; }");
    shows(&loaded, "bit<1> f()");
    assert_eq!(warned_at(&loaded), ["#inlcude"]);
}

fn holds(condition: &str, options: &Options) -> bool {
    let text = format!("#define NAME \"b.p4\"\n#if {condition}\nbit f() {{ return 1; }}\n#endif");
    let files: [(&str, &[u8]); 2] = [("main.p4", text.as_bytes()), ("b.p4", b"")];
    !accepted(load(&files, options)).program.functions.is_empty()
}

#[test]
fn a_condition_may_ask_for_files_and_compare_characters() {
    for condition in [
        "defined(__has_include) && __has_include(\"b.p4\") && __has_include(NAME)",
        "__has_include(<v1model.p4>) && !__has_include(<no/such.p4>)",
        r#"'A' == 65 && ' ' == 32 && '"' == 34 && '\n' == 10 && '\x41' == '\101' && '\'' == 39"#,
    ] {
        assert!(holds(condition, &options()), "{condition}");
        assert!(!holds(&format!("!({condition})"), &options()), "{condition}");
    }
    refuses("#if __has_include(3)\n#endif", "__has_include", "needs \"a file\"");
}

#[test]
fn a_target_defines_its_macros() {
    let mut options = options();
    for (target, condition) in [
        (Target::Bmv2, "__TARGET_BMV2__ && !defined __TARGET_TOFINO__"),
        (Target::Dpdk, "!defined __TARGET_BMV2__"),
        (Target::Tofino, "__TARGET_TOFINO__ == 1"),
        (Target::Tofino2, "__TARGET_TOFINO__ == 2"),
    ] {
        options.target = Some(target);
        assert!(holds(condition, &options), "{condition}");
    }
    options.undefines.push("__TARGET_TOFINO__".into());
    assert!(!holds("defined __TARGET_TOFINO__", &options));
}

#[test]
fn a_test_of_a_target_s_macro_gets_a_warning_if_there_is_no_target() {
    let text = "#define T __TARGET_TOFINO__\n#ifndef __TARGET_BMV2__\n#endif\n#if T == 2\n#endif";
    assert_eq!(parse(text).warnings.len(), 2);
    let mut options = options();
    options.target = Some(Target::Dpdk);
    assert_eq!(accepted(frontend::parse(text, &options)).warnings, []);
}

#[test]
fn p4_14_is_refused_by_name() {
    refuses("header_type h_t {\n fields { a : 8; } }", "header_type", "this is P4-14");
    refuses("parser start { return ingress; }", "parser", "this is P4-14");
}

#[test]
fn an_empty_policy_gets_a_warning() {
    let mut options = options();
    options.policy = Some(Policy::from_toml("p.toml", "format = 1\n[labels]\n").unwrap());
    assert!(accepted(frontend::parse("", &options)).warnings[0].message.contains("is empty"));
}
