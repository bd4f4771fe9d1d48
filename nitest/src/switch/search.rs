//! The search for a leak in a whole switch.
//!
//! First runs are grown as a fuzzer grows them: one that reaches new ground is kept and changed.
//! Each is tried against second runs that differ in secrets.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use core_p4::Label;
use switch::{Config, Stop};

use super::mutate::{Guide, Kept, LONGEST};
use super::probe::Prober;
use super::{Exposure, Tally, Target, Witness};
use crate::ControlPlanes;

/// The most first runs kept.
const CORPUS: usize = 1024;

/// The pairs tried for each further leak.
const FURTHER_LOOK: u64 = 1_000;

/// A search of a switch for two runs that an observer can tell apart only afterwards.
#[derive(Clone, Debug, Default)]
pub struct Search {
    seed: u64,
    pairs: Option<u64>,
    time: Option<Duration>,
    observer: Option<Label>,
    packets: Option<usize>,
    config: Option<Config>,
    planes: ControlPlanes,
    further: usize,
    stop: Arc<AtomicBool>,
}

/// What a [`Search`] found.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Report {
    /// What it tried.
    pub tally: Tally,
    /// The most packets in one run.
    pub longest: usize,
    /// Why the last run that had no outcome had none.
    pub stop: Option<Stop>,
    /// Each shows an output that the earlier ones do not.
    pub witnesses: Vec<Witness>,
}

impl Search {
    /// The number of pairs, if neither that nor a time is set.
    pub const DEFAULT_PAIRS: u64 = 100_000;

    /// The most packets of a run, unless [`Search::packets`] fixes their number.
    pub const LONGEST: usize = LONGEST;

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

    /// Gives each run exactly this many packets.
    #[must_use]
    pub fn packets(self, packets: usize) -> Self {
        Self { packets: Some(packets.max(1)), ..self }
    }

    /// Runs under this control plane alone. Its hidden arguments still differ between the runs.
    #[must_use]
    pub fn config(self, config: Config) -> Self {
        Self { config: Some(config), ..self }
    }

    /// Sets whether the hidden arguments of entries may differ between the runs, as they do unless set.
    #[must_use]
    pub fn control_planes(self, planes: ControlPlanes) -> Self {
        Self { planes, ..self }
    }

    /// After a leak, looks a little further for up to `count` more.
    #[must_use]
    pub fn further(self, count: usize) -> Self {
        Self { further: count, ..self }
    }

    /// Ends early, with what it has, once the flag is set.
    #[must_use]
    pub fn stop_on(self, flag: Arc<AtomicBool>) -> Self {
        Self { stop: flag, ..self }
    }

    /// Searches until the first leak, or the end of its pairs or time. With no secret, it tries nothing.
    pub fn run(&self, target: &Arc<Target>) -> Report {
        let deadline = self.time.and_then(|time| Instant::now().checked_add(time));
        let mut limit =
            self.pairs.unwrap_or(if self.time.is_some() { u64::MAX } else { Self::DEFAULT_PAIRS });
        let given = self.config.as_ref().map(|config| config.installed(&target.pipeline));
        let mut explorer = Explorer {
            search: self,
            prober: Prober::new(target, given.as_ref(), self.seed),
            observers: self.observer.map_or_else(|| target.observers.clone(), |only| vec![only]),
            guide: Guide::default(),
            corpus: Vec::new(),
            known: Vec::new(),
            report: Report::default(),
        };
        explorer.prober.drawer.planes = self.planes;
        while !target.observers.is_empty() && explorer.report.witnesses.len() <= self.further {
            let pairs = explorer.prober.tally.pairs;
            let is_late = pairs > 0 && deadline.is_some_and(|deadline| Instant::now() >= deadline);
            if pairs >= limit || is_late || self.stop.load(Relaxed) {
                break;
            }
            if let Some(witness) = explorer.step(target) {
                explorer
                    .known
                    .extend(witness.differences().iter().map(|difference| difference.exposure));
                explorer.report.witnesses.push(witness);
                limit = limit.min(pairs + FURTHER_LOOK);
            }
        }
        Report { tally: explorer.prober.tally, stop: explorer.prober.stop, ..explorer.report }
    }
}

struct Explorer<'s> {
    search: &'s Search,
    prober: Prober<'s>,
    observers: Vec<Label>,
    guide: Guide,
    corpus: Vec<Kept>,
    /// The outputs that have a witness already.
    known: Vec<Exposure>,
    report: Report,
}

impl Explorer<'_> {
    /// One first run, against a few second runs; more of them if it broke new ground.
    fn step(&mut self, target: &Arc<Target>) -> Option<Witness> {
        let (prober, packets) = (&mut self.prober, self.search.packets);
        // Of two kept runs the more promising is taken, or else the later, which got further.
        let rivals = [(); 2].map(|()| prober.rng.below(self.corpus.len()));
        let rivals = rivals.into_iter().filter_map(|at| Some((self.corpus.get(at)?, at)));
        let chosen = rivals.max_by_key(|&(kept, at)| (kept.promise, at)).map(|(kept, _)| kept);
        let draft = match chosen.filter(|_| prober.rng.percent(80)) {
            Some(kept) => prober.mutate(kept, packets.is_some()),
            None => prober.draw(packets),
        };
        self.report.longest = self.report.longest.max(draft.packets.len());
        let mut observer = *prober.rng.pick(&self.observers)?;
        self.guide.begin();
        let mut first = prober.first(
            draft,
            observer,
            (&mut self.guide, |guide, packet| guide.packet = packet),
        )?;

        let mut packets = first.draft.packets.iter().zip(&first.trace.outcomes);
        let has_secret = packets.any(|(packet, outcome)| {
            target.hidden_spans(packet, outcome, Label::BOTTOM).next().is_some()
        });
        let is_new = self.guide.end(has_secret);

        // A run that is not new is still kept now and then, in case the kept ones are dead ends.
        if is_new || self.corpus.len() < CORPUS / 16 && prober.rng.percent(1) {
            let kept = Kept::new(&first.draft, &first.trace, &self.guide.hints, has_secret);
            match self.corpus.len() {
                CORPUS => self.corpus[prober.rng.below(CORPUS)] = kept,
                _ => self.corpus.push(kept),
            }
        }
        for _ in 0..if is_new { 8 * self.observers.len().min(4) } else { 2 } {
            if target.boundary.releases.is_empty() {
                observer = *prober.rng.pick(&self.observers)?;
            }
            let Some((second, differences)) = prober.second(&mut first, observer, &mut ()) else {
                continue;
            };
            let Some(new) = differences.iter().find(|it| !self.known.contains(&it.exposure)) else {
                continue;
            };
            let runs = prober.written_out([&first.draft, &second], observer);
            let is_given = self.search.config.is_some();
            if let Some(witness) =
                Witness::shrunk(target.clone(), runs, Some(new.exposure), is_given)
            {
                return Some(witness);
            }
        }
        None
    }
}
