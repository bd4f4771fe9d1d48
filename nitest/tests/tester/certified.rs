//! `Rules::certify`, held against campaigns and against the verdicts of the rule files.

use std::path::Path;

use nitest::{Campaign, Generator, Rules, scaled};

use crate::random_tables::{Dice, random_table};

fn certifies(rules: &Rules) -> bool {
    rules.certify().unwrap().is_clean()
}

#[test]
fn rule_files_certify_just_if_they_are_sound() {
    let mut folders = vec![Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/rules")];
    let mut count = 0;
    while let Some(folder) = folders.pop() {
        for path in std::fs::read_dir(folder).unwrap().map(|file| file.unwrap().path()) {
            if path.is_dir() {
                folders.push(path);
                continue;
            }
            let text = std::fs::read_to_string(&path).unwrap();
            let rules = Rules::from_toml(&text).unwrap();
            if rules.changed().all(|rule| rule.in_theorem()) {
                assert_eq!(certifies(&rules), text.starts_with("# sound"), "{}", path.display());
                count += 1;
            }
        }
    }
    assert!(count >= 20);
}

#[test]
fn no_mutant_certifies_but_the_redundant_one() {
    let mut certified = Vec::new();
    for mutant in [Rules::builtin().mutants(), Rules::builtin().switch_mutants()].concat() {
        let certificate = mutant.rules.certify().unwrap();
        let (own, other) = if mutant.rule.in_theorem() {
            (certificate.unmet, certificate.weakened)
        } else {
            (certificate.weakened, certificate.unmet)
        };
        assert!(other.is_empty() && own.iter().all(|gap| gap.rule == mutant.rule), "{own:?}");
        if own.is_empty() {
            certified.push(mutant.name);
        }
    }
    assert_eq!(certified, ["T-TblDecl: drop key <= key_pc"]);
}

#[test]
fn premises_may_be_merged_split_implied_or_moved() {
    for text in [
        "",
        "[T-TblDecl]\nrequire = ['key <= meet(action_pc, arg_pc)']",
        "[T-TblDecl]\nrequire = ['key <= action_pc', 'action_pc <= arg_pc']\ntable = 'meet(action_pc, key_pc)'",
        "[T-TblDecl]\ntable = 'top'\n[T-TblCall]\nrequire = ['pc <= bot']",
        "[T-TblDecl]\nrequire = ['key <= bot']\n[T-TblResult]\nresult = 'bot'",
        "[T-Assign]\nrequire = ['pc <= rhs', 'rhs <= lhs']",
        "[T-Mux]\nrequire = ['guard <= then']\nresult = 'join(then, else)'",
        "[T-Break]\nresult = 'guard'\n[T-Loop]\nrequire = ['join(pc, guard, break, continue) <= meet(body_pc, step_pc)']",
        "[T-Logic]\nrequire = ['join(pc, left) <= right']\nbranch = 'top'",
        "[T-Continue]\nrequire = ['guard <= bot']\nresult = 'bot'",
    ] {
        let rules = Rules::from_toml(text).unwrap();
        assert!(certifies(&rules), "{text}");
        Campaign::new(rules).seed(1).jobs(1).tests(scaled(100)).run().assert_holds();
    }
}

/// `P4NI_SCALE=100` makes it 10,000 tables, and `--nocapture` shows the counts.
#[test]
fn no_random_table_is_both_certified_and_refuted() {
    let refutes = |generator, tests| {
        Campaign::over(generator).seed(1).jobs(1).tests(tests).run().counterexample
    };
    let (mut dice, mut certified, mut refuted, mut neither) = (Dice(1), 0, 0, 0);
    for _ in 0..scaled(100) {
        let rules = random_table(&mut dice);
        let (unmet, generator) = (rules.certify().unwrap().unmet, Generator::new(rules.clone()));
        let Some(gap) = unmet.first() else {
            let found = refutes(generator, 100);
            assert!(found.is_none(), "{}\n{}", rules.changes_to_toml(), found.unwrap());
            certified += 1;
            continue;
        };
        let lattice = gap.witness.as_ref().unwrap().lattice.clone();
        if refutes(generator.lattice(lattice), 500).is_some() {
            refuted += 1;
        } else {
            neither += 1;
            println!("Neither, for {}:\n{}", gap.needed, rules.changes_to_toml());
        }
    }
    println!("{certified} certified, {refuted} refuted, {neither} neither");
    assert!(certified > 0 && refuted > neither);
}
