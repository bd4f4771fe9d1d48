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
    let case = |line: &str| {
        let line = line.replace('$', "touch(v.x)");
        let (declarations, statements) = line.split_once('@').unwrap_or(("", &line));
        (declarations.to_string(), statements.to_string())
    };
    file(name).lines().filter(|line| !line.starts_with('#')).map(case).collect()
}

#[track_caller]
fn assert_decides(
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
        ifc::check(&program, &lattice, &Rules::builtin(), Label::BOTTOM).unwrap().is_empty()
    };
    assert!(checks(allowed), "refused at {allowed}: {declarations} {statements} in {apply}");
    assert!(!checks(refused), "accepted at {refused}: {declarations} {statements} in {apply}");
}

#[test]
fn a_write_in_any_position_answers_to_the_pc() {
    let cases = cases("writes.txt");
    assert!(cases.len() > 60);
    for (declarations, statements) in cases {
        assert_decides(&declarations, &statements, "if (v.hb) { sub.apply(v); }", ["high", "low"]);
        if !statements.is_empty() {
            let guarded = format!("if (v.hb) {{ {statements} }}");
            assert_decides(&declarations, &guarded, "sub.apply(v);", ["high", "low"]);
        }
    }
}

#[test]
fn a_secret_in_any_position_is_followed() {
    let cases = cases("reads.txt");
    assert!(cases.len() > 60);
    for (declarations, statements) in cases {
        assert_decides(&declarations, &statements, "sub.apply(v);", ["low", "high"]);
    }
}
