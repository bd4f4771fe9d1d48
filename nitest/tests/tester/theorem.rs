//! The theorem under the built-in rules, through proptest and quickcheck, and their shrinking.

use std::cell::RefCell;

use ifc::Rules;
use nitest::strategies::{self, Generated, Source};
use nitest::{Clause, Fragment, Generator, Pair, Subject, Verdict, scaled};
use proptest::prelude::*;
use proptest::test_runner::{TestError, TestRunner};
use quickcheck::{Arbitrary, Gen, QuickCheck};

use crate::config;

fn checks(subject: &Subject, rules: &Rules) -> bool {
    subject.program.check_types().is_ok()
        && ifc::Checker::new(rules, &subject.lattice).accepts(&subject.program, subject.pc)
}

fn careless() -> Rules {
    Rules::from_toml("[T-Assign]\nrequire = ['rhs <= lhs']").unwrap()
}

fn leaks(pair: &Pair) -> bool {
    matches!(pair.judge(), Verdict::Violated(violation) if violation.clause == Clause::Leak)
}

proptest! {
    #![proptest_config(config(2000))]

    #[test]
    fn holds_for_all_constructs(pair in strategies::pairs(Generator::default())) {
        prop_assert!(pair.is_equivalent());
        prop_assert_eq!(pair.judge(), Verdict::Holds);
    }

    #[test]
    fn holds_for_the_papers_fragment(pair in strategies::pairs(Generator::default().fragment(Fragment::Paper))) {
        prop_assert_eq!(pair.judge(), Verdict::Holds);
    }
}

/// This is what finds a checker that forgets a premise in some position.
#[test]
fn holds_for_near_misses() {
    let generator = Generator::default().size(12).near_misses(16);
    nitest::Campaign::over(generator).jobs(2).tests(scaled(10_000)).run().assert_holds();
}

#[test]
fn holds_under_quickcheck() {
    fn holds(pair: Pair) -> bool {
        pair.judge() == Verdict::Holds
    }
    QuickCheck::new()
        .rng(Gen::from_size_and_seed(100, 1))
        .tests(scaled(2000))
        .max_tests(u64::MAX)
        .quickcheck(holds as fn(Pair) -> bool);
}

#[test]
fn proptest_shrinks_a_leak_through_well_typed_equivalent_pairs() {
    let steps = RefCell::new(0);
    let result =
        TestRunner::new(config(500)).run(&strategies::pairs(Generator::new(careless())), |pair| {
            *steps.borrow_mut() += 1;
            assert!(checks(pair.subject(), &careless()) && pair.is_equivalent(), "{pair:?}");
            prop_assert!(!leaks(&pair));
            Ok(())
        });
    let Err(TestError::Fail(_, pair)) = result else { panic!("no leak was found") };
    assert!(leaks(&pair) && pair.subject().program.statement_count() <= 4, "{pair:?}");
    assert!(steps.into_inner() > 10);
}

#[test]
fn quickcheck_shrinks_a_leak() {
    struct Careless;
    impl Source for Careless {
        fn generator() -> Generator {
            Generator::new(careless())
        }
    }
    let mut source = Gen::from_size_and_seed(100, 1);
    let mut found = (0..500)
        .map(|_| Generated::<Careless, Pair>::arbitrary(&mut source))
        .find(|pair| leaks(&pair.0))
        .unwrap();
    while let Some(smaller) = found.shrink().find(|pair| leaks(&pair.0)) {
        found = smaller;
    }
    assert!(found.0.subject().program.statement_count() <= 4, "{found:?}");
}

#[test]
fn every_shrinking_step_checks_and_can_be_read_back() {
    for seed in 0..scaled(12) {
        let mut subject = Generator::default().program(seed).unwrap();
        while let Some(last) =
            subject.shrink().step_by(7).take(12).inspect(assert_reads_back).last()
        {
            subject = last;
        }
        assert_eq!(subject.program.statement_count(), 0);
    }

    fn assert_reads_back(subject: &Subject) {
        let parsed = crate::elaborate(&subject.to_string(), &subject.lattice);
        assert!(checks(subject, &Rules::builtin()), "{subject:?}");
        assert_eq!(parsed.statement_count(), subject.program.statement_count(), "{subject:?}");
    }
}
