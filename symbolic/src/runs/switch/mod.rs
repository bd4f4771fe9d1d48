//! Two runs of a whole switch, each on a sequence of packets.

mod turn;
mod witness;

use std::collections::{BTreeMap, BTreeSet};
use std::ops::{Deref, DerefMut};

use arch::{Boundary, FieldId, Moment, Pipeline};
use switch::{Arrival, Config};

use super::manager::{Copy, Sent};
use super::reentry::{Reentry, Returned, Weakening};
use super::{Answers, Output, Plan, Runs};
use crate::eval::{Arriving, Evaluator, Heard, Setting, Summaries, Val, Veil};
use crate::{GaveUp, Term};

/// What an induction takes the state of an instance to be as a packet arrives.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Stance {
    /// What it was at first.
    First,
    /// Anything, and the same in both runs.
    Shared,
    /// Anything in each.
    Secret,
}

/// A switch and its boundary.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct WholeSwitch<'p> {
    pipeline: &'p Pipeline,
    boundary: &'p Boundary,
    /// The control plane as the target holds it, unless it may be any.
    pub config: Option<&'p Config>,
    /// For the step of an induction: a stance for each instance. With none, runs start from the
    /// first state.
    pub stances: Option<Vec<Stance>>,
    /// For the step of an induction over passes as well: its invariant. A packet that takes a pass
    /// more often than the plan has it is then not cut off, and must fit this.
    pub reentry: Option<Reentry>,
}

impl<'p> WholeSwitch<'p> {
    /// A switch under any control plane, from its first state.
    pub fn new(pipeline: &'p Pipeline, boundary: &'p Boundary) -> Self {
        Self { pipeline, boundary, config: None, stances: None, reentry: None }
    }
}

/// One run in a model: all that it starts from, and what must then leave.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SwitchRun {
    /// Its packets.
    pub arrivals: Vec<Arrival>,
    /// Its control plane and first states.
    pub config: Config,
    /// What its externs give.
    pub answers: Answers,
}

/// One packet of one run.
pub(in crate::runs) struct Turn {
    bytes: Term,
    told: Vec<Val>,
    arriving: Arriving,
    /// Whether its packet differs from the first run's only in what is hidden in this run too.
    is_alike: Term,
    pub(in crate::runs) sent: Vec<Sent>,
    pub(in crate::runs) heard: Vec<Heard>,
    pub(in crate::runs) returned: Vec<Returned>,
    copies: Vec<Copy>,
    stopped: Term,
    /// The states wherever an induction must hold, the last being after the packet.
    checkpoints: Vec<(u64, Vec<Val>)>,
}

/// Two runs of a [`WholeSwitch`].
pub struct SwitchRuns<'p> {
    runs: Runs<'p>,
    switch: WholeSwitch<'p>,
    first_states: [Vec<Val>; 2],
    turns: [Vec<Turn>; 2],
    written: Vec<bool>,
    written_by_copies: Vec<usize>,
    may_stop_apart: bool,
}

impl<'p> Deref for SwitchRuns<'p> {
    type Target = Runs<'p>;
    fn deref(&self) -> &Runs<'p> {
        &self.runs
    }
}

impl DerefMut for SwitchRuns<'_> {
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.runs
    }
}

impl<'p> SwitchRuns<'p> {
    /// Encodes both.
    pub fn new(switch: &WholeSwitch<'p>, plan: &Plan) -> Result<Self, GaveUp> {
        let mut summaries = Summaries::default();
        loop {
            let mut runs = Self::under(switch, plan, summaries)?;
            let Some(weaker) = runs.runs.evaluator.weaker.take() else { return Ok(runs) };
            summaries = weaker;
            plan.budget.check()?;
        }
    }

    /// The encoding is sound only if it finds no fault with the summaries of loops.
    fn under(switch: &WholeSwitch<'p>, plan: &Plan, summaries: Summaries) -> Result<Self, GaveUp> {
        let WholeSwitch { pipeline, boundary, config, .. } = *switch;
        let mut evaluator = Evaluator::new(Setting {
            program: &pipeline.program,
            lattice: &boundary.lattice,
            observer: plan.observer,
            switch: Some((pipeline, boundary)),
            config,
            varies_arguments: true,
            releases: boundary.releases_to(plan.observer),
            turns: plan.turns,
            seed: plan.seed,
            budget: plan.budget.clone(),
        });
        (evaluator.wire.window, evaluator.summaries) = (plan.window, summaries);
        let (mut first_states, mut turns, mut journals) =
            <([Vec<Val>; 2], [Vec<Turn>; 2], [_; 2])>::default();
        let (mut written, mut written_by_copies) =
            (vec![false; pipeline.program.instances.len()], Vec::new());
        for run in 0..2 {
            evaluator.begin_run(run == 1);
            first_states[run] = evaluator.first_states(switch);
            let (mut states, mut stopped) = (first_states[run].clone(), Term::FALSE);
            let again = switch.reentry.iter().flat_map(Reentry::passes).map(Some);
            for (number, again) in std::iter::repeat_n(None, plan.packets).chain(again).enumerate()
            {
                evaluator.wire.secrets =
                    switch.reentry.as_ref().zip(again).map(|(reentry, pass)| reentry.fields(pass));
                if again.is_some() {
                    stopped = Term::FALSE;
                }
                let first = turns[0].get_mut(number).map(|turn| std::mem::take(&mut turn.arriving));
                let (turn, by_copies) = evaluator.take_packet(
                    switch,
                    plan,
                    (number as u64, again, first.unwrap_or_default()),
                    &mut states,
                    stopped,
                )?;
                if run == 1 {
                    turns[0][number].arriving = std::mem::take(&mut evaluator.wire.first);
                }
                stopped = turn.stopped;
                turns[run].push(turn);
                written_by_copies.extend(by_copies);
            }
            for (written, (last, first)) in
                written.iter_mut().zip(states.iter().zip(&first_states[run]))
            {
                *written |= !last.is(first);
            }
            journals[run] = std::mem::take(&mut evaluator.journal);
        }
        let (mut runs, mut may_stop_apart) = (Runs::new(evaluator, journals), false);
        for (number, (a, b)) in (0..).zip(turns[0].iter().zip(&turns[1])) {
            let is_told_alike = runs.evaluator.is_told_alike(boundary, a, b);
            runs.alike = runs.evaluator.terms.all([runs.alike, b.is_alike, is_told_alike]);
            runs.compare_sends(boundary, number, [a, b], switch.reentry.is_some());
            runs.compare_notices(pipeline, boundary, number, [a, b]);
            let has_other_outputs =
                !a.heard.is_empty() || !b.heard.is_empty() || !boundary.observed.is_empty();
            if has_other_outputs || runs.evaluator.veil(&boundary.drop) != Veil::ALWAYS {
                let differs = runs.evaluator.terms.xor(a.stopped, b.stopped);
                may_stop_apart |= differs != Term::FALSE;
                runs.differ(
                    Output::Stop,
                    if switch.stances.is_some() { differs } else { Term::FALSE },
                );
            }
            for &(position, label) in &boundary.observed {
                if !runs.evaluator.hides(label) {
                    let differs = runs.evaluator.checkpoints_differ(number, position, a, b);
                    runs.differ(Output::State(position), differs);
                }
            }
        }
        Ok(Self {
            runs,
            switch: switch.clone(),
            first_states,
            turns,
            written,
            written_by_copies,
            may_stop_apart,
        })
    }

    fn matters(&self, position: usize) -> bool {
        let var = self.switch.pipeline.program.instances[position].var;
        self.runs.journals.iter().any(|journal| journal.states_read.contains(&var))
            || self
                .switch
                .boundary
                .observed
                .iter()
                .any(|&(it, label)| it == position && !self.runs.evaluator.hides(label))
    }

    /// The instances by which one packet can sway what is seen of another: those that are written,
    /// and are read or observed.
    pub fn carriers(&self) -> Vec<usize> {
        (0..self.written.len())
            .filter(|&position| self.written[position] && self.matters(position))
            .collect()
    }

    /// Whether one packet can sway what is seen of the next.
    pub fn carries(&self) -> bool {
        self.may_stop_apart || !self.carriers().is_empty()
    }

    /// Whether copies of one packet can sway one another, in which case a few do not stand for all.
    pub fn copies_share_state(&self) -> bool {
        self.written_by_copies.iter().any(|&position| self.matters(position))
    }

    /// Whether the state of an instance differs where an induction needs it not to.
    pub fn state_differs(&mut self, position: usize) -> Term {
        let turns = (0..).zip(self.turns[0].iter().zip(&self.turns[1]));
        let each: Vec<_> = turns
            .map(|(number, (a, b))| self.runs.evaluator.checkpoints_differ(number, position, a, b))
            .collect();
        self.runs.evaluator.terms.any(each)
    }

    /// The invariant over passes, with room for every pass and constant that has come up.
    pub fn admitted(&self) -> Reentry {
        let mut reentry = self.switch.reentry.clone().unwrap_or_default();
        reentry.admit(
            &self.runs.evaluator.terms,
            self.turns.iter().flatten().flat_map(|turn| &turn.returned),
        );
        reentry
    }

    /// Where packets that come round again do not fit the invariant over passes: whether they need
    /// each weakening, and whether none would do.
    pub fn misfits(&mut self) -> (Vec<(Weakening, Term)>, Term) {
        let (terms, mut needs, mut is_broken) =
            (&mut self.runs.evaluator.terms, BTreeMap::new(), Term::FALSE);
        let Some(reentry) = &self.switch.reentry else { return (Vec::new(), Term::FALSE) };
        for (a, b) in self.turns[0].iter().zip(&self.turns[1]) {
            let here = reentry.misfits(terms, a, b, &mut needs);
            is_broken = terms.or(is_broken, here);
        }
        (needs.into_iter().collect(), is_broken)
    }

    /// A bound on the bits that the first parser takes. It may be far too high.
    pub fn longest_parse(&self) -> u64 {
        self.turns[0]
            .iter()
            .filter_map(|turn| turn.arriving.stop)
            .map(|stop| self.runs.evaluator.terms.bounds(stop).1)
            .max()
            .unwrap_or(0)
    }

    /// Whether the first run sends anything.
    pub fn sends(&mut self) -> Term {
        self.runs
            .evaluator
            .terms
            .any(self.turns[0].iter().flat_map(|turn| &turn.sent).map(|sent| sent.guard))
    }

    /// Whether the first run's first parser reads a field.
    pub fn parses(&mut self, field: FieldId) -> Term {
        let reads = self.turns[0].iter().take(1).flat_map(|turn| turn.arriving.fields());
        self.runs
            .evaluator
            .terms
            .any(reads.filter(|(read, _)| *read == field).map(|(_, guard)| guard))
    }

    /// Whether the `when` at this position holds in the first run.
    pub fn meets(&mut self, condition: usize) -> Term {
        let (terms, mut any) = (&mut self.runs.evaluator.terms, Term::FALSE);
        for turn in &self.turns[0] {
            let whens: Vec<_> = match self.switch.boundary.conditions[condition].moment {
                Moment::Arrival => {
                    turn.arriving.whens.iter().map(|whens| (Term::TRUE, whens)).collect()
                }
                _ => turn.sent.iter().map(|sent| (sent.guard, &sent.whens)).collect(),
            };
            for (guard, whens) in whens {
                let holds = terms.and(guard, whens.get(condition).copied().unwrap_or(Term::FALSE));
                any = terms.or(any, holds);
            }
        }
        any
    }

    /// The fields that the first parser has a way to read.
    pub fn fields(&self) -> BTreeSet<FieldId> {
        self.turns[0]
            .iter()
            .take(1)
            .flat_map(|turn| turn.arriving.fields())
            .map(|(field, _)| field)
            .collect()
    }
}
