//! Campaigns: many random programs, each on several pairs of runs.

mod case;
mod oracle;
mod schedule;
mod summary;
mod switches;

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::{Duration, Instant};

use ifc::Rules;
use semantics::ControlPlane;

use case::Found;
pub(crate) use case::{Counts, Finding};
pub use oracle::{Decided, Decision, Oracle};
pub(crate) use schedule::in_parallel;
pub use summary::{MergeError, Summary};
pub(crate) use summary::{Settings, check_shards};
pub use switches::Traffic;

use crate::generate::Generator;
use crate::inputs::{ControlPlanes, Factory, Sampling};
use crate::judge::{Clause, Clauses, Violation};
use crate::witness::{Counterexample, SwitchCounterexample};

/// How many more programs are tried for a plain leak once a lesser violation has been found.
const SECOND_LOOK: u64 = 5_000;

/// A test of a rule table on random programs.
///
/// The same seed and number of tests give the same report, whatever the number of jobs.
///
/// Under [`Fragment::Switch`](crate::Fragment::Switch) it tests that a package which checks with no
/// warning has no leak at its boundary, and that no run gets stuck. The control plane is then
/// always the made-up one, whose secret arguments vary.
#[derive(Clone)]
pub struct Campaign {
    pub(crate) generator: Generator,
    pub(crate) seed: u64,
    tests: Option<u64>,
    time: Option<Duration>,
    pub(crate) jobs: usize,
    pub(crate) shard: Shard,
    pub(crate) clauses: Clauses,
    pub(crate) sampling: Sampling,
    pub(crate) factory: Option<Factory>,
    pub(crate) oracle: Option<Arc<dyn Oracle>>,
    pub(crate) stop: Arc<AtomicBool>,
    pub(crate) progress: Option<Arc<dyn Fn(u64) + Send + Sync>>,
}

impl Campaign {
    /// The number of programs, if neither that nor a time is set.
    pub const DEFAULT_TESTS: u64 = 10_000;

    /// A campaign over the default generator for these rules, with seed 0, on one thread.
    pub fn new(rules: Rules) -> Self {
        Self::over(Generator::new(rules))
    }

    /// A campaign over a generator's programs and rules.
    pub fn over(generator: Generator) -> Self {
        let (shard, sampling, stop) = Default::default();
        Self {
            generator,
            seed: 0,
            tests: None,
            time: None,
            jobs: 1,
            shard,
            clauses: Clauses::ALL,
            sampling,
            factory: None,
            oracle: None,
            stop,
            progress: None,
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

    /// Stops after this long.
    #[must_use]
    pub fn time(self, time: Duration) -> Self {
        Self { time: Some(time), ..self }
    }

    /// Uses this many threads.
    #[must_use]
    pub fn jobs(self, jobs: usize) -> Self {
        Self { jobs: jobs.max(1), ..self }
    }

    /// Takes only one shard's part of the cases.
    #[must_use]
    pub fn shard(self, shard: Shard) -> Self {
        Self { shard, ..self }
    }

    /// Tests one clause alone.
    #[must_use]
    pub fn only(self, clause: Clause) -> Self {
        Self { clauses: Clauses(Some(clause)), ..self }
    }

    /// Gives each run a sequence of packets, with extern state carried over.
    #[must_use]
    pub fn packets(mut self, packets: usize) -> Self {
        self.sampling.packets = packets.max(1);
        self.generator.stateful = packets > 1;
        self
    }

    /// Sets how the two runs' control planes relate.
    #[must_use]
    pub fn control_planes(mut self, planes: ControlPlanes) -> Self {
        self.sampling.planes = planes;
        self
    }

    /// Uses your own control plane in place of the seeded one. Both runs of a pair get one made
    /// from the same seed. Its hits win over a table's own entries, whatever their rank.
    #[must_use]
    pub fn control_plane<C: ControlPlane + 'static>(
        self,
        make: impl Fn(u64) -> C + Send + Sync + 'static,
    ) -> Self {
        Self { factory: Some(Arc::new(move |seed| Box::new(make(seed)))), ..self }
    }

    /// Has the leak clause of each program decided for all inputs, before any pair is tried.
    #[must_use]
    pub fn oracle(self, oracle: impl Oracle + 'static) -> Self {
        Self { oracle: Some(Arc::new(oracle)), ..self }
    }

    /// Ends early, with what it has, once the flag is set.
    #[must_use]
    pub fn stop_on(self, flag: Arc<AtomicBool>) -> Self {
        Self { stop: flag, ..self }
    }

    /// Calls `progress` now and then with the number of programs done, or of mutants.
    #[must_use]
    pub fn progress(self, progress: impl Fn(u64) + Send + Sync + 'static) -> Self {
        Self { progress: Some(Arc::new(progress)), ..self }
    }

    /// The number of cases over all shards, unless only time bounds it.
    pub(crate) fn cases(&self) -> Option<u64> {
        self.tests.or(self.time.is_none().then_some(Self::DEFAULT_TESTS))
    }

    /// The number of cases that are this shard's, unless only time bounds it.
    pub fn planned(&self) -> Option<u64> {
        self.cases().map(|cases| self.shard.share(cases))
    }

    /// Runs until the first violation, and shrinks that.
    pub fn run(&self) -> Report {
        let start = Instant::now();
        let (counts, finding, finished) =
            schedule::run(self, self.time.and_then(|time| start.checked_add(time)));
        let first = finding.as_ref().map(|finding| finding.case);
        let seconds = start.elapsed().as_secs_f64();
        let shrunk = finding.map(|finding| self.shrunk(self.second_look(finding)));
        let saved = shrunk.as_ref().map(|shrunk| match shrunk {
            Shrunk::Control(found) => found.to_json(),
            Shrunk::Switch(found) => found.to_json(),
        });
        let summary = Summary::new(self, &counts, seconds, finished, first.zip(saved));
        let mut report = Report { summary, counterexample: None, switch_counterexample: None };
        match shrunk {
            Some(Shrunk::Control(found)) => report.counterexample = Some(found),
            Some(Shrunk::Switch(found)) => report.switch_counterexample = Some(*found),
            None => {}
        }
        report
    }

    /// A change that breaks confinement, or shows inside a control, mostly leaks outright as well,
    /// and that is the better counterexample.
    fn second_look(&self, found: Finding) -> Finding {
        if found.violation == Violation::LEAK || !self.clauses.has(Clause::Leak) {
            return found;
        }
        let leaks = self.clone().only(Clause::Leak);
        let mut cases =
            (found.case..).take(SECOND_LOOK as usize).take_while(|_| !schedule::is_stopped(self));
        let leak = cases.find_map(|case| {
            leaks
                .case(case, &mut Counts::default())
                .filter(|next| next.violation == Violation::LEAK)
        });
        leak.unwrap_or(found)
    }

    pub(crate) fn shrunk(&self, Finding { case, found, violation }: Finding) -> Shrunk {
        let (rules, factory) = (&self.generator.rules, self.factory.clone());
        match found {
            Found::Control(pair) => Shrunk::Control(crate::shrink::counterexample(
                pair,
                violation,
                rules,
                &self.sampling,
                factory,
            )),
            Found::Switch(found) => {
                Shrunk::Switch(Box::new(self.switch_counterexample(*found, case, violation.clause)))
            }
        }
    }
}

/// A counterexample of either kind.
#[allow(clippy::large_enum_variant)]
pub(crate) enum Shrunk {
    Control(Counterexample),
    Switch(Box<SwitchCounterexample>),
}

impl Shrunk {
    pub(crate) fn statements(&self) -> usize {
        match self {
            Self::Control(found) => found.statements(),
            Self::Switch(found) => found.statements(),
        }
    }
}

impl fmt::Debug for Campaign {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Campaign")
            .field("seed", &self.seed)
            .field("tests", &self.tests)
            .finish_non_exhaustive()
    }
}

/// One of `count` parts of a campaign. It parses from `I/N`, where shard `0` is shard `N`, so
/// that shards may be numbered from 0 or from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shard {
    /// From 1 to `count`.
    index: u64,
    count: u64,
}

impl Default for Shard {
    fn default() -> Self {
        Self { index: 1, count: 1 }
    }
}

impl Shard {
    /// The shard's `nth` case.
    pub(crate) fn case(self, nth: u64) -> u64 {
        nth.saturating_mul(self.count).saturating_add(self.index - 1)
    }

    /// How many of the first `cases` cases are this shard's.
    pub fn share(self, cases: u64) -> u64 {
        cases.saturating_sub(self.index - 1).div_ceil(self.count)
    }
}

impl FromStr for Shard {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text
            .split_once('/')
            .map(|(index, count)| (index.parse::<u64>(), count.parse::<u64>()))
        {
            Some((Ok(index), Ok(count @ 1..))) if index <= count => {
                Ok(Self { index: if index == 0 { count } else { index }, count })
            }
            _ => Err(format!("`{text}` is not a shard; write I/N, such as 2/8, with I at most N")),
        }
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.index, self.count)
    }
}

/// What a campaign found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Report {
    /// What was exercised, in the form that is saved and merged.
    pub summary: Summary,
    /// The first violation, shrunk, in a campaign over lone controls.
    pub counterexample: Option<Counterexample>,
    /// The same in a campaign over whole switches.
    pub switch_counterexample: Option<SwitchCounterexample>,
}

impl Report {
    /// For tests.
    ///
    /// # Panics
    ///
    /// If there is a counterexample, with that and the command that finds it again; or if no pair
    /// could be judged.
    #[track_caller]
    pub fn assert_holds(&self) {
        let saved = self.summary.counterexample.as_ref();
        let found = saved.and_then(|found| found["text"].as_str()).unwrap_or_default();
        assert!(saved.is_none(), "\n{found}\nTo replay it:\n{}\n", self.summary.command());
        assert!(self.summary.pairs > self.summary.unjudged, "the campaign judged no pair of runs");
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.summary.fmt(f)
    }
}
