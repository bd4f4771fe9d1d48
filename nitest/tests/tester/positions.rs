//! The checker looks at every position of the grammar. Each case checks with one label, and must
//! not with the other, so it is that position alone which decides.

use std::path::Path;

use core_p4::{Label, Lattice};
use ifc::Rules;

fn file(name: &str) -> String {
    std::fs::read_to_string(
        Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/positions").join(name),
    )
    .unwrap()
}

/// The declarations and the statements of each case.
fn cases(name: &str) -> Vec<(String, String)> {
    file(name).lines().filter(|line| !line.starts_with('#')).map(case).collect()
}

fn case(line: &str) -> (String, String) {
    let line = line.replace('$', "touch(v.x)");
    let (declarations, statements) = line.split_once('@').unwrap_or(("", &line));
    (declarations.to_string(), statements.to_string())
}

#[track_caller]
fn assert_decides(
    rules: &Rules,
    declarations: &str,
    statements: &str,
    apply: &str,
    [allowed, refused]: [&str; 2],
) {
    let text = file("frame.p4")
        .replace("DECLARATIONS", declarations)
        .replace("STATEMENTS", statements)
        .replace("APPLY", apply);
    let checks = |label| {
        let lattice = Lattice::two_point();
        let program = crate::elaborate(&text.replace("LABEL", label), &lattice);
        ifc::check(&program, &lattice, rules, Label::BOTTOM).unwrap().is_empty()
    };
    assert!(checks(allowed), "refused at {allowed}: {declarations} {statements} in {apply}");
    assert!(!checks(refused), "accepted at {refused}: {declarations} {statements} in {apply}");
}

#[test]
fn a_write_in_any_position_answers_to_the_pc() {
    let (cases, rules) = (cases("writes.txt"), Rules::builtin());
    assert!(cases.len() > 60);
    for (declarations, statements) in cases {
        assert_decides(
            &rules,
            &declarations,
            &statements,
            "if (v.hb) { sub.apply(v); }",
            ["high", "low"],
        );
        if !statements.is_empty() {
            let guarded = format!("if (v.hb) {{ {statements} }}");
            assert_decides(&rules, &declarations, &guarded, "sub.apply(v);", ["high", "low"]);
        }
    }
}

#[test]
fn a_secret_in_any_position_is_followed() {
    let cases = cases("reads.txt");
    assert!(cases.len() > 60);
    // Only where reading and writing at an index differ does it show which of them is checked.
    let reads_anywhere = "[T-Index]\nrequire = []\nresult = 'join(index, element)'";
    for rules in [Rules::builtin(), Rules::from_toml(reads_anywhere).unwrap()] {
        for (declarations, statements) in &cases {
            assert_decides(&rules, declarations, statements, "sub.apply(v);", ["low", "high"]);
        }
    }
}

#[test]
fn each_name_of_a_rule_has_its_label() {
    for line in file("tables.txt").lines().filter(|line| !line.starts_with('#')) {
        let [rule, premises, text] = line.splitn(3, " | ").collect::<Vec<_>>()[..] else {
            panic!("{line}");
        };
        let premises = premises.replace("bot, ", "bot', '");
        let rules = Rules::from_toml(&format!("[{rule}]\nrequire = ['{premises}']")).unwrap();
        let (declarations, statements) = case(text);
        assert_decides(&rules, &declarations, &statements, "sub.apply(v);", ["low", "high"]);
    }
}

#[test]
fn a_branch_that_forgets_the_pc_forgets_the_caller_s_too() {
    let rules = Rules::from_toml("[T-Cond]\nbranch = 'guard'").unwrap();
    let (declared, called) = ("void f() { if (v.x == 0) { v.p = 0; } }", "if (v.hb) { f(); }");
    assert_decides(&rules, declared, called, "sub.apply(v);", ["low", "high"]);
}

#[test]
fn a_return_after_a_call_that_has_callbacks_is_the_program_s() {
    let lattice = Lattice::two_point();
    let text = "
        extern Task { Task(); bit<8> run(); abstract void work(); }
        control C(in <bool, high> hi, inout bit<8> lo) {
            Task() task = { void work() { } };
            void unused() { }
            apply { lo = task.run(); if (hi) { return; } lo = 1; }
        }";
    let program = crate::elaborate(text, &lattice);
    let errors = ifc::check(&program, &lattice, &Rules::builtin(), Label::BOTTOM).unwrap();
    assert_eq!(errors.iter().map(|error| error.rule).collect::<Vec<_>>(), [ifc::Rule::Return]);
}

#[test]
fn wide_values_keep_their_labels_each_time_that_they_are_copied() {
    let fields: String = (0..300).map(|field| format!("bit<8> f{field}; ")).collect();
    let checks = |last: &str| {
        let (lattice, copies) = (Lattice::two_point(), format!("p = p; s = s; p = p; {last}"));
        let text = format!(
            "struct w_t {{ {fields} }}
            control C(inout w_t p, inout <w_t, high> s) {{ apply {{ {copies} }} }}"
        );
        let program = crate::elaborate(&text, &lattice);
        ifc::check(&program, &lattice, &Rules::builtin(), Label::BOTTOM).unwrap().is_empty()
    };
    assert!(checks("s = p;") && !checks("p = s;"));
}
