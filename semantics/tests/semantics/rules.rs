//! One test for each evaluation rule, with values worked out from the paper or from P4-16.

use semantics::{Ending, Rule};

use crate::run::{Outcome, run, run_with};

/// Each test must give its values and must use its rule.
macro_rules! rules {
    ($($rule:ident $name:ident: $outcome:expr;)*) => {
        const TESTED: &[Rule] = &[$(Rule::$rule),*];
        $(
            #[test]
            fn $name() {
                assert!($outcome.fired.0.contains(&Rule::$rule), "the rule was not used");
            }
        )*
    };
}

#[test]
fn every_rule_has_a_test() {
    let untested: Vec<_> = Rule::ALL.iter().filter(|rule| !TESTED.contains(rule)).collect();
    assert!(untested.is_empty(), "{untested:?}");
}

const TABLE: &str = "
    action set(inout bit<8> to, bit<8> value) { to = value; }
    action other() { s.z = 9; }
    table t { key = { s.x: exact; } actions = { set(s.y); other; }";

const ONE_TO_FIVE: &str = r#"
    {"table": "t", "match": {"s.x": 1}, "action_name": "set", "action_params": {"value": 5}}"#;

/// With more properties for the table, and an entry that sets `y` to 5 when `x` is 1.
fn table(properties: &str, apply: &str) -> Outcome {
    run_with(&format!("{TABLE} {properties} }} apply {{ {apply} }}"), ONE_TO_FIVE, |_| {})
}

fn parser(states: &str) -> Outcome {
    run(&format!("parser Test(inout state_t s) {{ {states} }}"))
}

/// An undefined value is any value, but the seed and the type fix which.
fn undefined(text: &str) -> Outcome {
    let seeded = |seed| run_with(text, "", |machine| machine.set_seed(seed)).gives("z=1");
    let values: Vec<_> = (0..8).map(|seed| seeded(seed).get("x")).collect();
    assert!(values.iter().any(|value| *value != values[0]));
    seeded(3).gives(&format!("x={0} y={0}", values[3]))
}

const FILL: &str = "s.stack[0] = {1, 0}; s.stack[1] = {2, 0}; s.stack[2] = {3, 0};";

rules! {
    Literal a_literal_is_its_value: run("s.x = 0x2A; s.flag = true;").gives("x=42 flag=true");
    Var a_variable_is_read_from_its_location: run("bit<8> n = 3; n = 4; s.x = n;").gives("x=4");
    Index an_index_picks_an_element:
        run(&format!("{FILL} s.y = 1; s.x = s.stack[s.y].a;")).gives("x=2");
    IndexOutOfRange a_read_out_of_range_is_undefined:
        undefined("s.wide = 3; s.x = s.stack[s.wide].a; s.y = s.stack[s.wide + 9].a; s.z = 1;");
    BinOp arithmetic_wraps:
        run("s.z = 200; s.x = s.z + 100; s.y = 5 - s.z; s.z = s.z * 3;").gives("x=44 y=61 z=88");
    Undefined division_by_zero_is_undefined:
        undefined("bit<8> zero = 0; s.z = 1; s.x = s.z / zero; s.y = (s.z + 6) % zero;");
    Record fields_run_in_the_order_written_and_make_a_valid_header:
        run("s.h = { b = bump(s.x), a = bump(s.x) };").gives("h.valid=true h.a=2 h.b=1");
    Member a_member_is_read_by_name: run("s.h = {1, 2}; s.x = s.h.b;").gives("x=2");
    Call a_call_runs_in_the_environment_of_the_declaration:
        run("bit<8> n = 1; bit<8> get() { return n; }
             apply { n = 2; { bit<8> n = 7; s.x = get(); s.y = n; } }").gives("x=2 y=7");
    LVar a_variable_is_a_place: run("bit<8> n = 1; n = 9; s.x = n;").gives("x=9");
    LMember a_member_is_a_place: run("s.h = {1, 2}; s.h.b = 5;").gives("h.a=1 h.b=5");
    LIndex an_element_is_a_place:
        run(&format!("{FILL} s.y = 2; s.stack[s.y].a = 7;")).gives("stack.1.a=2 stack.2.a=7");
    LIndexOutOfRange an_index_out_of_range_still_has_its_effects:
        run("s.y = 5; s.stack[bump(s.y)].a = bump(s.x);").gives("x=1 y=6");
    Write a_write_changes_one_place_and_no_copy:
        run("s.h = {1, 2}; s.g = s.h; s.h.a = 3;").gives("h.a=3 h.b=2 g.a=1");
    WriteNowhere a_write_out_of_range_does_nothing:
        run(&format!("{FILL} s.y = 3; s.stack[s.y].a = 7;"))
            .gives("stack.0.a=1 stack.1.a=2 stack.2.a=3");
    CopyIn an_in_argument_is_a_copy:
        run("action a(in bit<8> n) { s.x = 9; s.y = n; } apply { s.x = 1; a(s.x); }")
            .gives("x=9 y=1");
    CopyInOut an_inout_argument_does_not_alias:
        run("action a(inout bit<8> n) { n = n + 1; s.y = s.x; } apply { s.x = 4; a(s.x); }")
            .gives("x=5 y=4");
    CopyOut copy_out_overwrites_a_direct_write:
        run("action a(inout bit<8> n) { s.x = 9; } apply { s.x = 1; a(s.x); }").gives("x=1");
    Assign the_place_is_fixed_before_the_right_side:
        run("s.stack[s.x].a = bump(s.x);").gives("stack.0.a=1 stack.1.a=0");
    IfTrue a_true_guard_runs_the_first_branch:
        run("if (s.x == 0) { s.y = 1; } else { s.z = 1; }").gives("y=1 z=0");
    IfFalse a_false_guard_runs_the_second_branch:
        run("if (s.x != 0) { s.y = 1; } else { s.z = 1; }").gives("y=0 z=1");
    Block a_block_keeps_its_writes_and_not_its_names:
        run("bit<8> n = 1; { bit<8> n = 2; s.x = n; } s.y = n;").gives("x=2 y=1");
    Exit exit_leaves_every_caller:
        run("action a() { s.x = 1; exit; s.y = 1; } apply { a(); s.z = 1; }")
            .gives("x=1 y=0 z=0").ends(Ending::Exit);
    Return return_leaves_one_function:
        run("bit<8> f(in bit<8> n) { if (n == 0) { return 7; } return n; }
             apply { s.x = f(0); s.y = f(3); }").gives("x=7 y=3").ends(Ending::Continue);
    VarDecl a_variable_starts_as_zero:
        run("s.x = 1; s.h = {1, 2}; bit<8> n; pair_t p; s.x = n; s.h = p;")
            .gives("x=0 h.valid=false h.a=0");
    VarInit an_initialiser_is_copied:
        run("s.x = 4; bit<8> n = s.x + 1; s.x = 0; s.y = n;").gives("y=5");
    FuncDecl a_declaration_runs_nothing:
        run("action a() { s.x = s.x + 1; } apply { s.y = s.x; a(); a(); }").gives("x=2 y=0");
    TblDecl a_table_reads_its_key_in_the_environment_of_the_declaration:
        table("", "s.x = 1; { state_t s; t.apply(); }").gives("y=5");
    TblHit a_hit_runs_the_action_with_the_data_of_the_entry:
        table("", "s.x = 1; t.apply();").gives("y=5 z=0");
    TblMiss a_miss_with_no_default_does_nothing: table("", "s.x = 2; t.apply();").gives("y=0 z=0");

    UnOp unary_operators:
        run("s.z = 1; s.x = ~s.z; s.y = -s.z; s.flag = !s.flag;").gives("x=254 y=255 flag=true");
    Logic the_right_operand_runs_if_it_matters:
        run("s.flag = s.y == 0 && bump(s.x) == 1; s.flag = !s.flag || bump(s.x) == 2;")
            .gives("x=2 flag=true");
    LogicSkip the_right_operand_is_skipped_if_the_left_settles_it:
        run("s.flag = s.y == 1 && bump(s.x) == 1; s.flag = !s.flag || bump(s.x) == 9;")
            .gives("x=0 flag=true");
    MuxTrue only_the_first_arm_runs:
        run("s.z = !s.flag ? bump(s.x) + 4 : bump(s.y);").gives("x=1 y=0 z=5");
    MuxFalse only_the_second_arm_runs:
        run("s.z = s.flag ? bump(s.x) + 4 : bump(s.y);").gives("x=0 y=1 z=1");
    Cast casts_cut_and_extend:
        run("s.wide = 0x1FE; s.x = (bit<8>) s.wide; s.signed = (int<8>) s.x;
             s.wide = (bit<16>) (int<16>) s.signed;").gives("x=254 signed=-2 wide=65534");
    Slice a_slice_is_inclusive_and_unsigned:
        run("s.wide = 0xABCD; s.x = s.wide[11:4]; s.signed = -1; s.y = (bit<8>) s.signed[7:4];")
            .gives("x=188 y=15");
    IsValid a_union_is_valid_if_a_member_is:
        run("s.u.right = {1, 2}; s.flag = s.u.isValid() && !s.v.isValid() && !s.u.left.isValid();")
            .gives("flag=true");
    TblResult hit_and_miss_tell_whether_an_entry_matched:
        table("", "s.flag = t.apply().miss; s.x = 1; if (t.apply().hit) { s.z = 1; }")
            .gives("flag=true y=5 z=1");
    LSlice writing_a_slice_keeps_the_other_bits:
        run("s.wide = 0xABCD; s.wide[11:4][3:0] = 0;").gives("wide=43789");
    WriteUnion one_valid_member_ousts_the_other:
        run("s.u.left = {1, 2}; s.u.right.setValid();").gives("u.left.valid=false u.right.valid=true");
    CopyNone an_untouched_out_parameter_clobbers_its_argument:
        run("action a(out pair_t p, out bit<8> n) { s.y = n; }
             apply { s.h = {1, 2}; s.x = 3; a(s.h, s.x); }").gives("h.valid=false x=0 y=0");
    Update the_old_value_is_read_before_the_right_side:
        run("s.x = 10; s.x += bump(s.x);").gives("x=21");
    SetValid only_an_invalid_header_is_zeroed:
        run("s.h = {1, 2}; s.h.setValid(); s.g.a = 5; s.g.setValid();")
            .gives("h.a=1 g.valid=true g.a=0");
    SetInvalid invalidating_any_member_clears_a_union:
        run("s.h = {1, 2}; s.h.setInvalid(); s.u.left = {1, 2}; s.u.right.setInvalid();")
            .gives("h.valid=false h.a=1 u.left.valid=false");
    PushFront a_push_moves_elements_up:
        run(&format!("{FILL} s.stack.push_front(1);"))
            .gives("stack.0.valid=false stack.1.a=1 stack.2.a=2 stack.$next=1");
    PopFront a_pop_moves_elements_down:
        run(&format!("{FILL} s.stack.pop_front(2);"))
            .gives("stack.0.a=3 stack.1.valid=false stack.2.valid=false");
    SwitchCase a_block_does_not_run_on:
        run("s.x = 2; switch (s.x) { 2: { s.y = 1; } 3: { s.y = 2; } default: { s.z = 1; } }")
            .gives("y=1 z=0");
    SwitchDefault no_match_runs_the_default:
        run("switch (s.x) { 2: { s.y = 1; } default: { s.z = 1; } }").gives("y=0 z=1");
    For a_loop_runs_while_its_guard_holds:
        run("for (bit<8> i = 1; i <= 4; i = i + 1) { s.x = s.x + i; }").gives("x=10");
    ForIn a_range_may_end_at_the_maximum_and_a_stack_gives_every_element:
        run("for (bit<8> i in 253 .. 255) { s.x = s.x + 1; s.y = i; }
             for (pair_t p in s.stack) { s.z = s.z + 1; }").gives("x=3 y=255 z=3");
    Break break_skips_the_step:
        run("for (s.x = 0; s.x < 9; s.x = s.x + 1) { if (s.x == 3) { break; } }").gives("x=3");
    Continue continue_runs_the_step:
        run("for (bit<8> i = 0; i < 4; i = i + 1) { if (i == 1) { continue; } s.x = s.x + i; }")
            .gives("x=5");
    TblEntry an_entry_of_the_program_can_match:
        table("entries = { 2: set(s.y, 6); }", "s.x = 2; t.apply();").gives("y=6");
    TblDefault a_miss_runs_the_default:
        table("default_action = set(s.y, 7);", "s.flag = t.apply().hit;").gives("y=7 flag=false");
    Control the_locals_of_a_control_are_made_afresh:
        run("control Add(inout bit<8> sum) { bit<8> n = 1; apply { n = n + 1; sum = sum + n; } }
             control Test(inout state_t s) { Add() add; apply { add.apply(s.x); add.apply(s.x); } }")
            .gives("x=4");
    Extern an_extern_with_no_implementation_is_a_function_of_its_inputs:
        run("@pure extern bit<32> digest(in bit<8> n);
             control Test(inout state_t s) { apply {
                 s.flag = digest(s.x) == digest(0) && digest(s.x) != digest(1);
             } }").gives("flag=true");

    Cursor the_last_of_an_empty_stack_rejects:
        parser("state start { s.x = 1; s.y = s.stack.last.a; s.z = 1; transition accept; }")
            .gives("x=1 z=0").ends(Ending::Reject(3));
    LCursor only_an_extraction_moves_next:
        parser("state start { s.stack.next = {1, 2}; s.stack.next.a = 3; transition accept; }")
            .gives("stack.0.a=3 stack.0.b=2 stack.1.valid=false");
    Parser a_state_with_no_transition_rejects:
        parser("bit<8> n = 4; state start { s.x = n; }").gives("x=4").ends(Ending::Reject(0));
    Goto a_transition_leads_to_its_state:
        parser("state start { transition b; }
                state a { s.x = s.x * 2; transition accept; }
                state b { s.x = 3; transition a; }").gives("x=6").ends(Ending::Continue);
    Select the_first_case_that_matches_wins:
        parser("state start { s.x = 0x35; transition select(s.x, s.y) {
                    (0x35, 1): reject; (0x36 .. 0x40, _): reject;
                    (0x30 &&& 0xF0, 0 .. 3): a; default: reject; } }
                state a { s.z = 1; transition accept; }").gives("z=1").ends(Ending::Continue);
}
