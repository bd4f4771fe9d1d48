//! Rules files, mutants, and the inference of pcs.
#![allow(clippy::unwrap_used)]

use core_p4::Label;
use ifc::{Checker, Rule, Rules};
use proptest::prelude::*;

fn refusal(text: &str) -> String {
    Rules::from_toml(text).unwrap_err().to_string()
}

/// The rows whose names, scopes and conditions are a contract.
#[test]
fn the_papers_rules_are_these() {
    let expected = r#"
        [T-BinOp]
        result = "join(left, right)"
        [T-Index]
        require = ["index <= element"]
        result = "element"
        [T-IndexWrite]
        require = ["index <= element"]
        [T-Assign]
        require = ["rhs <= lhs", "pc <= lhs"]
        [T-VarInit]
        require = ["init <= var"]
        [T-Cond]
        branch = "join(pc, guard)"
        [T-Exit]
        require = ["pc <= bot"]
        [T-Return]
        require = ["value <= ret", "pc <= bot"]
        [T-Call]
        require = ["pc <= callee"]
        [T-ArgIn]
        require = ["arg <= param"]
        [T-ArgInOut]
        require = ["arg <= param", "param <= arg"]
        [T-TblDecl]
        require = ["key <= action_pc", "key <= arg_pc", "key <= key_pc"]
        table = "meet(action_pc, arg_pc, key_pc)"
        [T-TblCall]
        require = ["pc <= table"]"#;
    assert_eq!(Rules::from_toml(expected), Ok(Rules::builtin()));
    assert_eq!(
        Rule::ALL.iter().filter(|rule| rule.in_paper()).count(),
        expected.matches("[T-").count()
    );
    assert!(!Rules::builtin().to_toml().contains("top"), "a built-in condition failed to parse");
}

#[test]
fn a_key_replaces_only_itself() {
    let rules = Rules::from_toml("[T-Index]\nresult = 'join( index,element )'").unwrap();
    assert_eq!(
        rules.changes_to_toml(),
        "[T-Index]\nrequire = [\"index <= element\"]\nresult = \"join(index, element)\"\n"
    );
}

#[test]
fn a_fault_gets_its_line_the_names_in_scope_and_a_suggestion() {
    assert!(refusal("\n[T-Asign]").starts_with(
        "line 2: there is no rule `T-Asign`; did you mean `T-Assign`? (the rules are: T-BinOp, "
    ));
    assert_eq!(
        refusal("[T-Cond]\nbrach = 'pc'"),
        "line 2: there is no key `brach`; did you mean `branch`? (the keys of T-Cond are: require, branch)"
    );
    assert_eq!(
        refusal("[T-Assign]\nrequire = [\n'rhs <= lhs',\n'pc <= lsh']"),
        "line 4: `lsh` is not in scope; did you mean `lhs`? (in scope for `require` of T-Assign: pc, lhs, rhs)"
    );
    assert!(refusal("[T-Exit]\nrequire = ['pc <= low']").contains("did you mean `bot`?"));
    assert!(refusal("[T-BinOp]\nresult = 'join(left, pc)'").contains("`pc` is not in scope"));
    assert!(refusal("[T-Mux]\nresult = 'pc'").contains("cannot be used under this key"));
    assert!(refusal("[T-Exit]\nrequire = 'pc <= bot'").contains("is a list"));
    assert!(refusal("[T-Exit]\nrequire = ['pc >= bot']").contains("`term <= term`"));
    assert!(refusal("[T-BinOp]\nresult = 'join(left'").contains("expected `,` or `)`"));
    assert!(
        refusal(&format!("[T-BinOp]\nresult = '{}'", "join(".repeat(10_000)))
            .contains("limit of 32")
    );
    assert!(refusal("format = 2").contains("format 1, not 2"));
}

#[test]
fn a_pc_with_no_greatest_value_is_refused_with_that_reason() {
    for condition in [
        "require = ['guard <= pc']",
        "require = ['meet(pc, guard) <= bot']",
        "branch = 'join(guard, meet(pc, top))'",
    ] {
        assert!(
            refusal(&format!("[T-Cond]\n{condition}")).contains("no greatest pc"),
            "{condition}"
        );
    }
}

#[test]
fn mutants_come_from_the_table_in_force() {
    let rules = Rules::from_toml("[T-Assign]\nrequire = ['join(pc, rhs) <= lhs']").unwrap();
    let names = |rule| {
        rules
            .mutants()
            .into_iter()
            .filter(|mutant| mutant.rule == rule)
            .map(|mutant| mutant.name)
            .collect::<Vec<_>>()
    };
    assert_eq!(
        names(Rule::Assign),
        [
            "T-Assign: drop join(pc, rhs) <= lhs",
            "T-Assign: rhs <= lhs for join(pc, rhs) <= lhs",
            "T-Assign: pc <= lhs for join(pc, rhs) <= lhs"
        ]
    );
    assert_eq!(
        names(Rule::BinOp),
        ["right", "left", "meet(left, right)", "bot"]
            .map(|term| format!("T-BinOp: result = {term}"))
    );
    assert!(
        rules
            .mutants()
            .iter()
            .all(|mutant| Rules::from_toml(&mutant.rules.to_toml()).as_ref() == Ok(&mutant.rules))
    );
}

#[test]
fn pcs_are_the_greatest_at_which_bodies_check() {
    let text = "control C(inout bit<8> lo, inout <bit<8>, A> a, inout <bit<8>, B> b, inout <bit<8>, high> hi) {
        action idle() { }
        action secret() { hi = a; }
        action alice() { if (a == 1) { secret(); } a = 1; }
        action both() { a = 1; b = 1; }
        action leaves() { return; }
        table t { key = { a: exact; } actions = { alice; secret; } }
        apply { }
    }";
    let (loaded, rules) = (frontend::parse(text, &Default::default()).unwrap(), Rules::builtin());
    let mut checker = Checker::new(&rules, &loaded.lattice);
    assert!(checker.accepts(&loaded.program, Label::BOTTOM));
    let pc =
        |name| {
            loaded.lattice.name(checker.function_pc(
                loaded.program.functions.iter().find(|(_, f)| f.name == name).unwrap().0,
            ))
        };
    assert_eq!(
        ["idle", "secret", "alice", "both", "leaves"].map(pc),
        ["high", "high", "A", "low", "low"]
    );
    let alice = loaded.lattice.label("A").unwrap();
    assert_eq!(checker.table_type(loaded.program.tables.iter().next().unwrap().0), (alice, alice));
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 3000, rng_seed: proptest::test_runner::RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn any_premise_is_refused_or_prints_back(premise in "(join\\(|meet\\(|pc|lhs|rhs|bot|top|,|\\)|<=| |é){0,12}") {
        if let Ok(rules) = Rules::from_toml(&format!("[T-Assign]\nrequire = ['{premise}']")) {
            prop_assert_eq!(Rules::from_toml(&rules.to_toml()), Ok(rules));
        }
    }
}

#[test]
fn a_checker_answers_for_one_declaration_or_expression() {
    let text = "
        void secret(inout <bit<8>, high> s) { s = 1; }
        void leaks(in <bit<8>, high> s, out bit<8> p) { p = s; }
        control C(inout <bit<8>, high> s, inout bit<8> p) { apply { secret(s); leaks(s, p); } }";
    let loaded = frontend::parse(text, &frontend::Options::default()).unwrap();
    let (program, top, rules) = (&loaded.program, loaded.lattice.top(), Rules::builtin());
    let named = |name| program.functions.iter().find(|(_, it)| it.name == name).unwrap();
    let mut checker = Checker::new(&rules, &loaded.lattice);
    assert_eq!(checker.declare_function(program, named("secret").0), Some(top));
    assert_eq!([checker.uses(Rule::Assign), checker.uses(Rule::Exit)], [1, 0]);
    assert_eq!(checker.declare_function(program, named("leaks").0), None);
    let read = core_p4::ExprKind::Var(named("C").1.params[0].var).into();
    assert_eq!(checker.labels_of(program, Label::BOTTOM, &read), Some(vec![top]));
}
