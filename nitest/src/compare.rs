//! What a change of the rules gains and loses: the secure programs that only one of two tables
//! accepts.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use core_p4::Label;
use ifc::{Checker, Rules};
use semantics::seeded::mix;

use crate::campaign::{Decision, Oracle};
use crate::generate::{Generator, Tally};
use crate::inputs::{ControlPlanes, Sampling};
use crate::judge::Violation;
use crate::shrink;
use crate::subject::Subject;
use crate::witness::{Counterexample, indented, premises};

/// How many of the smallest programs of each kind are shrunk, in case one gets stuck early.
const CANDIDATES: usize = 4;

/// A comparison of a generator's rules with others, on lone controls.
///
/// A third of the programs are made under each table, and seek out what the other refuses. The
/// rest are made with no regard to labels. An [`Oracle`] decides which are secure.
#[derive(Clone)]
pub struct Comparison {
    /// Under the new rules, and under the old.
    generators: [Generator; 2],
    oracle: Arc<dyn Oracle>,
    seed: u64,
    tests: Option<u64>,
    time: Option<Duration>,
    stop: Arc<AtomicBool>,
}

/// The secure programs that one table accepts and the other does not.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Margin {
    /// How many there were.
    pub programs: u64,
    /// The smallest, shrunk.
    pub example: Option<Subject>,
    /// The premises by which the other table refuses that.
    pub refused_by: Vec<String>,
}

/// What a [`Comparison`] found.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ComparisonReport {
    /// The seed.
    pub seed: u64,
    /// Whether it was stopped before its end.
    pub interrupted: bool,
    /// The programs that were made.
    pub programs: u64,
    /// Those that were proved to have no leak.
    pub secure: u64,
    /// Those that were neither proved nor seen to leak. They count nowhere else.
    pub undecided: u64,
    /// How many of the secure ones the new table accepts, and the old.
    pub accepted: [u64; 2],
    /// How many that leak the new table accepts, and the old.
    pub leaks_accepted: [u64; 2],
    /// What only the new table accepts.
    pub gained: Margin,
    /// What only the old one does.
    pub lost: Margin,
    /// The first program that the new table accepts and that leaks, shrunk.
    pub counterexample: Option<Counterexample>,
}

fn accepts(rules: &Rules, subject: &Subject) -> bool {
    Checker::new(rules, &subject.lattice).accepts(&subject.program, subject.pc)
}

impl Comparison {
    /// The number of programs, if neither that nor a time is set.
    pub const DEFAULT_TESTS: u64 = 3_000;

    /// Holds a generator's rules against `old`, with seed 0. Controls run at the bottom pc unless
    /// the generator fixes another.
    pub fn new(mut generator: Generator, old: Rules, oracle: impl Oracle + 'static) -> Self {
        generator.pc.get_or_insert(Label::BOTTOM);
        let new = generator.rules.clone();
        let generators =
            [generator.with_rules(new.clone(), old.clone()), generator.with_rules(old, new)];
        Self {
            generators,
            oracle: Arc::new(oracle),
            seed: 0,
            tests: None,
            time: None,
            stop: Arc::default(),
        }
    }

    /// Sets the seed.
    #[must_use]
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Stops after this many programs.
    #[must_use]
    pub fn tests(self, tests: u64) -> Self {
        Self { tests: Some(tests), ..self }
    }

    /// Makes no more programs after this long.
    #[must_use]
    pub fn time(self, time: Duration) -> Self {
        Self { time: Some(time), ..self }
    }

    /// Ends early, with what it has, once the flag is set.
    #[must_use]
    pub fn stop_on(self, flag: Arc<AtomicBool>) -> Self {
        Self { stop: flag, ..self }
    }

    fn program(&self, case: u64) -> Option<Subject> {
        let seed = mix(self.seed, case);
        match self.generators.get((case % 3) as usize) {
            // The smaller a program, the likelier that one refused step is all that is wrong with it.
            Some(generator) => {
                generator.counted(seed, !(case / 3).is_multiple_of(4), &mut Tally::default())
            }
            None => Some(self.generators[0].unguided(seed)),
        }
    }

    /// Makes the programs, and asks both tables and the oracle about each.
    pub fn run(&self) -> ComparisonReport {
        let (start, mut report) =
            (Instant::now(), ComparisonReport { seed: self.seed, ..Default::default() });
        let tests =
            self.tests.unwrap_or(if self.time.is_some() { u64::MAX } else { Self::DEFAULT_TESTS });
        let (mut candidates, mut leak) = ([Vec::new(), Vec::new()], None);
        for case in 0..tests {
            report.interrupted = self.stop.load(Relaxed);
            if report.interrupted
                || self.time.is_some_and(|time| case > 0 && start.elapsed() >= time)
            {
                break;
            }
            let Some(subject) = self.program(case).map(Arc::new) else { continue };
            let verdicts =
                self.generators.each_ref().map(|generator| accepts(&generator.rules, &subject));
            let count = |sums: &mut [u64; 2]| {
                (0..2).for_each(|table| sums[table] += u64::from(verdicts[table]))
            };
            report.programs += 1;
            match self.oracle.control(&subject, ControlPlanes::Vary) {
                Decision::Undecided => report.undecided += 1,
                Decision::Leak(pair) => {
                    count(&mut report.leaks_accepted);
                    if verdicts[0] {
                        leak.get_or_insert(pair);
                    }
                }
                Decision::Proved => {
                    report.secure += 1;
                    count(&mut report.accepted);
                    if verdicts[0] != verdicts[1] {
                        let (margin, table) = if verdicts[0] {
                            (&mut report.gained, 0)
                        } else {
                            (&mut report.lost, 1)
                        };
                        margin.programs += 1;
                        candidates[table].push(subject);
                        candidates[table].sort_by_cached_key(|subject| shrink::weight(subject));
                        candidates[table].truncate(CANDIDATES);
                    }
                }
            }
        }
        let [gained, lost] = candidates;
        self.illustrate(&mut report.gained, gained, 0);
        self.illustrate(&mut report.lost, lost, 1);
        report.counterexample = leak.map(|pair| {
            shrink::counterexample(
                *pair,
                Violation::LEAK,
                &self.generators[0].rules,
                &Sampling::default(),
                None,
            )
        });
        report
    }

    /// Gives a margin the smallest program that is still secure, and that one `table` alone accepts.
    fn illustrate(&self, margin: &mut Margin, candidates: Vec<Arc<Subject>>, table: usize) {
        let (own, other) = (&self.generators[table].rules, &self.generators[1 - table].rules);
        let is_example = |subject: &Arc<Subject>| {
            !accepts(other, subject)
                && matches!(self.oracle.control(subject, ControlPlanes::Vary), Decision::Proved)
        };
        let shrunk = candidates
            .into_iter()
            .map(|subject| shrink::smallest_control(subject, own, is_example));
        margin.example = shrunk.min_by_key(shrink::weight);
        if let Some(Subject { program, lattice, pc, .. }) = &margin.example {
            margin.refused_by =
                premises(ifc::check(program, lattice, other, *pc).unwrap_or_default(), lattice);
        }
    }
}

impl fmt::Debug for Comparison {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Comparison")
            .field("seed", &self.seed)
            .field("tests", &self.tests)
            .finish_non_exhaustive()
    }
}

impl fmt::Display for ComparisonReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { seed, programs, secure, undecided, .. } = self;
        let ending = if self.interrupted { ", then interrupted" } else { "" };
        writeln!(
            f,
            "Seed {seed}: {programs} programs, of which {secure} are secure and {undecided} undecided{ending}."
        )?;
        for (table, name) in ["new", "old"].into_iter().enumerate() {
            let (accepted, leaks) = (self.accepted[table], self.leaks_accepted[table]);
            let share = 100.0 * accepted as f64 / (*secure).max(1) as f64;
            writeln!(
                f,
                "  the {name} rules accept {accepted} of the secure ones ({share:.1}%), and {leaks} that leak"
            )?;
        }
        for (title, margin, other) in [("Gained", &self.gained, "old"), ("Lost", &self.lost, "new")]
        {
            let Some(example) = &margin.example else {
                writeln!(f, "\n{title}: none.")?;
                continue;
            };
            let (count, lattice) = (margin.programs, example.lattice.spec());
            let plural = if count == 1 { "" } else { "s" };
            writeln!(
                f,
                "\n{title}: {count} secure program{plural}. The smallest, over the lattice {lattice}:\n"
            )?;
            indented(f, &example.to_string())?;
            writeln!(f)?;
            for premise in &margin.refused_by {
                writeln!(f, "The {other} rules stop it: {premise}.")?;
            }
        }
        match &self.counterexample {
            Some(found) => write!(f, "\nThe new rules are unsound. {found}"),
            None => Ok(()),
        }
    }
}
