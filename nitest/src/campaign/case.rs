//! One case of a campaign: a program and its pairs. It depends on the seed and its number alone.

use std::sync::Arc;

use core_p4::Label;
use semantics::Observer;
use semantics::seeded::mix;

use super::Traffic;
use super::{Campaign, Decided, Decision};
use crate::generate::Tally;
use crate::inputs::{Inputs, Trial};
use crate::judge::{Clause, Pair, Verdict, Violation};
use crate::random::Rng;
use crate::run::Harness;
use crate::source::GeneratedSwitch;
use crate::subject::Subject;
use crate::switch::Runs;

/// A program gets this many pairs. They share their first runs, of which there are one or two.
const PAIRS: usize = 8;

/// Under changed rules, the first cases are small: most slips show in a few statements, and
/// small programs are quicker to make and less likely to overwrite the evidence.
const SMALL_CASES: u64 = 64;

/// What some cases exercised.
#[derive(Clone, Debug)]
pub(crate) struct Counts {
    pub(crate) programs: u64,
    pub(crate) made: Tally,
    pub(crate) decided: Decided,
    pub(crate) statements: u64,
    pub(crate) pairs: u64,
    pub(crate) unjudged: u64,
    pub(crate) with_secret: u64,
    pub(crate) divergent: u64,
    pub(crate) probed: u64,
    pub(crate) traffic: Traffic,
    pub(crate) evaluation: [u64; semantics::Rule::ALL.len()],
}

impl Default for Counts {
    fn default() -> Self {
        let (programs, made, statements, pairs, unjudged, with_secret, divergent, probed) =
            Default::default();
        Self {
            programs,
            made,
            decided: Decided::default(),
            statements,
            pairs,
            unjudged,
            with_secret,
            divergent,
            probed,
            traffic: Traffic::default(),
            evaluation: [0; _],
        }
    }
}

impl Counts {
    pub(super) fn add(&mut self, other: &Self) {
        self.programs += other.programs;
        self.made.add(&other.made);
        self.decided.add(other.decided);
        self.statements += other.statements;
        self.pairs += other.pairs;
        self.unjudged += other.unjudged;
        self.with_secret += other.with_secret;
        self.divergent += other.divergent;
        self.probed += other.probed;
        self.traffic.add(other.traffic);
        self.evaluation.iter_mut().zip(other.evaluation).for_each(|(sum, count)| *sum += count);
    }
}

/// A violation as it was found.
#[derive(Clone, Debug)]
pub(crate) struct Finding {
    pub(crate) case: u64,
    pub(crate) found: Found,
    pub(crate) violation: Violation,
}

#[derive(Clone, Debug)]
pub(crate) enum Found {
    Control(Pair),
    /// With its runs, unless the fault is that one got stuck.
    Switch(Box<(GeneratedSwitch, Option<Runs>)>),
}

/// Counts evaluation rules, and digests the ways that control went.
struct Coverage<'c> {
    rules: &'c mut [u64; semantics::Rule::ALL.len()],
    path: u64,
}

impl Observer for Coverage<'_> {
    #[inline]
    fn rule(&mut self, rule: semantics::Rule) {
        self.rules[rule as usize] += 1;
    }

    #[inline]
    fn branch(&mut self, _: usize, way: u32) {
        self.path = (self.path ^ u64::from(way + 1)).wrapping_mul(0x0000_0100_0000_01B3);
    }
}

impl Campaign {
    pub(crate) fn case(&self, case: u64, counts: &mut Counts) -> Option<Finding> {
        if self.generator.fragment.is_switch() {
            return self.switch_case(case, counts);
        }
        let seed = mix(self.seed, case);
        let small = self.generator.has_changed_rules() && case < SMALL_CASES;
        let subject = self.generator.counted(seed, small, &mut counts.made)?;
        counts.programs += 1;
        counts.statements += subject.program.statement_count() as u64;
        let subject = Arc::new(subject);
        if let Some(oracle) = self.oracle.as_ref().filter(|_| self.clauses.has(Clause::Leak)) {
            match oracle.control(&subject, self.sampling.planes) {
                Decision::Leak(pair) => {
                    return Some(Finding {
                        case,
                        found: Found::Control(*pair),
                        violation: Violation::LEAK,
                    });
                }
                Decision::Proved => counts.decided.proved += 1,
                Decision::Undecided => counts.decided.undecided += 1,
            }
        }
        let (trial, violation) =
            self.pairs(&subject, Rng::new(mix(seed, u64::MAX)), case, counts)?;
        Some(Finding { case, found: Found::Control(Pair { subject, trial }), violation })
    }

    /// The observers take turns. The top sees everything, so it has no secret to vary.
    fn pairs(
        &self,
        subject: &Subject,
        mut rng: Rng,
        case: u64,
        counts: &mut Counts,
    ) -> Option<(Trial, Violation)> {
        let mut harness = Harness::new(subject);
        harness.factory.clone_from(&self.factory);
        if case % 4 == 3 && self.clauses.has(Clause::Leak) {
            harness.probe(&self.generator.rules);
        }
        let observers = (subject.lattice.size() - 1).max(1);
        let mut turn = rng.below(observers);
        let mut worst: Option<(Trial, Violation)> = None;
        // A second first run may take other public branches, which matters most when a leak is expected.
        let first_runs =
            if self.generator.has_changed_rules() || case.is_multiple_of(8) { 2 } else { 1 };
        for _ in 0..first_runs {
            let (first, seed) = (harness.draw(&mut rng, &self.sampling), rng.word() >> 32);
            let run = |inputs: &Inputs, observer: Label, counts: &mut Counts| {
                let mut coverage = Coverage { rules: &mut counts.evaluation, path: 0 };
                let outcome = harness.run_inputs(inputs, observer, seed, &mut coverage);
                (harness.judge_run(inputs, outcome, self.clauses), coverage.path)
            };
            let (before, path) = run(&first, Label::BOTTOM, counts);
            for round in 0..PAIRS / first_runs {
                turn = (turn + 1) % observers;
                let observer = subject.lattice.nth(turn);
                let second = harness.vary(
                    &mut rng,
                    &self.sampling,
                    &first,
                    observer,
                    if round % 2 == 0 { 100 } else { 70 },
                );
                let (after, other_path) = run(&second, observer, counts);
                let has_secret = first.packets != second.packets || first.states != second.states;
                counts.pairs += 1;
                counts.with_secret += u64::from(has_secret);
                counts.divergent += u64::from(has_secret && path != other_path);
                counts.probed += u64::from(!harness.probes.is_empty());
                match harness.compare(&before, &after, observer, self.clauses) {
                    Verdict::Violated(violation)
                        if worst.as_ref().is_none_or(|(_, worst)| violation < *worst) =>
                    {
                        worst = Some((
                            Trial { observer, seed, runs: [first.clone(), second] },
                            violation,
                        ));
                        if violation == Violation::LEAK {
                            return worst;
                        }
                    }
                    Verdict::Unjudged => counts.unjudged += 1,
                    Verdict::Holds | Verdict::Violated(_) => {}
                }
            }
        }
        worst
    }
}
