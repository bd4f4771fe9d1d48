//! `add` and `setdefault`: how STF writes keys, and how it names things.

use crate::switch::{PLAIN, Switch};

/// Calls `test` with a switch whose table `I.table_one` has these keys and sets `hdr.h.d`.
fn keyed(keys: &str, more: &str, test: impl FnOnce(Switch)) {
    let locals = format!(
        "action set(bit<8> n) {{ hdr.h.d = n; }}
         action mixed(int<8> n, bool negate) {{ hdr.h.d = (bit<8>) (negate ? -n : n); }}
         table table_one {{ key = {{ {keys} }} actions = {{ set; mixed; }} {more} }}
         table table_none {{ actions = {{ set; }} }}"
    );
    test(Switch {
        headers: "byte_t[2] stack;",
        parser: "packet.extract(hdr.stack.next); transition accept;",
        locals: &locals,
        ingress: "table_one.apply(); table_none.apply();",
        ..PLAIN
    });
}

#[test]
fn an_omitted_exact_key_is_zero_and_a_default_can_be_replaced() {
    keyed("hdr.h.a: exact; hdr.h.b: exact;", "", |switch| {
        switch.maps(
            "ADD I.table_one hdr.h.a:0b11 I.set(n:1); add table_one a : 4 h.b:0x05 set( n : 2 ) = named
             setdefault table_one mixed(negate:1, n:0xFD)",
            &[("03000000", "03000001"), ("04050000", "04050002"), ("03010000", "03010003")],
        );
    });
}

#[test]
fn the_larger_priority_wins_and_unwritten_digits_are_free() {
    keyed("hdr.h.a ++ hdr.h.b: ternary @name(\"both\"); hdr.h.c: optional;", "", |switch| {
        switch.maps(
            "add table_one 1 both:0x1*** set(n:1); add table_one 3 both:0x2 set(n:2)
             add table_one 2 both:0b1* c:7 set(n:3); add table_one 9 both:0x0400&&&0x0f00 set(n:4)",
            &[
                ("10000000", "10000001"),
                ("10f20700", "10f20702"),
                ("10030700", "10030703"),
                ("10030800", "10030801"),
                ("14020000", "14020004"),
            ],
        );
    });
}

#[test]
fn the_longest_prefix_wins() {
    keyed("hdr.h.a: lpm;", "", |switch| {
        switch.maps(
            "add table_one a:0x12 set(n:1); add table_one a:0x1* set(n:2); add table_one set(n:3)
             add table_one a:0x18/5 set(n:4)",
            &[
                ("12000000", "12000001"),
                ("13000000", "13000002"),
                ("23000000", "23000003"),
                ("19000000", "19000004"),
            ],
        );
    });
}

#[test]
fn a_range_includes_both_ends() {
    keyed("hdr.h.a: range;", "", |switch| {
        let pairs = [("01000000", "01000000"), ("02000000", "02000001"), ("04000000", "04000001")];
        switch.maps("add table_one 1 a:2->4 set(n:1)", &pairs);
    });
}

#[test]
fn names_may_be_shortened_and_validity_has_several_spellings() {
    for valid in ["hdr.stack[0].isValid()", "hdr.stack$0.$valid$", "stack$0.valid", "valid"] {
        keyed(
            "hdr.stack[0].isValid(): exact; hdr.stack[0].v: exact; hdr.h.a[3:0]: exact;",
            "",
            |switch| {
                switch.maps(
                    &format!("add e_one {valid}:1 stack$0.v:9 hdr.h.a[3:0]:2 \"et\"(n:1)"),
                    &[("f2000000 09", "f2000001 09"), ("f2000000", "f2000000")],
                );
            },
        );
    }
}

#[test]
fn in_the_program_a_smaller_priority_annotation_wins() {
    let entries = "const entries = { 0 &&& 0: set(1) @priority(3); 1 &&& 1: set(2) @priority(1); }";
    keyed("hdr.h.a: ternary;", entries, |switch| {
        switch.maps("", &[("01000000", "01000002"), ("02000000", "02000001")]);
    });
}

#[test]
fn a_table_is_found_in_the_instance_that_the_pipeline_runs() {
    Switch {
        declarations: "control Sub(inout bit<8> x) {
                           action set(bit<8> n) { x = n; }
                           table t { key = { x: exact; } actions = { set; } }
                           apply { t.apply(); }
                       }
                       control Unused() { table t { actions = { NoAction; } } apply { t.apply(); } }",
        locals: "Sub() sub;",
        ingress: "sub.apply(hdr.h.a);",
        ..PLAIN
    }
    .maps("add t x:1 set(n:2)", &[("01000000", "02000000")]);
}

#[test]
fn a_bad_entry_is_refused_with_its_line_and_cause() {
    keyed("hdr.h.a: exact; hdr.h.b: ternary; hdr.h.c: lpm;", "", |switch| {
        for (line, message) in [
            ("add one 1 set(n:1)", "ambiguous"),
            ("add tabel_one 1 set(n:1)", "did you mean `table_one`?"),
            ("add table_none set(n:1)", "has no key"),
            ("add table_one set(n:1)", "needs a priority"),
            ("add table_one 1 hdr.h.z:1 set(n:1)", "unknown key"),
            ("add table_one 1 a:256 set(n:1)", "does not fit `bit<8>`"),
            ("add table_one 1 a:0x1* set(n:1)", "an exact key cannot"),
            ("add table_one 1 c:0x*1 set(n:1)", "only at its end"),
            ("add table_one 1 c:1/9 set(n:1)", "no 9 bits"),
            ("add table_one 1 a:1 h.a:1 set(n:1)", "given twice"),
            ("add table_one 1 set()", "`n`: a value is missing"),
            ("add table_one 1 set(n:1, m:2)", "no parameter `m`"),
            ("add table_one 1 set(n:1", "found the end of the line"),
            ("mc_node_associate 1 0", "no multicast group 1"),
            ("register_write r 0 0", "unknown extern instance"),
        ] {
            switch.refuses(&format!("# a comment;;{line}"), 3, message);
        }
    });
}
