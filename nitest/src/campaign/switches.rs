//! One case of a campaign over whole switches: a package that checks with no warning, run on pairs
//! of sequences of packets, and judged at its boundary.

use std::sync::Arc;

use semantics::Observer;
use semantics::seeded::mix;
use serde::{Deserialize, Serialize};
use switch::{Config, Watcher};

use super::case::{Counts, Finding, Found};
use super::{Campaign, Decision};
use crate::generate::{Tally, passes};
use crate::judge::{Clause, Violation};
use crate::source::GeneratedSwitch;
use crate::switch::{Runs, Sample, Scenario, Target, Witness};
use crate::witness::SwitchCounterexample;

/// How many first runs a switch gets, and how many second runs each of those: in a campaign, and
/// when a smaller switch is asked for the same fault.
const EFFORT: (usize, usize) = (2, 3);
const SHRINKING_EFFORT: (usize, usize) = (24, 3);

/// What the switches of a campaign exercised.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Traffic {
    /// The switches that were printed and read back by the front end.
    pub read_back: u64,
    /// The packets that came in, over all runs.
    pub packets: u64,
    /// Those that the parser accepted.
    pub parsed: u64,
    /// Those for which a packet left.
    pub sent: u64,
    /// Those that took some pass a second time.
    pub repeated: u64,
}

impl Traffic {
    pub(super) fn add(&mut self, other: Self) {
        self.read_back = self.read_back.saturating_add(other.read_back);
        self.packets = self.packets.saturating_add(other.packets);
        self.parsed = self.parsed.saturating_add(other.parsed);
        self.sent = self.sent.saturating_add(other.sent);
        self.repeated = self.repeated.saturating_add(other.repeated);
    }
}

/// Counts evaluation rules.
struct Coverage<'c>(&'c mut [u64; semantics::Rule::ALL.len()]);

impl Watcher for Coverage<'_> {}

impl Observer for Coverage<'_> {
    #[inline]
    fn rule(&mut self, rule: semantics::Rule) {
        self.0[rule as usize] += 1;
    }
}

fn target_of(switch: &GeneratedSwitch) -> Option<Arc<Target>> {
    Target::new(switch.program().clone(), switch.lattice(), &switch.question()).ok().map(Arc::new)
}

impl Campaign {
    fn sample(
        &self,
        target: &Target,
        case: u64,
        effort: (usize, usize),
        watcher: impl Watcher,
    ) -> Sample {
        let packets = Some(self.sampling.packets).filter(|&packets| packets > 1);
        target.sample(mix(mix(self.seed, case), u64::MAX), effort, packets, watcher)
    }

    fn fault(&self, sample: &Sample) -> Option<Clause> {
        let faults =
            [(Clause::Leak, sample.leak.is_some()), (Clause::Safety, sample.stuck.is_some())];
        faults
            .into_iter()
            .find(|&(clause, shows)| shows && self.clauses.has(clause))
            .map(|(clause, _)| clause)
    }

    pub(super) fn switch_case(&self, case: u64, counts: &mut Counts) -> Option<Finding> {
        let seed = mix(self.seed, case);
        let switch = self.generator.counted_package(seed, &mut counts.made)?;
        let (was_read, question) = (switch.was_read(), switch.question());
        let (program, lattice) = switch.into_program();
        let Ok(target) = Target::new(program, &lattice, &question) else {
            counts.made.discarded += 1;
            return None;
        };
        let target = Arc::new(target);
        let mut sample = self.sample(&target, case, EFFORT, Coverage(&mut counts.evaluation));
        if let Some(oracle) = &self.oracle
            && sample.leak.is_none()
            && self.clauses.has(Clause::Leak)
        {
            match oracle.switch(&target) {
                Decision::Leak(witness) => sample.leak = Some(witness.runs().clone()),
                Decision::Proved => counts.decided.proved += 1,
                Decision::Undecided => counts.decided.undecided += 1,
            }
        }
        let tally = sample.tally;
        counts.programs += 1;
        counts.statements += target.program.statement_count() as u64;
        counts.pairs += tally.pairs;
        counts.unjudged += tally.unjudged;
        counts.with_secret += tally.with_secret;
        counts.traffic.add(Traffic {
            read_back: was_read.into(),
            packets: tally.packets,
            parsed: tally.accepted,
            sent: tally.sent,
            repeated: tally.repeated,
        });
        let clause = self.fault(&sample)?;

        // Only a file that `check` accepts is a counterexample.
        let mut switch = self.generator.counted_package(seed, &mut Tally::default())?;
        let is_real = (was_read || switch.read().is_ok())
            && passes(switch.program(), &lattice, &self.generator.rules).is_some()
            && target_of(&switch).is_some_and(|target| {
                self.shows(&target, case, clause, sample.leak.as_ref()).is_some()
            });
        if !is_real {
            counts.made.discarded += 1;
            return None;
        }
        Some(Finding {
            case,
            violation: Violation::of(clause),
            found: Found::Switch(Box::new((switch, sample.leak))),
        })
    }

    /// Runs that break a clause: the packets of `earlier` with no entries, or fresh ones, or those
    /// that the oracle finds.
    fn shows(
        &self,
        target: &Arc<Target>,
        case: u64,
        clause: Clause,
        earlier: Option<&Runs>,
    ) -> Option<Sample> {
        let leak = |runs| Some(Sample { leak: Some(runs), ..Sample::default() });
        if let Some(earlier) = earlier {
            let sides = earlier.sides.each_ref().map(|side| {
                Scenario::new(side.packets.clone(), Config::default().installed(&target.pipeline))
            });
            for &observer in &target.observers {
                let runs = Runs::new(observer, sides.clone());
                if target.judge(&runs).is_ok_and(|differences| !differences.is_empty()) {
                    return leak(runs);
                }
            }
        }
        let sample = self.sample(target, case, SHRINKING_EFFORT, ());
        if self.fault(&sample) == Some(clause) {
            return Some(sample);
        }
        match self.oracle.as_ref().filter(|_| clause == Clause::Leak)?.switch(target) {
            Decision::Leak(witness) => leak(witness.runs().clone()),
            Decision::Proved | Decision::Undecided => None,
        }
    }

    /// Shrinks the switch, and then its packets and entries.
    pub(super) fn switch_counterexample(
        &self,
        (switch, mut runs): (GeneratedSwitch, Option<Runs>),
        case: u64,
        clause: Clause,
    ) -> SwitchCounterexample {
        let mut best = None;
        let mut shows = |candidate: &GeneratedSwitch| {
            let Some(target) = target_of(candidate) else { return false };
            let Some(sample) = self.shows(&target, case, clause, runs.as_ref()) else {
                return false;
            };
            runs.clone_from(&sample.leak);
            best = Some((target, sample));
            true
        };
        shows(&switch);
        let switch = crate::shrink::smallest_switch(switch, &self.generator.rules, shows);
        let (witness, stuck) = match best {
            Some((target, Sample { leak: Some(runs), .. })) => {
                (Witness::shrunk(target, runs, None, false), None)
            }
            Some((_, sample)) => (None, sample.stuck.map(|why| why.to_string())),
            None => (None, None),
        };
        SwitchCounterexample::new(&switch, self.generator.rules.clone(), witness, stuck)
    }
}
