//! What a campaign promises: coverage, determinism, shards, and the choice of counterexample.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

use core_p4::{Lattice, Program, TableId, Value};
use ifc::Rules;
use nitest::{
    Campaign, Clause, ControlPlanes, Form, Fragment, Generator, Strategy, Summary, Verdict, scaled,
};
use semantics::{ControlPlane, Hit};

type Shards = Vec<(String, Summary)>;

fn timeless(campaign: Campaign) -> Summary {
    let mut summary = campaign.run().summary;
    summary.seconds = 0.0;
    summary
}

fn rules(text: &str) -> Rules {
    Rules::from_toml(text).unwrap()
}

#[test]
fn a_campaign_exercises_every_rule_and_both_ways_of_guards() {
    for (fragment, packets) in [(Fragment::All, 1), (Fragment::Paper, 1), (Fragment::All, 3)] {
        let report = Campaign::over(Generator::default().fragment(fragment))
            .packets(packets)
            .tests(scaled(2500))
            .jobs(2)
            .run();
        report.assert_holds();
        let summary = report.summary;
        assert!(
            summary
                .typing_rules
                .values()
                .chain(summary.evaluation_rules.values())
                .all(|&count| count > 0),
            "{summary}"
        );
        assert!(
            summary.mean_statements >= 20.0 && summary.discarded * 100 < summary.programs,
            "{summary}"
        );
        assert!(summary.divergent_pairs * 10 >= summary.pairs_with_secret * 3, "{summary}");
        assert!(summary.probed_pairs > 0 && summary.unjudged == 0, "{summary}");
    }
}

#[test]
fn the_papers_fragment_uses_no_other_rule() {
    let generator = Generator::default().fragment(Fragment::Paper);
    for subject in (0..1000).filter_map(|seed| generator.program(seed)) {
        let rules = Rules::builtin();
        let mut checker = ifc::Checker::new(&rules, &subject.lattice);
        assert!(checker.accepts(&subject.program, subject.pc));
        assert!(
            ifc::Rule::ALL.iter().all(|&rule| rule.in_paper() || checker.uses(rule) == 0),
            "{subject}"
        );
    }
}

#[test]
fn the_theorem_holds_over_other_lattices_and_one_control_plane() {
    for name in ["chain:9", "powerset:a,b,c,d", "parties:a,b,c,d,e", "order:only"] {
        let lattice: Lattice = name.parse().unwrap();
        Campaign::over(Generator::default().lattice(lattice))
            .control_planes(ControlPlanes::Same)
            .tests(scaled(200))
            .run()
            .assert_holds();
    }
}

#[test]
fn the_jobs_do_not_change_the_report() {
    for rules in [Rules::builtin(), rules("[T-TblDecl]\ntable = 'meet(action_pc, arg_pc)'")] {
        let campaign = Campaign::new(rules).seed(5).tests(1500);
        assert_eq!(timeless(campaign.clone().jobs(3)), timeless(campaign.clone()));
        assert_ne!(timeless(campaign.clone().seed(6)).statements, timeless(campaign).statements);
    }
}

#[test]
fn shards_add_up_to_the_whole() {
    let shards = |campaign: &Campaign| {
        (0..3)
            .map(|index| {
                (
                    format!("s{index}"),
                    timeless(campaign.clone().shard(format!("{index}/3").parse().unwrap())),
                )
            })
            .collect::<Vec<_>>()
    };
    let campaign = Campaign::new(Rules::builtin()).seed(2).tests(200);
    assert_eq!(Summary::merge(shards(&campaign)), Ok(timeless(campaign.clone())));

    let unsound = Campaign::new(rules("[T-Call]\nrequire = []")).tests(2000);
    let (merged, whole) = (Summary::merge(shards(&unsound)).unwrap(), timeless(unsound));
    assert!(whole.counterexample.is_some());
    assert_eq!(
        (merged.failing_case, merged.counterexample),
        (whole.failing_case, whole.counterexample)
    );

    let refusal = |change: fn(&mut Shards)| {
        let mut shards = shards(&campaign);
        change(&mut shards);
        Summary::merge(shards).unwrap_err().0
    };
    assert_eq!(refusal(|shards| drop(shards.remove(1))), "shard 1/3 is missing");
    assert_eq!(
        refusal(|shards| shards[2].1 = shards[1].1.clone()),
        "shard 1/3 is repeated, in s1 and s2"
    );
    assert_eq!(
        refusal(|shards| shards[2].1.seed = 9),
        "s2 does not match s0: its seed is 9, not 2"
    );
    assert_eq!(
        refusal(|shards| shards[1].1.interrupted = true),
        "shard 1/3 in s1 was interrupted; run it again"
    );
}

#[test]
fn a_leak_is_shown_where_confinement_breaks_too() {
    let campaign = Campaign::new(rules("[T-Assign]\nrequire = ['rhs <= lhs']"));
    for seed in 0..20 {
        let violation = campaign.clone().seed(seed).run().counterexample.unwrap().violation();
        assert_eq!((violation.clause, violation.form), (Clause::Leak, Form::Statement));
    }
    let found = campaign.only(Clause::Confinement).run().counterexample.unwrap();
    assert_eq!((found.violation().clause, found.statements()), (Clause::Confinement, 1));
    assert_eq!(crate::reloaded(&found).replay(), Verdict::Violated(found.violation()));
    assert!(found.to_string().contains("<- written at pc high"), "{found}");
}

/// Under these rules nothing public can be written, so a wrong label shows only inside a control.
#[test]
fn the_forms_for_declarations_and_expressions_can_fail() {
    let inert = "[T-Assign]\nrequire = ['top <= lhs']\n[T-Cond]\nbranch = 'top'\n[T-Exit]\nrequire = ['top <= bot']\n[T-Return]\nrequire = ['top <= bot']\n\
                 [T-IndexWrite]\nrequire = ['top <= element']\n[T-TblCall]\nrequire = ['top <= bot']\n";
    let form = |change: &str| {
        let generator =
            Generator::new(rules(&format!("{inert}{change}"))).fragment(Fragment::Paper).size(8);
        let found = Campaign::over(generator).tests(20_000).run().counterexample.unwrap();
        assert_eq!(crate::reloaded(&found).replay(), Verdict::Violated(found.violation()));
        found.violation().form
    };
    assert_eq!(form("[T-VarInit]\nrequire = []"), Form::Declaration);
    assert_eq!(
        form("[T-VarInit]\nrequire = ['top <= var']\n[T-BinOp]\nresult = 'left'"),
        Form::Expression
    );
}

#[test]
fn the_naive_strategy_discards_and_still_finds_a_plain_leak() {
    let naive =
        |rules| Campaign::over(Generator::new(rules).strategy(Strategy::Naive)).tests(300).run();
    let report = naive(Rules::builtin());
    report.assert_holds();
    assert!(report.summary.discarded > report.summary.programs);
    assert!(naive(rules("[T-Assign]\nrequire = []")).counterexample.is_some());
}

#[test]
fn a_stopped_campaign_reports_what_it_has() {
    let stop = Arc::new(AtomicBool::new(false));
    let flag = stop.clone();
    let summary = Campaign::new(Rules::builtin())
        .tests(u64::MAX)
        .stop_on(stop)
        .progress(move |done| flag.store(done >= 64, Relaxed))
        .run()
        .summary;
    assert_eq!((summary.interrupted, summary.programs), (true, 64));
}

struct Empty(Arc<AtomicU64>);

impl ControlPlane for Empty {
    fn lookup(&mut self, _: &Program, _: TableId, _: &[Value]) -> Option<Hit> {
        self.0.fetch_add(1, Relaxed);
        None
    }
}

/// With no entry, no table of the paper's fragment ever runs an action.
#[test]
fn a_users_control_plane_decides_what_tables_do() {
    let asked = Arc::new(AtomicU64::new(0));
    let counter = asked.clone();
    let campaign = Campaign::over(
        Generator::new(rules("[T-TblDecl]\nrequire = []")).fragment(Fragment::Paper),
    )
    .only(Clause::Leak)
    .tests(500);
    assert!(campaign.run().counterexample.is_some());
    campaign.control_plane(move |_| Empty(counter.clone())).run().assert_holds();
    assert!(asked.load(Relaxed) > 100);
}

#[test]
fn a_failure_message_holds_the_counterexample_and_its_command() {
    let report = Campaign::new(rules("[T-Exit]\nrequire = []")).seed(3).run();
    let panic = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| report.assert_holds()))
        .unwrap_err();
    let message = panic.downcast_ref::<String>().unwrap();
    assert!(
        message.contains("exit;") && message.contains("T-Exit requires pc <= bot"),
        "{message}"
    );
    assert!(
        message.contains("'[T-Exit]' 'require = []' | p4ni campaign --rules - --seed 3 --tests "),
        "{message}"
    );
}
