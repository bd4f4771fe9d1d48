//! Macros, conditions, includes and line markers.

use crate::{accepted, is_refusal, load, options, parse, refuses, shows};

#[track_caller]
fn expands(definitions: &str, call: &str, value: &str) {
    let loaded = parse(&format!("{definitions}\nbit<8> f(in bit<8> v) {{ return {call}; }}"));
    shows(&loaded, &format!("return {value};"));
}

#[test]
fn macros_expand_as_in_c() {
    expands("#define A B + 1\n#define B 2", "A", "3");
    expands("const bit<8> k = 5;\n#define k (k + 1)", "k", "6");
    expands("#define TWICE(a) ((a) * 2)", "TWICE(\nTWICE(3))", "12");
    expands("#define F (1)", "F", "1");
    expands("#define v(a) 9", "v", "v");
    expands("#define G(a) a + 1\n#define F G", "F(4)", "5");
    expands("#define JOIN(a, b) a ## b", "JOIN(1, 2) + JOIN(, 3) + JOIN(4,)", "19");
    expands("#define SECOND(a, b) b\n#define ALL(...) SECOND(__VA_ARGS__)", "ALL((1, 2), 3)", "3");
    expands("#define LONG 1 + \\\n 2 /* a\n comment */ + 3", "LONG", "6");
    expands("#define A 1\n#undef A\nconst bit<8> A = 2;", "A", "2");
    expands("\n", "__LINE__", "3");
    refuses(
        "#define S(a) #a\nconst bool b = static_assert(false, S(x  +y));",
        "static_assert(false, S(x  +y))",
        "failed: x +y",
    );
}

#[test]
fn conditions_follow_c() {
    for (condition, holds) in [
        ("defined(A) && A == 2", true),
        ("defined B || UNKNOWN", false),
        ("1 & 2 == 2", true),
        ("010 == 8 && 0x10UL == 16", true),
        ("(1 << 4) >> 2 == 4 ? -1 < 0 : 0", true),
        ("0 && 1 / 0", false),
    ] {
        let text = format!("#define A 2\n#if {condition}\n#define V 1\n#else\n#define V 0\n#endif");
        expands(&text, "V", if holds { "1" } else { "0" });
    }
    let nested = "#if 0\n#if 1 /\n don't \"\n#else\n#error no\n#endif\n#elif 1\n#define V 7\n#else\n#error no\n#endif";
    expands(nested, "V", "7");
}

#[test]
fn faults_point_at_the_directive() {
    refuses("#if 1\n", "#if", "no `#endif`");
    refuses("#if 1\n#else\n#else\n#endif", "#else", "belongs to no `#if`");
    refuses("#if -1 > 0u\n#endif", "#if", "unsupported: a condition with both unsigned");
    refuses("#if 1 << 64\n#endif", "#if", "overflows");
    refuses("#if 1 / 0\n#endif", "#if", "divides by zero");
    refuses("#error stop here", "#error", "#error stop here");
    refuses("#include <psa.p4>", "<psa.p4>", "cannot find `psa.p4`");
    refuses("#define F(a) a\nF(1, 2)", "F(1, 2)", "takes 1 arguments, not 2");
    refuses("#define BAD nowhere\nconst bit x = BAD;", "BAD", "`nowhere` is not declared");
}

#[test]
fn includes_look_beside_the_file_and_then_in_the_folders() {
    let mut options = options();
    options.include_dirs.push("lib".into());
    options.defines.push(("C".into(), "4".into()));
    let main =
        b"#include \"a.p4\"\n#include \"a.p4\"\n#include <b.p4>\nbit<8> f() { return A + B + C; }";
    let files: [(&str, &[u8]); 5] = [
        ("src/main.p4", main),
        ("src/a.p4", b"#pragma once\nconst bit<8> A = 1;"),
        ("src/b.p4", b"wrong"),
        ("lib/a.p4", b"wrong"),
        ("lib/b.p4", b"#define B 2"),
    ];
    shows(&accepted(load(&files, &options)), "return 7;");
}

#[test]
fn errors_point_into_the_right_file() {
    let files: [(&str, &[u8]); 2] = [
        ("main.p4", b"\n#include \"b\xC3\xA9.p4\""),
        ("b\u{e9}.p4", "\n\n/* \u{e9} */ oops;".as_bytes()),
    ];
    let error = load(&files, &options()).unwrap_err();
    assert_eq!(error.to_string(), "b\u{e9}.p4:3:13: expected a name, found `;`");
    for marker in ["#line 40 \"other.p4\"", "# 40 \"other.p4\" 2"] {
        let error = frontend::parse(&format!("\n{marker}\n\n  ?"), &options()).unwrap_err();
        assert!(error.to_string().starts_with("other.p4:41:3: "), "{error}");
    }
    let unreadable: [(&str, &[u8]); 2] = [("main.p4", b"#include \"b\""), ("b", b"ab\0")];
    is_refusal(load(&unreadable, &options()), "\"b\"", "cannot read b: the file is not text");
}

#[test]
fn an_architecture_from_a_folder_keeps_its_signatures() {
    let mut options = options();
    options.include_dirs.push("p4include".into());
    let files: [(&str, &[u8]); 2] = [
        ("main.p4", b"#include <v1model.p4>\ncontrol C(out bit x) { apply { random(x, 0, 1); } }"),
        ("p4include/v1model.p4", b"extern void random<T>(out T result, in T lo, in T hi);"),
    ];
    let program = accepted(load(&files, &options)).program;
    let random = &program.externs.items()[0];
    assert_eq!(
        (program.architecture.as_deref(), random.builtin, random.flows.len()),
        (Some("v1model.p4"), true, 1)
    );
}

#[test]
fn the_version_of_v1model_chooses_its_declarations() {
    let program = "#include <v1model.p4>\nregister<bit<8>, PortId_t>(4) r;";
    shows(
        &parse(&format!("#define V1MODEL_VERSION 20200408\n{program}")),
        "register<bit<8>, PortId_t>(4) r;",
    );
    refuses(program, "PortId_t", "not declared");
}
