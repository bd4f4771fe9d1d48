//! The search for a leak in one given program, whether it checks or not.
//!
//! First runs are grown as a fuzzer grows them: one that reaches new ground is kept, and is then
//! changed so that two values that it compared become equal. Each is tried against second runs
//! that differ in secrets.

mod controls;
mod guide;
mod mutate;

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use core_p4::{Label, Sink};
use semantics::Entries;

use crate::inputs::{ControlPlanes, Inputs, Sampling, Trial};
use crate::judge::{Clause, Clauses, Pair, Verdict, Violation};
use crate::random::Rng;
use crate::run::Harness;
use crate::subject::Subject;
use crate::witness::Counterexample;
use guide::{Guide, Hint};

/// The most first runs kept, and the most comparisons kept for each.
const CORPUS: usize = 512;
const HINTS: usize = 96;

/// The pairs tried for a leak once a lesser violation has been found.
const SECOND_LOOK: u64 = 20_000;

/// The pairs tried for each further leak.
const FURTHER_LOOK: u64 = 3_000;

/// The pairs tried where there is no secret.
const SAFETY_LOOK: u64 = 512;

/// A search of one control for two runs that break the theorem.
#[derive(Clone, Debug)]
pub struct Search {
    seed: u64,
    pairs: Option<u64>,
    time: Option<Duration>,
    observer: Option<Label>,
    clauses: Clauses,
    sampling: Sampling,
    further: usize,
    stop: Arc<AtomicBool>,
}

/// What a [`Search`] found.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct SearchReport {
    /// The pairs of runs tried.
    pub pairs: u64,
    /// Those in which a run went past a limit.
    pub unjudged: u64,
    /// Whether any pair had a secret to vary.
    pub had_secrets: bool,
    /// Two runs, cut down to the inputs and entries that matter.
    pub witness: Option<Counterexample>,
    /// More of them, if [`Search::further`] asked for any.
    pub further: Vec<Counterexample>,
}

impl Default for Search {
    fn default() -> Self {
        let (sampling, further, stop) = Default::default();
        Self {
            seed: 0,
            pairs: None,
            time: None,
            observer: None,
            clauses: Clauses::ALL,
            sampling,
            further,
            stop,
        }
    }
}

impl Search {
    /// The number of pairs, if neither that nor a time is set.
    pub const DEFAULT_PAIRS: u64 = 50_000;

    /// Sets the seed.
    #[must_use]
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Stops after this many pairs.
    #[must_use]
    pub fn pairs(self, pairs: u64) -> Self {
        Self { pairs: Some(pairs), ..self }
    }

    /// Stops after this long.
    #[must_use]
    pub fn time(self, time: Duration) -> Self {
        Self { time: Some(time), ..self }
    }

    /// Keeps to one observer. Otherwise they take turns.
    #[must_use]
    pub fn observer(self, observer: Label) -> Self {
        Self { observer: Some(observer), ..self }
    }

    /// Tests one clause alone.
    #[must_use]
    pub fn only(self, clause: Clause) -> Self {
        Self { clauses: Clauses(Some(clause)), ..self }
    }

    /// Gives each run a sequence of packets. Extern state then starts zeroed in both, as on the
    /// switch; otherwise it starts with any values, secret ones among them.
    #[must_use]
    pub fn packets(mut self, packets: usize) -> Self {
        (self.sampling.packets, self.sampling.zeroed) = (packets.max(1), true);
        self
    }

    /// Sets how the two runs' control planes relate.
    #[must_use]
    pub fn control_planes(mut self, planes: ControlPlanes) -> Self {
        self.sampling.planes = planes;
        self
    }

    /// Runs both runs under these very entries.
    #[must_use]
    pub fn entries(mut self, entries: Entries) -> Self {
        self.sampling.entries = Some(Arc::new(entries));
        self
    }

    /// Ends early, with what it has, once the flag is set.
    #[must_use]
    pub fn stop_on(self, flag: Arc<AtomicBool>) -> Self {
        Self { stop: flag, ..self }
    }

    /// After a leak, looks a little further for up to `count` more, each at outputs that the
    /// earlier ones do not show.
    #[must_use]
    pub fn further(self, count: usize) -> Self {
        Self { further: count, ..self }
    }

    /// Searches until the first leak, or the end of its pairs or time.
    pub fn run(&self, subject: &Subject) -> SearchReport {
        let deadline = self.time.and_then(|time| Instant::now().checked_add(time));
        let limit =
            self.pairs.unwrap_or(if self.time.is_some() { u64::MAX } else { Self::DEFAULT_PAIRS });
        let mut explorer = Explorer::new(self, subject);
        let mut witnesses: Vec<Counterexample> = Vec::new();
        while witnesses.len() <= self.further
            && witnesses.iter().all(|found| found.violation() == Violation::LEAK)
        {
            let is_first = witnesses.is_empty();
            let limit = if is_first { limit } else { explorer.report.pairs + FURTHER_LOOK };
            let found = explorer
                .until(limit, deadline)
                .filter(|(_, violation)| is_first || *violation == Violation::LEAK);
            let Some((trial, violation)) = found else { break };
            let harness = &mut explorer.harness;
            let trial = crate::shrink::witness(harness, trial, violation, &self.sampling);
            if let [Ok(first), Ok(second)] = [0, 1].map(|side| harness.run(&trial, side, ())) {
                let shown = first
                    .iter()
                    .zip(&second)
                    .flat_map(|(a, b)| harness.exposures(a, b, trial.observer));
                harness.known.extend(shown.collect::<Vec<_>>());
            }
            let pair = Pair { subject: Arc::new(subject.clone()), trial };
            witnesses.push(Counterexample::new(pair, violation, ifc::Rules::builtin(), false));
        }
        let mut witnesses = witnesses.into_iter();
        SearchReport { witness: witnesses.next(), further: witnesses.collect(), ..explorer.report }
    }
}

struct Explorer<'s> {
    search: &'s Search,
    harness: Harness<'s>,
    rng: Rng,
    observers: Vec<Label>,
    guide: Guide,
    corpus: Vec<(Inputs, u64, Vec<Hint>)>,
    report: SearchReport,
}

impl<'s> Explorer<'s> {
    fn new(search: &'s Search, subject: &'s Subject) -> Self {
        let mut harness = Harness::new(subject);
        let rows = search.sampling.entries.iter().flat_map(|entries| entries.rows());
        rows.flat_map(|(_, row)| &row.patterns)
            .for_each(|pattern| harness.pool.add_pattern(pattern));
        let observers = search.observer.map_or_else(|| observers(subject), |only| vec![only]);
        let (guide, corpus, mut report) = <(_, _, SearchReport)>::default();
        let program = &subject.program;
        let data = program
            .functions
            .items()
            .iter()
            .flat_map(|function| function.data_params())
            .map(|(_, var)| program.vars[var].ty);
        let varies =
            search.sampling.planes == ControlPlanes::Vary && search.sampling.entries.is_none();
        report.had_secrets = harness.has_secret_externs
            || varies
                && data
                    .into_iter()
                    .any(|ty| program.joined_label(ty, &subject.lattice) != Label::BOTTOM);
        Self { search, harness, rng: Rng::new(search.seed), observers, guide, corpus, report }
    }

    /// The most telling violation, once it is a leak or `limit` pairs have been tried in all.
    fn until(&mut self, mut limit: u64, deadline: Option<Instant>) -> Option<(Trial, Violation)> {
        let mut worst: Option<(Trial, Violation)> = None;
        let in_time =
            |pairs| pairs == 0 || deadline.is_none_or(|deadline| Instant::now() < deadline);
        while self.report.pairs < limit
            && in_time(self.report.pairs)
            && !self.search.stop.load(Relaxed)
        {
            let is_worse =
                |(_, found): &(_, Violation)| worst.as_ref().is_none_or(|(_, worst)| found < worst);
            if let Some((trial, violation)) = self.step().filter(is_worse) {
                let is_best =
                    violation == Violation::LEAK || !self.search.clauses.has(Clause::Leak);
                limit = if is_best { 0 } else { limit.min(self.report.pairs + SECOND_LOOK) };
                worst = Some((trial, violation));
            }
            // With no secret and a bottom pc, only safety is left to test.
            if (self.report.pairs >= SAFETY_LOOK || self.report.unjudged >= SAFETY_LOOK / 32)
                && !self.report.had_secrets
                && self.harness.subject.pc == Label::BOTTOM
            {
                break;
            }
        }
        worst
    }

    /// One first run, against a few second runs; more of them if it broke new ground.
    fn step(&mut self) -> Option<(Trial, Violation)> {
        let Search { sampling, clauses, .. } = self.search;
        let (first, seed) = self.next_input();
        (self.guide.is_new, self.guide.hints, self.guide.sites) = Default::default();
        let outcome = self.harness.run_inputs(&first, Label::BOTTOM, seed, &mut self.guide);
        let before = self.harness.judge_run(&first, outcome, *clauses);
        self.remember(&first, seed);

        let mut worst: Option<(Trial, Violation)> = None;
        for _ in 0..if self.guide.is_new { 4 * self.observers.len().min(8) } else { 2 } {
            let observer = self.observers[self.report.pairs as usize % self.observers.len()];
            let share = self.rng.among([100, 100, 50, 15]);
            let second = self.harness.vary(&mut self.rng, sampling, &first, observer, share);
            let after = self.harness.judge_run(
                &second,
                self.harness.run_inputs(&second, observer, seed, ()),
                *clauses,
            );
            self.report.pairs += 1;
            self.report.had_secrets |=
                first.packets != second.packets || first.states != second.states;
            match self.harness.compare(&before, &after, observer, *clauses) {
                Verdict::Violated(violation)
                    if worst.as_ref().is_none_or(|(_, worst)| violation < *worst) =>
                {
                    worst =
                        Some((Trial { observer, seed, runs: [first.clone(), second] }, violation));
                }
                Verdict::Unjudged => self.report.unjudged += 1,
                Verdict::Holds | Verdict::Violated(_) => {}
            }
        }
        worst
    }

    fn remember(&mut self, inputs: &Inputs, seed: u64) {
        // A run that is not new is still kept now and then, in case the kept ones are dead ends.
        if !self.guide.is_new && !self.rng.percent(1) {
            return;
        }
        let mut hints = std::mem::take(&mut self.guide.hints);
        if hints.len() > HINTS {
            self.rng.shuffle(&mut hints);
            hints.truncate(HINTS);
        }
        let entry = (inputs.clone(), seed, hints);
        match self.corpus.len() {
            CORPUS => self.corpus[self.rng.below(CORPUS)] = entry,
            _ if self.guide.is_new || self.corpus.len() < CORPUS / 16 => self.corpus.push(entry),
            _ => {}
        }
    }

    fn next_input(&mut self) -> (Inputs, u64) {
        if self.corpus.is_empty() || self.rng.percent(25) {
            return (
                self.harness.draw(&mut self.rng, &self.search.sampling),
                self.rng.word() >> 32,
            );
        }
        // Later entries got further.
        let chosen = self.rng.below(self.corpus.len()).max(self.rng.below(self.corpus.len()));
        let (mut inputs, seed, mut hints) = self.corpus[chosen].clone();
        if self.rng.percent(10) {
            self.colour(&mut inputs);
            let mut guide = Guide::default();
            self.harness.run_inputs(&inputs, Label::BOTTOM, seed, &mut guide).ok();
            hints = guide.hints;
        }
        for _ in 0..self.rng.among([1, 1, 1, 2, 3]) {
            match (self.rng.below(10), self.rng.pick(&hints)) {
                (0..=5, Some(hint)) => self.follow(&mut inputs, hint),
                (6 | 7, _) => self.reroute(&mut inputs, seed),
                _ => self.disturb(&mut inputs),
            }
        }
        (inputs, seed)
    }
}

/// A leak into a leaf is seen best by the observer at that leaf's own label, who has the most secrets.
fn observers(subject: &Subject) -> Vec<Label> {
    let (program, lattice) = (&subject.program, &subject.lattice);
    let mut used = vec![false; lattice.size()];
    let mut types: Vec<_> = subject.param_types().chain(subject.state_types()).collect();
    for callee in program.externs.items() {
        types.extend(callee.flows.iter().filter_map(|flow| match flow.to {
            Sink::Channel(label) => Some(core_p4::Base::Bool.labelled(label)),
            Sink::Wire(param) => Some(callee.params[param as usize].ty),
            Sink::Param(..) | Sink::State | Sink::Result => None,
        }));
    }
    types
        .into_iter()
        .for_each(|ty| program.leaf_labels(ty, lattice, &mut |label| used[label.index()] = true));
    lattice
        .labels()
        .filter(|&label| label == Label::BOTTOM || used[label.index()] && label != lattice.top())
        .collect()
}
