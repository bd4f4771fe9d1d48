//! Deciding a whole switch.
//!
//! One packet from the first state comes first, since what leaks there has a witness at once. If no
//! state carries anything to the next packet and no packet goes round without end, that settles it.
//! Otherwise an induction is tried, and if it fails, more passes and longer sequences are searched.

mod fallback;
mod induction;
mod replay;
mod warnings;

use std::sync::Arc;
use std::time::Instant;

use arch::{Boundary, Pipeline};
use core_p4::{Diagnostic, Label, Span};
use nitest::switch::Target;
use symbolic::{Bound, GaveUp, Output, Plan, SwitchRuns, WholeSwitch};

use crate::hunt::{Hunt, TURNS};
use crate::{Report, Scope};
use replay::Encoded;

/// The most bits of the first window, and of the widest.
const WINDOWS: (u32, u32) = (1024, 16_384);

/// How often a packet is followed through the same pass, and how long a sequence is, at most.
const PASSES: u32 = 12;
const PACKETS: [usize; 7] = [2, 3, 4, 6, 8, 12, 16];

/// The seeds that are tried where a leak depends on an undefined value.
const SEEDS: u64 = 4;

/// A search goes no deeper once its graph has this many terms.
const TERMS: usize = 400_000;

/// One switch, and what is asked of it.
pub(crate) struct Switch<'p> {
    pub(crate) target: &'p Arc<Target>,
    pipeline: &'p Pipeline,
    boundary: &'p Boundary,
    whole: WholeSwitch<'p>,
    /// The most terms in an encoding that is still worth making deeper.
    pub(crate) size: usize,
    /// Whether a proof leans on a bound that the user gave: that of packets, and that of passes.
    leans_on: (bool, bool),
}

/// What is left once an encoding has been searched for witnesses.
struct Searched<'p> {
    runs: SwitchRuns<'p>,
    doubted: Vec<Output>,
    bound: Option<Bound>,
}

pub(crate) fn decide(mut hunt: Hunt<'_>, target: &Arc<Target>) -> Report {
    let installed = hunt.prover.config.as_ref().map(|config| config.installed(&target.pipeline));
    let mut switch = Switch::new(target, installed.as_ref());
    switch.decide(&mut hunt);
    hunt.report.scope = switch.scope(&hunt);
    if hunt.report.scope.secrets.is_empty() {
        let why = Diagnostic::new(
            Span::NONE,
            "nothing that comes in is secret, so there is nothing to leak",
        );
        hunt.report.warnings.push(why.note("name the secrets under `[inputs]` in a policy"));
    }
    hunt.finish()
}

/// Room for all that the first parser takes and a spare byte, if that is little.
fn first_window(runs: &SwitchRuns<'_>) -> u32 {
    match runs.longest_parse() {
        bits if bits < WINDOWS.0.into() => (bits as u32).next_multiple_of(8) + 8,
        _ => WINDOWS.0 / 8,
    }
}

impl<'p> Switch<'p> {
    pub(crate) fn new(target: &'p Arc<Target>, config: Option<&'p ::switch::Config>) -> Self {
        let (pipeline, boundary) = (&target.pipeline, &target.boundary);
        let mut whole = WholeSwitch::new(pipeline, boundary);
        whole.config = config;
        Self { target, pipeline, boundary, whole, size: TERMS, leans_on: (false, false) }
    }

    fn observers(&self, hunt: &Hunt<'_>) -> Vec<Label> {
        hunt.prover.observer.map_or_else(|| self.target.observers.clone(), |only| vec![only])
    }

    pub(crate) fn decide(&mut self, hunt: &mut Hunt<'_>) {
        let end = hunt.budget.deadline;
        for observer in self.observers(hunt) {
            hunt.known.clear();
            hunt.enough = None;
            // A tenth of the time is kept for trying pairs.
            if hunt.report.leaks.is_empty() {
                hunt.budget.deadline =
                    end.map(|end| end - end.saturating_duration_since(Instant::now()) / 10);
            }
            let (before, result) =
                (hunt.report.obstacles.len(), self.decide_for(hunt, hunt.plan(observer)));
            if let Err(why) = &result {
                hunt.gave_up(why);
            }
            // A search knows no bound on passes, and must not hide that a solver is broken.
            let may_search = !hunt.is_brief
                && hunt.prover.passes.is_none()
                && !matches!(result, Err(GaveUp::Solver(_) | GaveUp::Interrupted));
            if may_search && hunt.report.leaks.is_empty() && hunt.report.obstacles.len() > before {
                self.try_pairs(hunt, observer, end);
            }
            if hunt.is_done() || hunt.is_brief && !hunt.report.obstacles.is_empty() {
                return;
            }
        }
    }

    fn decide_for(&mut self, hunt: &mut Hunt<'_>, mut plan: Plan) -> Result<(), GaveUp> {
        let given = hunt.prover.passes;
        plan.passes = given.map_or(plan.passes, |given| given.min(plan.passes));
        let (mut failure, mut has_gone_round) = (None, false);
        let mut searched = loop {
            let mut searched = self.search(hunt, &mut plan)?;
            let (carriers, goes_round) =
                (searched.runs.carriers(), searched.bound == Some(Bound::Passes));
            let is_last = given == Some(plan.passes);
            if hunt.is_done() {
                return Ok(());
            } else if !searched.doubted.is_empty() || searched.bound.is_some() && !goes_round {
                break searched;
            } else if !searched.runs.carries() && (!goes_round || is_last) {
                self.leans_on.1 |= goes_round;
                self.warn(hunt, &mut searched.runs);
                return Ok(());
            } else if !(goes_round && has_gone_round) || is_last {
                has_gone_round |= goes_round;
                failure = self.induction(hunt, &plan, &carriers, goes_round && !is_last)?;
                if failure.is_none() {
                    return Ok(());
                }
            }
            let is_large = searched.runs.terms().size() > self.size
                || plan.passes >= PASSES
                || !hunt.known.is_empty();
            if !goes_round || is_last || is_large && given.is_none() {
                break searched;
            }
            plan.passes = (plan.passes + plan.passes.div_ceil(2)).min(given.unwrap_or(PASSES));
        };

        let most = hunt.prover.packets;
        let lengths = PACKETS
            .into_iter()
            .filter(|&length| most.is_none_or(|most| length < most))
            .chain(most.filter(|&most| most > 1));
        for length in lengths {
            // Once an output leaks, only the simplest sequences are searched for more.
            let is_enough = searched.runs.terms().size() > self.size
                || !hunt.known.is_empty() && length > 2
                || hunt.is_brief && length > 3;
            if !searched.runs.carries()
                || hunt.is_done()
                || is_enough && (most.is_none() || !hunt.known.is_empty())
            {
                break;
            }
            self.note_shown(hunt, &plan, &searched);
            // With an output that leaks set aside, an induction may prove the rest, which is far
            // quicker than searching the sequences to the end.
            loop {
                (plan.packets, hunt.enough) = (length, Some(hunt.known.len()));
                let found = self.search(hunt, &mut plan);
                let has_more = hunt.is_done();
                (hunt.enough, searched) = (None, found?);
                if !has_more || hunt.is_done() {
                    break;
                }
                let mut step = plan.clone();
                step.packets = 1;
                failure = self.induction(hunt, &step, &searched.runs.carriers(), false)?;
                if failure.is_none() {
                    return Ok(());
                }
            }
        }
        self.conclude(hunt, &plan, &searched, failure);
        Ok(())
    }

    /// Says what stood in the way, unless the search has covered all that the user asked about.
    fn conclude(
        &mut self,
        hunt: &mut Hunt<'_>,
        plan: &Plan,
        searched: &Searched<'p>,
        failure: Option<Diagnostic>,
    ) {
        let (before, carries) = (hunt.report.obstacles.len(), searched.runs.carries());
        self.note_shown(hunt, plan, searched);
        if !searched.doubted.is_empty() {
            hunt.unconfirmed(
                &searched
                    .doubted
                    .iter()
                    .map(|output| replay::name_of(self.target, output))
                    .collect::<Vec<_>>(),
            );
        }
        match searched.bound {
            Some(Bound::Passes) if hunt.prover.passes == Some(plan.passes) => {
                self.leans_on.1 = true
            }
            Some(bound) => hunt.obstacle(self.cut_off(bound, plan)),
            None => {}
        }
        let is_bounded = hunt.prover.packets == Some(plan.packets);
        if searched.runs.copies_share_state() && is_bounded {
            let why = "the copies of one packet share state, and a multicast group or clone session may make any number";
            hunt.obstacle(
                Diagnostic::new(Span::NONE, why).note("`--entries` fixes the groups and sessions"),
            );
        }
        self.leans_on.0 |= is_bounded && carries;
        let is_complete = searched.doubted.is_empty()
            && (is_bounded && !searched.runs.copies_share_state() || !carries);
        let is_cut = searched
            .bound
            .is_some_and(|bound| bound != Bound::Passes || hunt.prover.passes != Some(plan.passes));
        if is_complete && !is_cut {
            return;
        }
        if let Some(failure) = failure {
            hunt.obstacle(failure);
        } else if hunt.report.obstacles.len() == before {
            hunt.obstacle(Diagnostic::new(
                Span::NONE,
                format!("only sequences of up to {} packets were searched", plan.packets),
            ));
        }
    }

    fn note_shown(&self, hunt: &mut Hunt<'_>, plan: &Plan, searched: &Searched<'_>) {
        let observer = format!("to an observer at `{}`", self.boundary.lattice.name(plan.observer));
        let within = match searched.bound {
            _ if !searched.doubted.is_empty() => return,
            Some(Bound::Passes) => format!(", each through a pass up to {} times,", plan.passes),
            Some(_) => ", short of the bounds below,".into(),
            None => String::new(),
        };
        let packets =
            if plan.packets == 1 { "1 packet".into() } else { format!("{} packets", plan.packets) };
        let copies =
            if searched.runs.copies_share_state() { ", with few copies of each" } else { "" };
        hunt.report.shown.retain(|shown| !shown.ends_with(&observer));
        hunt.report
            .shown
            .push(format!("no leak in {packets} from the first state{copies}{within} {observer}"));
    }

    fn cut_off(&self, bound: Bound, plan: &Plan) -> Diagnostic {
        let plain = |why: String| Diagnostic::new(Span::NONE, why);
        match bound {
            Bound::Loop(span) => crate::hunt::endless_loop(span, plan.turns),
            Bound::Passes => {
                plain(format!("a packet can take the same pass more than {} times", plan.passes))
                    .note("`--passes N` asks only about packets that do not")
            }
            Bound::Window => plain(format!(
                "the runs may lay their packets out differently, and a parser can read past the {} bytes that are compared bit by bit",
                plan.window.unwrap_or(0) / 8
            )),
            Bound::Remnant => plain(
                "a header of hidden validity can be left unparsed after it was emitted".into(),
            ),
            _ => plain("one packet and its copies can take more passes than are encoded".into()),
        }
    }

    /// Makes a plan go past a bound that was reached, if it may.
    fn deepen(&self, plan: &mut Plan, bound: Option<Bound>, runs: &mut SwitchRuns<'_>) -> bool {
        match (bound, plan.window) {
            _ if runs.terms().size() > self.size => return false,
            (Some(Bound::Loop(_)), _) if plan.turns < TURNS => plan.turns *= 4,
            (Some(Bound::Window), Some(window)) if window < WINDOWS.1 => {
                plan.window = Some(WINDOWS.1.min(window * 2))
            }
            _ => return false,
        }
        true
    }

    /// Finds the witnesses within a plan, whose loops and window grow as they need to.
    fn search(&mut self, hunt: &mut Hunt<'_>, plan: &mut Plan) -> Result<Searched<'p>, GaveUp> {
        loop {
            let (packets, observer) = (plan.packets, self.boundary.lattice.name(plan.observer));
            let what =
                if packets == 1 { "one packet".into() } else { format!("{packets} packets") };
            hunt.enter(format!("searching {what} for an observer at `{observer}`"));
            let (mut runs, mut doubted) = self.witnesses(hunt, plan)?;
            if hunt.is_done() {
                return Ok(Searched { runs, doubted, bound: None });
            }
            let is_affordable = hunt.known.is_empty() || runs.terms().size() < self.size / 8;
            if !doubted.is_empty() && plan.window.is_none() && is_affordable {
                plan.window = Some(first_window(&runs));
                continue;
            }
            let bound = self.reached_bound(hunt, &mut runs)?;
            if (hunt.known.is_empty() || is_affordable) && self.deepen(plan, bound, &mut runs) {
                continue;
            }
            for seed in 0..SEEDS {
                if runs.has_undefined() && !doubted.is_empty() && !hunt.is_done() && is_affordable {
                    let mut seeded = plan.clone();
                    seeded.seed = Some(seed);
                    self.witnesses(hunt, &seeded)?;
                    doubted.retain(|output| !hunt.known.contains(output));
                }
            }
            return Ok(Searched { runs, doubted, bound });
        }
    }

    /// That of passes comes last, since the user may have set it.
    fn reached_bound(
        &self,
        hunt: &mut Hunt<'_>,
        runs: &mut SwitchRuns<'_>,
    ) -> Result<Option<Bound>, GaveUp> {
        match hunt.reached_bound(runs, |bound| bound != Bound::Passes)? {
            None => hunt.reached_bound(runs, |bound| bound == Bound::Passes),
            other => Ok(other),
        }
    }

    fn witnesses(
        &self,
        hunt: &mut Hunt<'_>,
        plan: &Plan,
    ) -> Result<(SwitchRuns<'p>, Vec<Output>), GaveUp> {
        let mut stage = Encoded::new(self, SwitchRuns::new(&self.whole, plan)?, plan, hunt);
        hunt.begin();
        let doubted = hunt.witnesses(&mut stage, plan.observer)?;
        Ok((stage.runs, doubted))
    }

    fn scope(&self, hunt: &Hunt<'_>) -> Scope {
        let (prover, program, terms) =
            (hunt.prover, &self.pipeline.program, self.boundary.terms(self.pipeline));
        let is_proof = hunt.report.leaks.is_empty() && hunt.report.obstacles.is_empty();
        let bound = |given: Option<usize>, leans: bool, what: &str| match given {
            Some(most) if leans || !is_proof => format!("up to {most} {what}"),
            Some(most) => format!("any number of {what} (not just the {most} asked for)"),
            None => format!("any number of {what}"),
        };
        let bounds = vec![
            bound(prover.packets, self.leans_on.0, "packets"),
            bound(prover.passes.map(|passes| passes as usize), self.leans_on.1, "passes"),
            if prover.config.is_some() { "the given entries" } else { "any control plane" }.into(),
        ];
        let mut assumptions = self.pipeline.assumptions.clone();
        for site in self.pipeline.sites() {
            let callee = &program.externs[site];
            let assumption = match self.pipeline.op(site) {
                None => format!("`{}` has only the flows of its signature.", callee.full_name()),
                Some(arch::Op::Random) => "Random draws are public.".into(),
                Some(arch::Op::Meter | arch::Op::MeterDirect) => {
                    "A meter's colour depends on its history alone, and not on the time.".into()
                }
                Some(_) => continue,
            };
            if !assumptions.contains(&assumption) {
                assumptions.push(assumption);
            }
        }
        Scope {
            subject: "the switch".into(),
            secrets: terms.secrets,
            observed: terms.observed,
            cleared: terms.cleared,
            released: terms.released,
            observers: self
                .observers(hunt)
                .into_iter()
                .map(|label| self.boundary.lattice.name(label).into())
                .collect(),
            bounds,
            assumptions,
        }
    }
}
