//! The judge of two runs of a control, on runs that are spelled out.

use std::sync::Arc;

use core_p4::{Id, Pattern, TableId, Value};
use nitest::{Claim, Clause, Search, Subject};
use semantics::{Choice, Entries, Row};

use crate::subject;

const TABLES: &str = "
    control C(inout bit<8> lo, in <bit<8>, high> hi) {
        action set(bit<8> shown, <bit<8>, high> hidden) { lo = shown; }
        action other(bit<8> shown, <bit<8>, high> hidden) { }
        table t { key = { lo: exact; } actions = { set; other; } }
        table u { key = { lo: exact; } actions = { set; other; } }
        apply { t.apply(); u.apply(); lo = lo + hi; }
    }";

fn choice(action: u32, data: &[u64]) -> Choice {
    Choice { action, data: data.iter().map(|&word| Value::bit(8, word)).collect() }
}

/// One entry of `t`, and the default of a table.
fn entries(key: u64, entry: Choice, table: usize, default: Choice) -> Entries {
    let (mut entries, patterns) = (Entries::default(), vec![Pattern::Exact(Value::bit(8, key))]);
    entries.add(TableId::at(0), Row { patterns, priority: 0, choice: entry });
    entries.set_default(TableId::at(table), default);
    entries
}

#[test]
fn control_planes_may_differ_in_hidden_arguments_alone() {
    let (subject, usual) = (Arc::new(subject(TABLES)), || choice(0, &[1, 1]));
    let confirmed = |second: Entries| {
        let mut claim = Claim::default();
        claim.observer = subject.lattice.nth(1);
        for (hi, (run, entries)) in
            (0..).zip(claim.runs.iter_mut().zip([entries(0, usual(), 0, usual()), second]))
        {
            (run.packets, run.entries) = (vec![vec![Value::bit(8, 0), Value::bit(8, hi)]], entries);
        }
        claim.confirm(&subject)
    };
    let pair = confirmed(entries(0, choice(0, &[1, 2]), 0, choice(0, &[1, 3]))).unwrap();
    assert_eq!(pair.observer(), subject.lattice.nth(1));
    for second in [
        entries(9, usual(), 0, usual()),
        entries(0, choice(1, &[1, 1]), 0, usual()),
        entries(0, choice(0, &[7, 1]), 0, usual()),
        entries(0, usual(), 1, usual()),
        entries(0, usual(), 0, choice(0, &[7, 1])),
    ] {
        assert!(confirmed(second.clone()).is_none(), "{second:?}");
    }
}

#[test]
fn each_output_that_differs_is_named() {
    let exposed = |body: &str| {
        let subject = subject(&format!(
            "extern void tell(in bit<8> what);
            control C(inout bit<8> lo, in <bit<8>, high> hi) {{ apply {{ {body} }} }}"
        ));
        Search::default().run(&subject).witness.unwrap().pair().exposed()
    };
    assert_eq!(exposed("lo = hi;"), ["lo"]);
    assert_eq!(exposed("if (hi == 1) { exit; }"), ["exit"]);
    assert_eq!(exposed("tell(hi);"), ["$calls"]);
}

fn broken(search: Search, subject: &Subject) -> Option<Clause> {
    search.pairs(200).run(subject).witness.map(|found| found.violation().clause)
}

#[test]
fn a_clause_that_is_not_asked_about_is_not_judged() {
    let leaking = subject(TABLES);
    assert_eq!(broken(Search::default(), &leaking), Some(Clause::Leak));
    assert_eq!(broken(Search::default().only(Clause::Confinement), &leaking), None);
}

/// Only a control plane can put an ill-typed value into a well-typed program.
#[test]
fn a_run_that_is_stuck_or_ends_ill_typed_is_unsafe() {
    let secure = subject(&TABLES.replace("u.apply(); lo = lo + hi;", ""));
    let too_wide = Choice { action: 0, data: vec![Value::bit(16, 300), Value::bit(8, 0)] };
    for wrong in [too_wide, choice(0, &[1]), choice(7, &[])] {
        let search = || Search::default().entries(entries(0, wrong.clone(), 0, wrong.clone()));
        assert_eq!(broken(search(), &secure), Some(Clause::Safety), "{wrong:?}");
        assert_eq!(broken(search().only(Clause::Leak), &secure), None, "{wrong:?}");
    }
}
