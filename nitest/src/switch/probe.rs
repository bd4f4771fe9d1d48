//! Trying pairs of runs: one first run against several second ones.

use core_p4::Label;
use semantics::{Halt, Relay};
use switch::{Config, Stop, Watcher};

use super::draw::{Draft, Drawer};
use super::run::{Runner, World};
use super::{Difference, Runs, Scenario, Target, Trace};
use crate::random::Rng;

/// How often a second run is made alike and run again, where a secret changed what is secret.
const REPAIRS: usize = 2;

/// What some pairs of runs exercised.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Tally {
    /// The pairs of runs.
    pub pairs: u64,
    /// Those in which a run went past a limit.
    pub unjudged: u64,
    /// Those whose packets or first states differed.
    pub with_secret: u64,
    /// The packets of all runs that had an outcome.
    pub packets: u64,
    /// Those that the parser accepted.
    pub accepted: u64,
    /// Those for which a packet left.
    pub sent: u64,
    /// Those that took some pass a second time.
    pub repeated: u64,
}

/// What a few random pairs showed.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Sample {
    /// What they exercised.
    pub tally: Tally,
    /// The first pair that the observer could tell apart.
    pub leak: Option<Runs>,
    /// Why a run got stuck, which no well-typed program may.
    pub stuck: Option<Stop>,
}

/// A first run that was made.
pub(super) struct First {
    pub(super) draft: Draft,
    pub(super) trace: Trace,
    /// What it released.
    relay: Option<Relay>,
}

pub(super) struct Prober<'t> {
    pub(super) drawer: Drawer<'t>,
    pub(super) runner: Runner<'t>,
    pub(super) rng: Rng,
    pub(super) tally: Tally,
    /// Why the last run that had no outcome had none.
    pub(super) stop: Option<Stop>,
    /// Whether one packet can leave something behind for the next.
    pub(super) is_stateful: bool,
    has_extern_secrets: bool,
}

impl<'t> Prober<'t> {
    pub(super) fn new(target: &'t Target, given: Option<&'t Config>, seed: u64) -> Self {
        use arch::Op::{Assert, Meter, MeterDirect, Read};
        let (pipeline, program) = (&target.pipeline, &target.pipeline.program);
        let remembers = |(site, callee): (_, &core_p4::Extern)| match pipeline.op(site) {
            Some(op) => matches!(op, Read | Meter | MeterDirect | Assert),
            None => callee.object.is_some(),
        };
        Self {
            drawer: Drawer::new(target, given),
            runner: Runner::for_trials(target),
            rng: Rng::new(seed),
            tally: Tally::default(),
            stop: None,
            is_stateful: program.externs.iter().any(remembers),
            has_extern_secrets: program.externs.items().iter().any(|callee| !callee.builtin),
        }
    }

    /// Fresh inputs. A later packet is often an earlier one again, so that they meet in the state.
    pub(super) fn draw(&mut self, packets: Option<usize>) -> Draft {
        let (rng, runner) = (&mut self.rng, &mut self.runner);
        let mut draft = self.drawer.empty(rng);
        self.drawer.draw_states(rng, runner, &mut draft, |label| label != Label::BOTTOM);
        let count =
            packets.unwrap_or_else(|| if self.is_stateful { rng.among([1, 2, 2, 3]) } else { 1 });
        for _ in 0..count {
            let again = rng.pick(&draft.packets).filter(|_| rng.percent(50)).cloned();
            let packet = again.unwrap_or_else(|| self.drawer.packet(rng, runner, &draft));
            draft.packets.push(packet);
        }
        draft
    }

    fn world<'d>(&self, draft: &'d Draft, observer: Label) -> World<'d> {
        let noise = if self.has_extern_secrets { draft.secrets } else { 0 };
        World { observer, seed: draft.seed, is_open: true, noise, start: &draft.start }
    }

    fn run<W: Watcher>(
        &mut self,
        draft: &Draft,
        (observer, relay): (Label, Option<&mut Relay>),
        watching: (&mut W, impl Fn(&mut W, usize)),
    ) -> Option<Trace> {
        let (world, mut answers) =
            (self.world(draft, observer), self.drawer.answers(draft, observer));
        match self.runner.run(&draft.packets, (&mut answers, relay), world, watching) {
            Ok(trace) => {
                for outcome in &trace.outcomes {
                    self.tally.packets += 1;
                    self.tally.accepted += u64::from(outcome.accepted);
                    self.tally.sent += u64::from(!outcome.sent.is_empty());
                    self.tally.repeated += u64::from(outcome.repeated);
                }
                Some(trace)
            }
            Err(why) => {
                self.stop = Some(why);
                self.tally.pairs += 1;
                self.tally.unjudged += 1;
                None
            }
        }
    }

    /// Makes a first run. If anything is released, it serves only this observer.
    pub(super) fn first<W: Watcher>(
        &mut self,
        draft: Draft,
        observer: Label,
        watching: (&mut W, impl Fn(&mut W, usize)),
    ) -> Option<First> {
        let mut relay = self.runner.relay(observer);
        let trace = self.run(&draft, (observer, relay.as_mut()), watching)?;
        Some(First { draft, trace, relay })
    }

    /// Tries one second run. Gives it if the observer tells it from the first, with where.
    pub(super) fn second(
        &mut self,
        first: &mut First,
        observer: Label,
        watcher: &mut impl Watcher,
    ) -> Option<(Draft, Vec<Difference>)> {
        let target = self.drawer.target;
        let mut second =
            self.drawer.vary(&mut self.rng, &self.runner, (&first.draft, &first.trace), observer);
        for _ in 0..=REPAIRS {
            if let Some(relay) = &mut first.relay {
                relay.replay();
            }
            let trace =
                self.run(&second, (observer, first.relay.as_mut()), (&mut *watcher, |_, _| {}))?;
            let mut is_alike = true;
            for (at, packet) in second.packets.iter_mut().enumerate() {
                let outcomes = [&first.trace.outcomes[at], &trace.outcomes[at]];
                is_alike &= target.make_alike(&first.draft.packets[at], packet, outcomes, observer);
            }
            if is_alike {
                self.tally.pairs += 1;
                self.tally.with_secret += u64::from(
                    (&second.packets, &second.start) != (&first.draft.packets, &first.draft.start),
                );
                let differences = target.differences([&first.trace, &trace], observer);
                return (!differences.is_empty()).then_some((second, differences));
            }
        }
        self.tally.pairs += 1;
        None
    }

    /// Two drafts with their control planes written out.
    pub(super) fn written_out(&mut self, drafts: [&Draft; 2], observer: Label) -> Runs {
        let (mut asked, mut relay) = (Vec::new(), self.runner.relay(observer));
        for draft in drafts {
            let mut answers = self.drawer.answers(draft, observer);
            answers.asked = Some(&mut asked);
            let world = self.world(draft, observer);
            // A run that stops has still asked what led it there.
            self.runner
                .run(&draft.packets, (&mut answers, relay.as_mut()), world, (&mut (), |_, _| {}))
                .ok();
            if let Some(relay) = &mut relay {
                relay.replay();
            }
        }
        let sides = drafts.map(|draft| {
            let answers = self.drawer.answers(draft, observer);
            let mut config = answers.whole().unwrap_or_else(|| answers.written_out(&asked));
            config.states.clone_from(&draft.start.states);
            Scenario {
                packets: draft.packets.clone(),
                config,
                noise: self.world(draft, observer).noise,
            }
        });
        Runs { seed: drafts[0].seed, ..Runs::new(observer, sides) }
    }
}

impl Target {
    /// Tries `firsts` random runs against `seconds` others each, with no guidance, until one pair
    /// leaks. That is quick to start, as a campaign needs. The observers take turns.
    pub fn sample(
        &self,
        seed: u64,
        (firsts, seconds): (usize, usize),
        packets: Option<usize>,
        mut watcher: impl Watcher,
    ) -> Sample {
        let (mut prober, mut sample) = (Prober::new(self, None, seed), Sample::default());
        let mut turn = prober.rng.below(self.observers.len());
        let observer = |turn: usize| {
            self.observers.get(turn % self.observers.len().max(1)).copied().unwrap_or_default()
        };
        'trials: for _ in 0..firsts {
            turn += 1;
            let draft = prober.draw(packets);
            let mut first = prober.first(draft, observer(turn), (&mut watcher, |_, _| {}));
            for _ in 0..seconds {
                if let Some(stop @ Stop::Halted(_, Halt::Stuck(..))) = prober.stop.take() {
                    sample.stuck = Some(stop);
                }
                let Some(first) = &mut first else { break };
                turn += usize::from(self.boundary.releases.is_empty());
                if let Some((second, _)) = prober.second(first, observer(turn), &mut watcher) {
                    sample.leak = Some(prober.written_out([&first.draft, &second], observer(turn)));
                    break 'trials;
                }
            }
        }
        Sample { tally: prober.tally, ..sample }
    }
}
