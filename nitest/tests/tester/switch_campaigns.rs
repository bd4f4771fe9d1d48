//! Campaigns over whole switches: they hold, they reach, and they can fail.

use ifc::Rules;
use nitest::{Campaign, Fragment, Generator, Summary, SwitchCounterexample, scaled};

fn campaign(rules: Rules) -> Campaign {
    Campaign::over(Generator::new(rules).fragment(Fragment::Switch))
}

#[test]
fn a_switch_that_checks_with_no_warning_does_not_leak() {
    let report = campaign(Rules::builtin()).jobs(2).tests(scaled(3000)).run();
    report.assert_holds();
    let (summary, traffic) = (&report.summary, report.summary.traffic.unwrap());
    assert!(summary.discarded * 100 < summary.programs, "{report}");
    assert!(summary.unjudged * 100 < summary.pairs, "{report}");
    assert!(summary.evaluation_rules.values().all(|&count| count > 0), "{report}");
    assert!(summary.evaluation_rules.contains_key("E-Select"));
    assert!(summary.typing_rules.values().all(|&count| count > 0), "{report}");
    assert!(traffic.parsed * 2 > traffic.packets && traffic.sent * 2 > traffic.packets, "{report}");
    assert!(traffic.repeated * 20 > traffic.packets, "{report}");
    assert!(traffic.read_back * 5 > summary.programs, "{report}");
}

#[test]
fn every_mutant_of_a_rule_for_switches_leaks_in_a_small_switch_that_replays() {
    let mutants = Rules::builtin().switch_mutants();
    assert!(mutants.len() >= 6);
    for mutant in mutants {
        let (name, report) = (&mutant.name, campaign(mutant.rules.clone()).tests(20_000).run());
        let found = report.switch_counterexample.unwrap_or_else(|| panic!("{name} survives"));
        assert!(found.statements() <= 10, "{name}:\n{found}");
        let json = semantics::json::parse(&found.to_json().to_string()).unwrap();
        let again = SwitchCounterexample::from_json(&json).unwrap();
        assert!(again.witness().is_some(), "{name}:\n{found}");
        assert!(
            again.is_accepted_by(&mutant.rules) && !again.is_accepted_by(&Rules::builtin()),
            "{name}:\n{found}"
        );
        assert_eq!(again.to_string(), found.to_string());
    }
}

#[test]
fn shards_add_up_to_the_whole() {
    let whole = campaign(Rules::builtin()).seed(5).tests(60);
    let shard =
        |name: &str| (name.to_string(), whole.clone().shard(name.parse().unwrap()).run().summary);
    let (merged, mut alone) =
        (Summary::merge(vec![shard("1/2"), shard("2/2")]).unwrap(), whole.run().summary);
    alone.seconds = merged.seconds;
    assert_eq!(merged, alone);
}

const WRITTEN: [(Fragment, &str); 3] = [
    (Fragment::Psa, "PSA_Switch("),
    (Fragment::Tna, "Switch(Pipeline("),
    (Fragment::Pna, "PNA_NIC("),
];

#[test]
fn packages_of_the_other_architectures_hold_and_take_every_way() {
    for (fragment, _) in WRITTEN {
        let report =
            Campaign::over(Generator::default().fragment(fragment)).tests(scaled(400)).run();
        report.assert_holds();
        let (summary, traffic) = (&report.summary, report.summary.traffic.unwrap());
        let one_in = if fragment == Fragment::Psa { 20 } else { 50 };
        assert!(summary.discarded * 100 < summary.programs, "{report}");
        assert!(
            traffic.sent * 2 > traffic.packets && traffic.repeated * one_in > traffic.packets,
            "{report}"
        );
    }
}

#[test]
fn they_leak_if_what_a_block_hands_on_is_not_checked() {
    let rules = Rules::from_toml("[T-HandOver]\nrequire = []\n").unwrap();
    for (fragment, package) in WRITTEN {
        let generator = Generator::new(rules.clone()).fragment(fragment);
        let report = Campaign::over(generator).tests(20_000).run();
        assert!(report.to_string().contains(package), "{report}");
    }
}
