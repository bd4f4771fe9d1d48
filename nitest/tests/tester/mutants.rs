//! The tester can fail: every weakening of the table is seen to leak, or is known to be redundant.

use std::path::Path;

use ifc::Rules;
use nitest::{Campaign, Clause, Counterexample, Fragment, Generator, Search, Verdict, scaled};

use crate::reloaded;

/// Keys are evaluated before the lookup whatever their values are, so their effects cannot depend
/// on those values. proofs-notes/mutants.md has the argument.
const REDUNDANT: &[&str] = &["T-TblDecl: drop key <= key_pc"];

/// Far more programs than any of these needs.
const PROGRAMS: u64 = 20_000;

/// A counterexample must be small, must check under its rules and not the built-in ones, must
/// replay from its file, and must be found again in its text alone.
fn assert_presentable(name: &str, rules: &Rules, found: &Counterexample) {
    assert_eq!(found.violation().clause, Clause::Leak, "{name}:\n{found}");
    assert!(found.statements() <= 8, "{name}:\n{found}");
    assert!(!found.stopped_by().is_empty(), "{name}:\n{found}");
    let again = reloaded(found);
    let subject = again.pair().subject();
    assert_eq!(
        ifc::check(&subject.program, &subject.lattice, rules, subject.pc),
        Ok(Vec::new()),
        "{name}:\n{found}"
    );
    assert_eq!(again.replay(), Verdict::Violated(found.violation()), "{name}:\n{found}");
    assert_eq!(again.to_string(), found.to_string());
    assert!(
        Search::default().only(Clause::Leak).run(subject).witness.is_some(),
        "{name}:\n{found}"
    );
}

fn assert_verdict(name: &str, generator: Generator, rules: &Rules, sound: bool) -> Option<usize> {
    let campaign = Campaign::over(generator);
    if sound {
        let report = campaign.tests(scaled(1500)).run();
        report.assert_holds();
        assert!(report.summary.discarded * 20 < report.summary.programs, "{name}: {report}");
        return None;
    }
    let sizes = (0..scaled(1)).map(|seed| {
        let found = campaign
            .clone()
            .seed(seed)
            .tests(PROGRAMS)
            .run()
            .counterexample
            .unwrap_or_else(|| panic!("{name} survives"));
        assert_presentable(name, rules, &found);
        found.statements()
    });
    sizes.max()
}

#[test]
fn every_mutant_leaks_or_is_redundant() {
    let verdict = |mutant: &ifc::Mutant| {
        assert_verdict(
            &mutant.name,
            Generator::new(mutant.rules.clone()),
            &mutant.rules,
            REDUNDANT.contains(&mutant.name.as_str()),
        )
    };
    let mutants = Rules::builtin().mutants();
    let mut sizes: Vec<_> = mutants.iter().filter_map(verdict).collect();
    assert_eq!(sizes.len(), mutants.len() - REDUNDANT.len());
    sizes.sort_unstable();
    assert!(sizes[sizes.len() / 2] <= 4);
}

#[test]
fn the_papers_mutants_leak_within_its_fragment() {
    for mutant in Rules::builtin().mutants().into_iter().filter(|mutant| mutant.rule.in_paper()) {
        let generator = Generator::new(mutant.rules.clone()).fragment(Fragment::Paper);
        assert_verdict(
            &mutant.name,
            generator,
            &mutant.rules,
            REDUNDANT.contains(&mutant.name.as_str()),
        );
    }
}

#[test]
fn register_mutants_leak_over_several_packets() {
    for mutant in Rules::builtin()
        .mutants()
        .into_iter()
        .filter(|mutant| mutant.rule.name().starts_with("T-Extern"))
    {
        let report = Campaign::new(mutant.rules.clone()).packets(3).tests(PROGRAMS).run();
        assert_presentable(&mutant.name, &mutant.rules, &report.counterexample.unwrap());
    }
}

/// Each file's first line says whether it is sound. The labels are model-labelled.
#[test]
fn rule_changes_come_out_as_labelled() {
    let files =
        std::fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/rules")).unwrap();
    let mut count = 0;
    for path in files.map(|file| file.unwrap().path()) {
        let text = std::fs::read_to_string(&path).unwrap();
        let rules = Rules::from_toml(&text).unwrap();
        assert_verdict(
            &path.display().to_string(),
            Generator::new(rules.clone()),
            &rules,
            text.starts_with("# sound"),
        );
        count += 1;
    }
    assert!(count >= 20);
}

/// Each needs a lattice that is not distributive, or a rare construct since other rules close the
/// usual ways. The labels are model-labelled.
#[test]
fn subtle_rule_changes_fall() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/subtle-rules");
    let files: Vec<_> =
        std::fs::read_dir(folder).unwrap().map(|file| file.unwrap().path()).collect();
    assert!(files.len() >= 23);
    for path in files {
        let rules = Rules::from_toml(&std::fs::read_to_string(&path).unwrap()).unwrap();
        assert_verdict(&path.display().to_string(), Generator::new(rules.clone()), &rules, false);
    }
}

#[test]
fn the_report_lists_kills_and_survivors() {
    let campaign = Campaign::over(Generator::default().fragment(Fragment::Paper));
    let shard = |index: u32| {
        campaign
            .clone()
            .shard(format!("{index}/2").parse().unwrap())
            .mutants(1, std::time::Duration::from_millis(30))
    };
    let report =
        nitest::MutantReport::merge(vec![("a".into(), shard(1)), ("b".into(), shard(2))]).unwrap();
    assert!(report.mutants.iter().map(|mutant| mutant.index).eq(0..campaign.mutant_count()));
    assert!(report.mutants.iter().all(|mutant| mutant.killed == mutant.statements.is_some()
        && mutant.killed == mutant.mean_ms.is_some()));
    assert!(report.mutants.iter().any(|mutant| mutant.name == REDUNDANT[0] && !mutant.killed));
    assert!(report.mutants.iter().any(|mutant| mutant.killed));
}
