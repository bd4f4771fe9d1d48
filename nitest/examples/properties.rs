//! Properties of one's own, under proptest and under quickcheck.

use nitest::core_p4::Label;
use nitest::strategies::{self, Generated, Source};
use nitest::{Fragment, Generator, Pair, Rules, Subject, ifc, scaled};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed, TestRunner};

struct Paper;

impl Source for Paper {
    fn generator() -> Generator {
        Generator::default().fragment(Fragment::Paper)
    }
}

/// What checks at some pc checks at bottom.
fn checks_at_bottom(generated: Generated<Paper, Subject>) -> bool {
    let mut subject = generated.0;
    subject.program.functions[subject.control].pc = None;
    ifc::check(&subject.program, &subject.lattice, &Rules::builtin(), Label::BOTTOM)
        == Ok(Vec::new())
}

/// This one is false: a control may change its parameters.
fn changes_nothing(pair: Pair) -> Result<(), TestCaseError> {
    let first_run = pair.run().map(|[first, _]| first);
    prop_assert!(first_run.as_ref() == pair.inputs()[0].packets.first());
    Ok(())
}

fn main() {
    quickcheck::QuickCheck::new().tests(scaled(200)).quickcheck(checks_at_bottom as fn(_) -> bool);

    let config = Config {
        rng_seed: RngSeed::Fixed(1),
        max_shrink_iters: 100_000,
        failure_persistence: None,
        ..Config::default()
    };
    let outcome =
        TestRunner::new(config).run(&strategies::pairs(Paper::generator()), changes_nothing);
    assert!(outcome.is_err());
    outcome.err().iter().for_each(|failure| println!("{failure}"));
}
