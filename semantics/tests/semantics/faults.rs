//! Mistakes that implementations of P4-16 have made, each with the right value.
//! That of `.last`, which needs a packet, is among the tests of the v1model crate.

use semantics::Ending;

use crate::run::{run, run_with};

#[test]
fn the_left_operand_is_read_before_a_call_on_the_right_changes_it() {
    run("s.x = 10; s.y = s.x + bump(s.x);").gives("x=11 y=21");
}

#[test]
fn one_place_passed_three_times_gets_the_rightmost_value() {
    run("action a(inout bit<8> p, inout bit<8> q, inout bit<8> r) { r = 3; q = 2; p = 1; }
         apply { a(s.x, s.x, s.x); }")
    .gives("x=3");
}

#[test]
fn named_arguments_go_in_the_order_of_the_call() {
    run("action a(in bit<8> p, in bit<8> q) { s.y = p; s.z = q; }
         action b(out bit<8> p, out bit<8> q) { p = 7; q = 8; }
         apply { a(q = bump(s.x), p = bump(s.x)); b(q = s.x, p = s.x); }")
    .gives("y=2 z=1 x=7");
}

#[test]
fn exit_and_return_both_copy_out() {
    run("action a(inout bit<8> n) { n = 1; return; }
         action b(inout bit<8> n) { n = 2; exit; }
         apply { a(s.x); b(s.y); s.z = 3; }")
    .gives("x=1 y=2 z=0");
}

#[test]
fn exit_copies_out_in_every_frame() {
    run("action inner(inout bit<8> n) { n = n + 1; exit; }
         action outer(inout bit<8> n) { n = 5; inner(n); n = 9; }
         apply { outer(s.x); }")
    .gives("x=6")
    .ends(Ending::Exit);
}

#[test]
fn a_slice_argument_writes_back_only_its_own_bits() {
    run("action a(inout bit<4> low) { s.x = 0xA0; low = low + 1; } apply { s.x = 0x52; a(s.x[3:0]); }")
        .gives("x=163");
}

#[test]
fn a_compound_assignment_resolves_its_place_once() {
    run("s.stack[1] = {10, 0}; s.stack[bump(s.x)].a += 5;").gives("x=1 stack.1.a=15 stack.2.a=0");
}

#[test]
fn keys_are_evaluated_at_each_apply_in_order_and_each_is_saved() {
    run("action mark(bit<8> n) { s.y = s.y * 10 + n; }
         table t {
             key = { s.x: exact; bump(s.x): exact @name(\"next\"); }
             actions = { mark; }
             const entries = { (4, 5): mark(1); (5, 6): mark(2); (5, 5): mark(3); }
         }
         apply { s.x = 4; t.apply(); t.apply(); }")
    .gives("x=6 y=12");
}

#[test]
fn a_sub_parser_that_rejects_still_copies_out() {
    run("parser Inner(inout bit<8> n) { state start { n = 7; transition reject; } }
         parser Test(inout state_t s) {
             Inner() inner;
             state start { inner.apply(s.x); s.y = 1; transition accept; }
         }")
    .gives("x=7 y=0")
    .ends(Ending::Reject(0));
}

#[test]
fn a_union_is_copied_whole_and_not_member_by_member() {
    run("s.u.left = {1, 2}; s.v = s.u;").gives("v.left.valid=true v.left.a=1 v.right.valid=false");
    run("s.u.left = {1, 2}; s.u.right = s.h;").gives("u.left.valid=false u.right.valid=false");
}

#[test]
fn an_index_out_of_range_does_not_stop_the_run() {
    run("s.y = 200; s.g = s.stack[s.y]; s.stack[s.y].setValid(); s.stack[s.y] = {1, 2}; s.z = 1;")
        .gives("z=1 stack.0.valid=false stack.1.valid=false stack.2.valid=false");
}

#[test]
fn pushed_elements_are_invalid() {
    run("s.stack[0] = {1, 2}; s.stack[1] = {3, 4}; s.stack.push_front(2);")
        .gives("stack.0.valid=false stack.1.valid=false stack.2.valid=true stack.2.a=1");
}

#[test]
fn assigning_a_header_assigns_its_validity() {
    run("pair_t p; s.h = {1, 2}; p = s.h; s.flag = p.isValid(); s.h = s.g;")
        .gives("flag=true h.valid=false");
}

#[test]
fn constant_lpm_entries_go_by_the_longest_prefix_and_not_by_their_order() {
    run("action set(bit<8> n) { s.y = n; }
         table t {
             key = { s.x: lpm; }
             actions = { set; }
             const entries = { _: set(1); 0x10 &&& 0xF0: set(2); 0x12 &&& 0xFE: set(3); 0 &&& 0xC0: set(4); }
         }
         apply { s.x = 0x13; t.apply(); }")
    .gives("y=3");
}

#[test]
fn a_miss_with_no_declared_default_runs_no_action() {
    for listed in ["a;", "a; NoAction;"] {
        run(&format!(
            "action a() {{ }} table t {{ key = {{ s.x: exact; }} actions = {{ {listed} }} }}
             apply {{ switch (t.apply().action_run) {{
                 a: {{ s.y = 1; }} NoAction: {{ s.y = 2; }} default: {{ s.y = 3; }} }} }}"
        ))
        .gives("y=2");
    }
}

#[test]
fn the_body_of_a_range_loop_cannot_move_its_bound() {
    run("s.x = 3; for (bit<8> i in 1 .. s.x) { s.x = 0; s.y = s.y + i; }").gives("y=6");
}

#[test]
fn a_select_with_no_match_rejects_with_no_match() {
    run("parser Test(inout state_t s) { state start { transition select(s.x) { 1: accept; } } }")
        .ends(Ending::Reject(2));
}

#[test]
fn a_label_with_no_block_shares_the_next() {
    run("action a() { s.x = 1; } action b() { }
         table t { actions = { a; b; } default_action = a(); }
         apply { switch (t.apply().action_run) { a: b: { s.y = 2; } default: { s.z = 3; } } }")
    .gives("x=1 y=2 z=0");
}

#[test]
fn a_shift_happens_at_the_width_of_the_cast_before_the_slice() {
    run("s.x = 1; s.y = ((bit<16>) s.x << 15)[15:8]; s.z = ((bit<16>) 8w1 << 15)[15:8];")
        .gives("y=128 z=128");
}

#[test]
fn a_zero_divisor_does_not_stop_the_run() {
    run("s.x = 8; s.x = s.x / s.y; s.x = s.x % s.y; s.z = 1;").gives("z=1");
}

#[test]
fn action_data_is_a_run_time_value() {
    let text = "action a(bit<8> n) { s.y = s.y + n; }
                table t { key = { s.x: exact; } actions = { a; } }
                apply { s.x = 3; a(s.x + 1); t.apply(); }";
    let entry = r#"{"table": "t", "match": [3], "action_name": "a", "action_params": {"n": 20}}"#;
    run_with(text, entry, |_| {}).gives("y=24");
}

#[test]
fn an_exit_inside_an_expression_abandons_the_statement() {
    run("action a() { s.x = 1; exit; } table t { actions = { a; } default_action = a(); }
         apply { s.y = t.apply().hit ? 8w2 : 8w3; }")
    .gives("x=1 y=0")
    .ends(Ending::Exit);
}

#[test]
fn invalid_headers_are_equal_whatever_their_fields() {
    run("s.h.a = 1; s.flag = s.h == s.g; s.g = {1, 0}; if (s.h != s.g) { s.x = 1; }")
        .gives("flag=true x=1");
}

#[test]
fn an_int_is_cut_to_its_partner_first_but_a_shift_amount_is_not() {
    run("s.flag = s.x == 256; s.y = 1; s.z = s.y << 256;").gives("flag=true z=0");
}
