//! Programs and equivalent pairs for proptest and quickcheck, so that you can state properties of
//! your own. Both shrink with the campaign's shrinker: every step stays well typed under the
//! generator's rules, and equivalent for the observer.
//!
//! ```
//! use nitest::{Generator, Pair, Verdict, strategies};
//! use proptest::prelude::*;
//!
//! proptest!(ProptestConfig::with_cases(16), |(pair in strategies::pairs(Generator::default()))| {
//!     prop_assert_eq!(pair.judge(), Verdict::Holds);
//! });
//!
//! fn holds(pair: Pair) -> bool {
//!     pair.judge() == Verdict::Holds
//! }
//! quickcheck::QuickCheck::new().tests(16).quickcheck(holds as fn(Pair) -> bool);
//! ```

use std::fmt;
use std::marker::PhantomData;
use std::sync::Arc;

use core_p4::{Function, FunctionKind, Label, Lattice, Program};
use ifc::Rules;
use proptest::strategy::{NewTree, Strategy, ValueTree};
use proptest::test_runner::TestRunner;
use quickcheck::{Arbitrary, Gen};

use crate::generate::Generator;
use crate::inputs::Sampling;
use crate::judge::Pair;
use crate::random::Rng;
use crate::run::Harness;
use crate::shrink;
use crate::subject::Subject;

/// Programs that check under the generator's rules.
pub fn programs(generator: Generator) -> impl Strategy<Value = Subject> {
    Samples(generator, PhantomData)
}

/// Such programs, each with an observer and two runs that the observer cannot tell apart.
pub fn pairs(generator: Generator) -> impl Strategy<Value = Pair> {
    Samples(generator, PhantomData)
}

/// Names a generator by a type, since quickcheck's `Arbitrary` takes no arguments.
pub trait Source: 'static {
    /// The generator.
    fn generator() -> Generator;
}

/// A [`Subject`] or [`Pair`] for quickcheck, from the generator that `S` names. On their own, those
/// two come from the default generator.
pub struct Generated<S, T>(pub T, PhantomData<fn() -> S>);

impl<S, T: Clone> Clone for Generated<S, T> {
    fn clone(&self) -> Self {
        Self(self.0.clone(), PhantomData)
    }
}

impl<S, T: fmt::Debug> fmt::Debug for Generated<S, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

trait Sample: Clone + fmt::Debug + 'static {
    fn of(subject: Subject, seed: u64) -> Self;
    fn smaller(&self, rules: &Rules) -> Box<dyn Iterator<Item = Self>>;
}

impl Sample for Subject {
    fn of(subject: Subject, _: u64) -> Self {
        subject
    }

    fn smaller(&self, rules: &Rules) -> Box<dyn Iterator<Item = Self>> {
        Box::new(shrink::steps(Arc::new(self.clone()), rules.clone()).map(|(mut subject, _)| {
            shrink::distinguish_variables(&mut subject);
            subject
        }))
    }
}

impl Sample for Pair {
    fn of(subject: Subject, seed: u64) -> Self {
        let mut rng = Rng::new(!seed);
        let observer = subject.lattice.nth(rng.below(subject.lattice.size() - 1));
        let trial = Harness::new(&subject).trial(&mut rng, &Sampling::default(), observer);
        Pair { subject: Arc::new(subject), trial }
    }

    fn smaller(&self, rules: &Rules) -> Box<dyn Iterator<Item = Self>> {
        let (pair, same_program) = (self.clone(), self.clone());
        let programs =
            shrink::steps(self.subject.clone(), rules.clone()).map(move |(mut subject, ids)| {
                shrink::distinguish_variables(&mut subject);
                shrink::carried(&pair, subject, &ids)
            });
        let runs = std::iter::once(same_program).flat_map(|Pair { subject, trial }| {
            let trials: Vec<_> = shrink::simpler_trials(&subject, &trial, 0).collect();
            trials.into_iter().map(move |(_, trial)| Pair { subject: subject.clone(), trial })
        });
        Box::new(programs.chain(runs))
    }
}

#[derive(Debug)]
struct Samples<T>(Generator, PhantomData<T>);

impl<T: Sample> Strategy for Samples<T> {
    type Tree = Tree<T>;
    type Value = T;

    fn new_tree(&self, runner: &mut TestRunner) -> NewTree<Self> {
        let seed = proptest::num::u64::ANY.new_tree(runner)?.current();
        let sample =
            T::of(self.0.program(seed).ok_or("the rules accept no generated program")?, seed);
        Ok(Tree {
            rules: self.0.rules.clone(),
            failing: sample.clone(),
            current: sample,
            untried: Box::new(std::iter::empty()),
        })
    }
}

/// proptest asks to simplify after a failure and to complicate after a pass.
struct Tree<T> {
    rules: Rules,
    current: T,
    failing: T,
    untried: Box<dyn Iterator<Item = T>>,
}

impl<T: Sample> ValueTree for Tree<T> {
    type Value = T;

    fn current(&self) -> T {
        self.current.clone()
    }

    fn simplify(&mut self) -> bool {
        self.failing = self.current.clone();
        self.untried = self.failing.smaller(&self.rules);
        self.complicate()
    }

    fn complicate(&mut self) -> bool {
        let next = self.untried.next();
        let moved = next.is_some();
        self.current = next.unwrap_or_else(|| self.failing.clone());
        moved
    }
}

/// `Arbitrary` cannot fail, and every table accepts a control that does nothing.
fn arbitrary<T: Sample>(generator: &Generator, source: &mut Gen) -> T {
    let seed = u64::arbitrary(source) ^ u64::arbitrary(source).rotate_left(32);
    let idle = || {
        let mut program = Program::default();
        let control = program.functions.push(Function::new(FunctionKind::Control, "Main".into()));
        program.globals.push(control);
        Subject::new(program, Lattice::two_point(), control, Label::BOTTOM)
    };
    T::of(generator.program(seed).unwrap_or_else(idle), seed)
}

macro_rules! arbitrary {
    ($($sample:ty),*) => {$(
        impl Arbitrary for $sample {
            fn arbitrary(source: &mut Gen) -> Self {
                arbitrary(&Generator::default(), source)
            }

            fn shrink(&self) -> Box<dyn Iterator<Item = Self>> {
                self.smaller(&Rules::builtin())
            }
        }

        impl<S: Source> Arbitrary for Generated<S, $sample> {
            fn arbitrary(source: &mut Gen) -> Self {
                Self(arbitrary(&S::generator(), source), PhantomData)
            }

            fn shrink(&self) -> Box<dyn Iterator<Item = Self>> {
                Box::new(self.0.smaller(&S::generator().rules).map(|sample| Self(sample, PhantomData)))
            }
        }
    )*};
}

arbitrary!(Subject, Pair);
