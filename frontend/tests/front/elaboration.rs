//! What each construct becomes.

use core_p4::{Direction, FunctionKind, KeySet, Pattern, Sink, StmtKind, Transition, Value};

use crate::{control, excerpt, parse, shows};

#[track_caller]
fn becomes(body: &str, expected: &str) {
    shows(&parse(&control(body)), &format!("apply {{ {expected} }}"));
}

#[test]
fn literals_fold_and_nothing_else_does() {
    becomes("x = 250 + 10;", "x = 4;");
    becomes("x = (8w1 << 3) | 0b1_0 ^ 0o1;", "x = 11;");
    becomes("x = 16w0xABCD[11:4];", "x = 188;");
    becomes("x = (bit<8>)(int<8>)-4s3;", "x = 253;");
    becomes("x = 1 < 2 ? 7 : 9;", "x = 7;");
    becomes("x = 010;", "x = 10;");
    becomes("if (true) x = x + 0;", "if (true) { x = x + 0; }");
    becomes("return; x = 1; {} ;", "return; x = 1; {}");
}

#[test]
fn an_int_takes_the_width_of_its_place() {
    becomes("p = x == 256;", "p = x == 0;");
    becomes("x = p ? 1 : 2;", "x = p ? 8w1 : 8w2;");
    becomes("int n = 3; x = n + 1;", "int n = 3; x = (bit<8>) (n + 1);");
}

#[test]
fn bitwise_operators_bind_more_tightly_than_comparisons() {
    let tree = |body: &str| parse(&control(body)).program.normalize().0;
    assert_eq!(tree("p = x & 1 == y;"), tree("p = (x & 1) == y;"));
    assert_eq!(tree("x = x - y - 1 << 1;"), tree("x = ((x - y) - 1) << 1;"));
    assert_ne!(tree("x = x - y - 1;"), tree("x = x - (y - 1);"));
}

#[test]
fn parentheses_around_a_variable_are_no_cast() {
    let program = "typedef bit<8> t;
        control C(inout bit<8> x) { apply { x = (t) -x; bit<8> t = 1; x = (t) - x; } }";
    shows(&parse(program), "x = -x; bit<8> t = 1; x = t - x;");
}

#[test]
fn casts_between_names_of_one_type_vanish() {
    let program = "type bit<8> N; enum bit<8> E { a = 3, b = a + 1 }
        control C(inout bit<8> x, inout N n) {
            apply { n = (N) x; x = (bit<8>) n; x = E.b; x = (bit<8>) x; }
        }";
    shows(&parse(program), "n = x; x = n; x = 4; x = (bit<8>) x;");
}

#[test]
fn records_keep_their_written_order_and_fill_in_defaults() {
    becomes("h = { b = x, a = y };", "h = { b = x, a = y };");
    becomes("h = { x, ... };", "h = { a = x, b = 0 };");
    becomes("h = ...;", "h = {#};");
    becomes("s = { h, ... };", "s = { h, {#} };");
}

#[test]
fn slices_by_start_and_width() {
    becomes("x[2+:3] = y[0+:3];", "x[4:2] = y[2:0];");
    becomes("x[0+:4] = y[x+:4];", "x[3:0] = (y >> x)[3:0];");
    let tree = |body: &str| parse(&control(body)).program.normalize().0;
    assert_eq!(tree("x[y+:4] = 5;"), tree("x = x & ~(8w15 << y) | 8w5 << y;"));
}

#[test]
fn sizes_are_constants() {
    becomes("x = h.minSizeInBytes() + H.maxSizeInBits() + (bit<8>) s.size;", "x = 20;");
    let program = "header V { bit<4> a; varbit<32> b; } header_union U { V v; }
        control C(out bit<8> x) { apply { x = U.minSizeInBytes() + V.maxSizeInBits(); } }";
    shows(&parse(program), "x = 37;");
}

#[test]
fn loops_switches_and_updates() {
    becomes("for (bit<8> i = 0;; i += 1) break;", "for (bit<8> i = 0; true; i += 1) { break; }");
    becomes("for (H e in s) x >>= e.a;", "for (H e in s) { x >>= e.a; }");
    becomes("switch (x) { 1: 2: { exit; } 3: }", "switch (x) { 1: 2: { exit; } 3: {} }");
    becomes("switch (x) { 1: default: { exit; } }", "switch (x) { default: { exit; } }");
}

#[test]
fn arguments_are_named_defaulted_and_left_out() {
    let program = parse(
        "action a(in bit<8> i, out bit<8> o, in bit<8> d = 7) { o = i + d; }
         control C(inout bit<8> x) { apply { a(o = x, i = 1); a(2, _); } }",
    )
    .program;
    let body = &program.functions[program.controls().next().unwrap()].body;
    let params = |at: usize| match &body[at].kind {
        StmtKind::Call(call) => call.args.iter().map(|arg| arg.param).collect::<Vec<_>>(),
        other => panic!("{other:?}"),
    };
    assert_eq!((params(0), params(1)), (vec![1, 0, 2], vec![0, 2]));
}

#[test]
fn a_generic_function_has_a_copy_for_each_labelled_type() {
    let loaded = parse(
        "T id<T>(in T v) { return v; }
         control C(inout bit<8> x, inout <bit<8>, high> k) {
             apply { x = id(x); x = id(x + 1); k = id(k); k = id(k + x); }
         }",
    );
    assert_eq!(loaded.program.globals.len(), 3);
    shows(&loaded, "(in <bit<8>, high> v)");
}

#[test]
fn each_instance_is_a_function_with_its_own_path() {
    let loaded = parse(
        r#"control Inner(inout bit<8> x)(bit<8> step) {
               @name("renamed") table t { actions = {} }
               @name(".absolute") table u { actions = {} }
               apply { x = x + step; }
           }
           control Direct() { apply {} }
           control Outer(inout bit<8> x) {
               Inner(1) one; @name("two") Inner(2) other;
               apply { one.apply(x); other.apply(x); Direct.apply(); }
           }
           control Any(inout bit<8> x); package Top(Any c); Top(Outer()) main;"#,
    );
    let program = &loaded.program;
    let paths: Vec<_> = program.controls().map(|id| program.functions[id].path.as_str()).collect();
    assert_eq!(paths, ["Outer.one", "Outer.two", "Outer.Direct", "Outer"]);
    let tables: Vec<_> = program.tables.items().iter().map(|table| table.path.as_str()).collect();
    assert_eq!(tables, ["Outer.one.renamed", "absolute", "Outer.two.renamed", "absolute"]);
    assert_eq!(program.packages[0].blocks, program.outer_controls().collect::<Vec<_>>());
    shows(&loaded, "x = x + 2;");
}

#[test]
fn a_control_comes_after_one_that_it_is_given() {
    let program = parse(
        "control T(); control User()(T given) { apply { given.apply(); } }
         control Given() { apply {} } package Top(T c); Top(User(Given())) main;",
    )
    .program;
    let names: Vec<_> = program.controls().map(|id| program.functions[id].name.as_str()).collect();
    assert_eq!(names, ["Given", "User"]);
}

#[test]
fn an_instance_sees_the_names_where_it_was_declared() {
    let program = "const bit<8> k = 1;
        control Inner(out bit<8> x) { apply { x = k; } }
        control Outer(out bit<8> y) { const bit<8> k = 2; Inner() i; apply { i.apply(y); } }";
    shows(&parse(program), "x = 1;");
}

#[test]
fn directionless_data_is_inout_unless_an_inner_control_only_reads_it() {
    let program = parse(
        "control Reads(bit<8> v) { apply {} } control Writes(bit<8> v) { apply { v = 1; } }
         control Outer(bit<8> v) { apply { Reads.apply(1); Writes.apply(v); } }",
    )
    .program;
    let directions: Vec<_> =
        program.controls().map(|id| program.functions[id].params[0].direction).collect();
    assert_eq!(directions, [Direction::In, Direction::InOut, Direction::InOut]);
}

#[test]
fn a_generic_control_takes_its_types_from_its_package() {
    let program = "control Any(inout bit<3> v); package Top(Any c);
        control G<T>(inout T v) { apply { T w = v; } } Top(G()) main;";
    shows(&parse(program), "bit<3> w = v;");
}

fn priorities(properties: &str) -> Vec<i64> {
    let text = format!(
        "control C(in bit<8> k) {{ action a() {{}}
             table t {{ key = {{ k : ternary; }} actions = {{ a; }} {properties} }} apply {{}} }}"
    );
    let program = parse(&text).program;
    program.tables.items()[0].entries.iter().map(|entry| entry.priority).collect()
}

#[test]
fn the_larger_priority_wins() {
    assert_eq!(priorities("const entries = { 1 : a; 2 : a; }"), [0, 0]);
    assert_eq!(priorities("priority_delta = 3; entries = { priority = 9: 1 : a; 2 : a; }"), [9, 6]);
    assert_eq!(priorities("priority_delta = 10; entries = { 1 : a; 2 : a; }"), [11, 1]);
    assert_eq!(priorities("largest_priority_wins = false; entries = { 1 : a; 2 : a; }"), [-1, -2]);
    let reversed = "largest_priority_wins = false; entries = { priority = 9: 1 : a; 2 : a; }";
    assert_eq!(priorities(reversed), [-9, -10]);
    assert_eq!(priorities("const entries = { 1 : a @priority(5); 2 : a; }"), [-5, -2]);
}

#[test]
fn tables_keep_their_entries_defaults_and_attachments() {
    let program = parse(
        "#include <v1model.p4>
         control C(inout bit<8> k) {
             direct_counter(CounterType.bytes) hits;
             action a(inout bit<8> bound, bit<8> data) {}
             table t {
                 key = { k : range; k : lpm @name(\"second\"); }
                 actions = { a(k); NoAction; }
                 const entries = { (1 .. 2, 0x80 &&& 0xC0) : a(k, 3); _ : NoAction; }
                 const default_action = a(k, k + 1);
                 counters = hits;
             }
             apply { t.apply(); }
         }",
    )
    .program;
    let (table, byte) = (&program.tables.items()[0], |value| Value::bit(8, value));
    let first = [Pattern::Range(byte(1), byte(2)), Pattern::Mask(byte(0x80), byte(0xC0))];
    assert_eq!(table.entries[0].patterns, first);
    assert_eq!(table.entries[1].patterns, [Pattern::Any, Pattern::Any]);
    assert_eq!((table.default_is_const, table.entries[1].run.action), (true, 1));
    assert_eq!(
        (table.keys[0].name.as_deref(), table.keys[1].name.as_deref()),
        (None, Some("second"))
    );
    assert_eq!(table.attached, [program.instances[0].var]);
}

#[test]
fn compound_select_keys_are_split() {
    let program = parse(
        "struct K { bit<4> a; bool b; }
         parser P(packet_in pkt) {
             value_set<K>(2) known;
             state later { }
             state start {
                 transition select(pkt.lookahead<K>()) { { 1, _ } : later; known : accept; }
             }
         }",
    )
    .program;
    let parser = program.functions.items().iter().find(|f| f.kind == FunctionKind::Parser).unwrap();
    let start = &parser.states[0];
    let Transition::Select(keys, cases) = &start.transition else { panic!() };
    assert_eq!((start.name.as_str(), start.body.len(), keys.len()), ("start", 1, 2));
    assert!(matches!(cases[0].sets[..], [KeySet::Value(_), KeySet::Any]));
    assert!(matches!(cases[1].sets[..], [KeySet::ValueSet(_), KeySet::ValueSet(_)]));
}

#[test]
fn an_optional_parameter_that_is_left_out_is_no_parameter_of_the_call() {
    let program = parse(
        "@pure extern void f(@optional in bool skipped, out bit<8> result);
         control C(out bit<8> x) { apply { f(result = x); } }",
    )
    .program;
    let callee = &program.externs.items()[0];
    assert_eq!((callee.params.len(), callee.params[0].name.as_str()), (1, "result"));
    assert_eq!(
        callee.flows.iter().map(|flow| &flow.to).collect::<Vec<_>>(),
        [&Sink::Param(0, vec![])]
    );
}

#[test]
fn a_program_without_core_may_declare_its_names() {
    let text =
        "error { NoMatch, Own } extern packet_in {} match_kind { exact, own } action NoAction() {}";
    let program = parse(text).program;
    assert_eq!((program.errors, program.match_kinds), (vec!["Own".into()], vec!["own".into()]));
}

#[test]
fn a_constant_guard_may_settle_that_a_function_returns() {
    shows(&parse("bit<8> f() { if (true) { return 1; } }"), "return 1; } return 0; }");
}

#[test]
fn a_list_of_lists_may_be_ragged() {
    let text =
        "extern E { E(list<list<bit<8>>> rows); } E((list<list<bit<8>>>) { { 1, 2 }, { 3 } }) e;";
    let program = parse(text).program;
    let rows = program.instances[0].arguments[0].0.parts();
    assert_eq!(rows.iter().map(|row| row.parts().len()).collect::<Vec<_>>(), [2, 1]);
}

#[test]
fn spans_are_exact() {
    let loaded = parse(&control("if (p) { s[x].a = (y + 1) * 2; }"));
    let (mut texts, text) = (Vec::new(), |span| excerpt(&loaded.sources, span));
    loaded.program.walk_stmts(|stmt| texts.push(text(stmt.span)));
    assert_eq!(texts, ["if (p)", "s[x].a = (y + 1) * 2;"]);
    texts.clear();
    loaded.program.walk_exprs(|expr| texts.push(text(expr.span)));
    assert_eq!(texts, ["p", "s[x].a", "s[x]", "s", "x", "(y + 1) * 2", "(y + 1)", "y", "1", "2"]);
}

#[test]
fn a_run_time_index_chooses_among_the_instances_that_it_can_reach() {
    let text = "extern E { E(); bit<8> get(); }
        control C(in bit i, out bit<8> x) { E() all[3]; apply { x = all[i].get(); } }";
    let program = parse(text).program;
    let mut called = Vec::new();
    program.walk_exprs(|expr| {
        if let core_p4::ExprKind::Call(call) = &expr.kind
            && let core_p4::Callee::Extern(_, object) = call.callee
        {
            called.extend(object);
        }
    });
    assert_eq!(called, [program.instances[0].var, program.instances[1].var]);
}

#[test]
fn a_place_settles_what_an_expression_leaves_open() {
    let generic = "extern T any<T>(); void f(in bit<4> v) {} void g() { f(any()); }";
    assert_eq!(parse(generic).program.externs.items()[0].result.base, core_p4::Base::Bit(4));
    let chosen = "extern E { E(); void m(); } E() a; E() b; void f() { (false ? a : b).m(); }";
    shows(&parse(chosen), "b.m();");
}
