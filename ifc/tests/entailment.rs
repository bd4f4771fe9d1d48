//! The decision procedure, held against trying every labelling of small lattices.
#![allow(clippy::unwrap_used)]

use core_p4::{Label, Lattice};
use ifc::{Gap, Rule, Rules};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

/// A table in which T-TblDecl, which has four names and no pc, has these premises.
fn requiring(premises: &[String]) -> Rules {
    Rules::from_toml(&format!("[T-TblDecl]\nrequire = {premises:?}")).unwrap()
}

fn gaps(premises: &[&str], goal: &str) -> Vec<Gap> {
    let premises: Vec<_> = premises.iter().map(ToString::to_string).collect();
    let (new, old) = (requiring(&premises), requiring(&[goal.into()]));
    let gaps = new.weakenings(&old).unwrap();
    for gap in &gaps {
        let witness = gap.witness.as_ref().unwrap();
        let (names, labels): (Vec<_>, Vec<_>) = witness.labels.iter().copied().unzip();
        assert_eq!(names, Rule::TblDecl.names());
        assert!(new.holds(Rule::TblDecl, &witness.lattice, &labels));
        assert!(!old.holds(Rule::TblDecl, &witness.lattice, &labels));
    }
    gaps
}

fn lattice_size(gaps: &[Gap]) -> usize {
    gaps[0].witness.as_ref().unwrap().lattice.size()
}

fn premise() -> impl Strategy<Value = String> {
    let term = || {
        let names = [Rule::TblDecl.names(); 4].concat();
        let atom = proptest::sample::select([names, vec!["bot", "top"]].concat());
        atom.prop_map(String::from).prop_recursive(2, 6, 2, |inner| {
            (proptest::sample::select(vec!["join", "meet"]), inner.clone(), inner)
                .prop_map(|(operator, a, b)| format!("{operator}({a}, {b})"))
        })
    };
    (term(), term()).prop_map(|(below, above)| format!("{below} <= {above}"))
}

proptest! {
    #![proptest_config(Config { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn what_is_entailed_holds_and_the_rest_has_a_witness(
        premises in proptest::collection::vec(premise(), 0..4),
        goal in premise(),
    ) {
        let texts: Vec<_> = premises.iter().map(String::as_str).collect();
        if gaps(&texts, &goal).is_empty() {
            let (new, old) = (requiring(&premises), requiring(&[goal]));
            for name in ["parties:A,B,C,D", "order:low<A<C<high,low<B<high"] {
                let lattice: Lattice = name.parse().unwrap();
                let size = lattice.size();
                for digits in 0..size.pow(4) {
                    let labels: [Label; 4] =
                        std::array::from_fn(|i| lattice.nth(digits / size.pow(i as u32) % size));
                    let holds = |rules: &Rules| rules.holds(Rule::TblDecl, &lattice, &labels);
                    prop_assert!(!holds(&new) || holds(&old));
                }
            }
        }
    }
}

#[test]
fn distributivity_is_not_assumed() {
    let premises = ["meet(key, key_pc) <= action_pc", "key <= join(action_pc, key_pc)"];
    assert_eq!(lattice_size(&gaps(&premises, "key <= action_pc")), 5);
}

#[test]
fn a_lattice_is_built_where_no_small_one_will_do() {
    // Four labels that pairwise meet at the bottom and join at the top need six elements.
    let names = Rule::TblDecl.names();
    let mut premises = Vec::new();
    for (position, a) in names.iter().enumerate() {
        for b in &names[..position] {
            premises.extend([format!("meet({a}, {b}) <= bot"), format!("top <= join({a}, {b})")]);
        }
    }
    let premises: Vec<_> = premises.iter().map(String::as_str).collect();
    assert_eq!(lattice_size(&gaps(&premises, "key <= bot")), 6);
}

#[test]
fn every_mutant_is_weaker_and_no_stricter() {
    let builtin = Rules::builtin();
    for mutant in builtin.mutants() {
        let gaps = mutant.rules.weakenings(&builtin).unwrap();
        assert!(gaps.iter().any(|gap| gap.rule == mutant.rule), "{}", mutant.name);
        assert_eq!(builtin.weakenings(&mutant.rules), Ok(Vec::new()), "{}", mutant.name);
    }
}

#[test]
fn a_huge_rule_is_refused() {
    let operands = ["key", "arg_pc"].repeat(600).join(", ");
    let huge = requiring(&[format!("join({operands}) <= key_pc")]);
    let why = huge.weakenings(&Rules::builtin()).unwrap_err();
    assert_eq!(why.to_string(), "T-TblDecl is over the limit of 1024 distinct terms");
}

/// These premises entail the built-in branch, which is worth something only if they are checked.
#[test]
fn the_premises_of_a_choice_apply_to_a_type_with_no_leaf() {
    let rules = Rules::from_toml("[T-Mux]\nrequire = ['guard <= bot']\nbranch = 'pc'").unwrap();
    assert_eq!(rules.weakenings(&Rules::builtin()), Ok(Vec::new()));
    let text = "struct e_t {}
        e_t mark(out bit<8> x) { x = 1; e_t e; return e; }
        control C(inout bit<8> l, in <bool, high> h) { apply { e_t e; e = h ? mark(l) : e; } }";
    let loaded = frontend::parse(text, &Default::default()).unwrap();
    let errors = ifc::check(&loaded.program, &loaded.lattice, &rules, Label::BOTTOM).unwrap();
    assert_eq!((errors[0].rule, errors[0].premise.as_str()), (Rule::Mux, "guard <= bot"));
}
