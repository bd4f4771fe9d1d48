//! `p4ni certify`. That coqc accepts what it writes is checked by `proofs-notes/coq/check`.

use ifc::{Rule, Rules};

use crate::{CARELESS, Desk, repository};

const THREE_PARTIES: &str = "[T-TblDecl]
require = ['meet(key, key_pc) <= action_pc', 'key <= join(action_pc, key_pc)', 'key <= arg_pc']";

#[test]
fn the_built_in_table_certifies_and_every_rule_is_named() {
    let desk = Desk::new();
    let ran = desk.p4ni("certify").exits(0).says("Certified");
    assert!(
        Rule::ALL.iter().all(|rule| ran.out.split_whitespace().any(|word| word == rule.name()))
    );

    let json = desk.p4ni("certify --json").exits(0).json();
    assert_eq!(json["verdict"], "certified");
    assert_eq!(json["covered"].as_array().unwrap().len(), 41);
    assert_eq!(json["not_covered"].as_array().unwrap().len(), Rule::ALL.len() - 41);
}

#[test]
fn an_unmet_condition_comes_with_labels_and_a_command_that_finds_the_leak() {
    let desk = Desk::new().with("my rules.toml", CARELESS).with("three.toml", THREE_PARTIES);
    desk.p4ni("certify --rules 'my rules.toml'")
        .exits(1)
        .says("T-Assign: the theorem needs pc <= lhs")
        .says("two-point with pc = high, lhs = low, rhs = low");
    let json = desk.p4ni("certify --rules 'my rules.toml' --json").exits(1).json();
    desk.shell(json["unmet"][0]["campaign"].as_str().unwrap()).exits(1).says("Counterexample");

    let json = desk.p4ni("certify --rules three.toml --json").exits(1).json();
    assert_eq!(json["unmet"][0]["lattice"], "parties:A,B,C");
}

#[test]
fn a_weaker_rule_outside_the_theorem_is_not_judged() {
    let desk = Desk::new()
        .with("weaker.toml", "[T-Emit]\nrequire = ['rhs <= lhs']")
        .with("stricter.toml", "[T-Emit]\nrequire = ['join(pc, rhs) <= bot']");
    let json = desk.p4ni("certify --rules weaker.toml --json").exits(2).json();
    assert_eq!(json["weakened"][0]["rule"], "T-Emit");
    assert_eq!(json["weakened"][0]["needed"], "pc <= lhs");
    desk.p4ni("certify --rules stricter.toml").exits(0);
}

#[test]
fn a_proof_is_written_only_if_there_is_one_and_over_nothing_else() {
    let desk = Desk::new().with("careless.toml", CARELESS).with("mine.v", "Lemma mine : True.");
    for _ in 0..2 {
        desk.p4ni("certify --coq proof.v").exits(0).says("coqc proof.v");
    }
    let proof = desk.read("proof.v");
    assert!(proof.contains("Theorem soundness") && proof.contains(&Rules::builtin().to_coq()));
    assert!(!proof.contains("From P4ni"));

    let ran = desk.p4ni("certify --rules careless.toml --coq careless.v").exits(1);
    assert!(ran.err.contains("was not written") && !desk.path("careless.v").exists());
    desk.p4ni("certify --coq mine.v").exits(2).says("will not be overwritten");
    desk.p4ni("certify --coq my-rules.v").exits(2).says("coqc needs a name");
}

#[test]
fn the_table_in_coq_is_the_built_in_one() {
    let stored = std::fs::read_to_string(repository("proofs-notes/coq/Builtin.v")).unwrap();
    let current = Rules::builtin().to_coq();
    assert!(stored.ends_with(&current), "Builtin.v should end with:\n{current}");
}
