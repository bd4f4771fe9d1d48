//! Deciding a control alone.
//!
//! One packet from any state is enough: all state that the observer can see is an output, so what
//! holds of one packet holds of the next.

mod replay;
mod scope;

use std::sync::Arc;

use arch::Refusal;
use core_p4::{Diagnostic, FnId, Label, Line, Sink, Span};
use frontend::Loaded;
use nitest::{Claim, Pair, Subject};
use symbolic::{Bound, ControlRuns, GaveUp, LoneControl};

use crate::Report;
use crate::hunt::{Hunt, TURNS, endless_loop};
use replay::{Encoded, name_of};

/// The seeds that are tried where a leak depends on an undefined value.
const SEEDS: u64 = 4;

/// One control, and what is asked of it.
pub(crate) struct Control<'c> {
    pub(crate) subject: &'c Arc<Subject>,
    pub(crate) varies_arguments: bool,
    pub(crate) releases: &'c [Line],
    /// The first pair that leaks, as it was found.
    pub(crate) first: Option<Pair>,
    /// The most terms in an encoding that is still worth unrolling further.
    pub(crate) size: usize,
}

pub(crate) fn decide(
    mut hunt: Hunt<'_>,
    loaded: &Loaded,
    controls: &[FnId],
) -> Result<Report, Refusal> {
    let Loaded { program, lattice, question, .. } = loaded;
    if let Some(line) = question.inputs.iter().chain(&question.outputs).next() {
        let why = "`[inputs]` and `[outputs]` speak of a whole switch, and this is a control alone";
        return Err(Box::new(
            Diagnostic::new(line.span, why).note("label its parameters under `[labels]`"),
        ));
    } else if controls.is_empty() {
        return Err(Box::new(Diagnostic::new(
            Span::NONE,
            "the program has no package and no control, so there is nothing to prove",
        )));
    }
    arch::releases(program, controls, &question.releases)?;
    let paths: Vec<_> =
        controls.iter().map(|&id| format!("`{}`", program.functions[id].path)).collect();
    hunt.report.scope.subject =
        format!("control{} {}", if paths.len() > 1 { "s" } else { "" }, paths.join(", "));
    for &id in controls {
        let subject = Arc::new(Subject::new(program.clone(), lattice.clone(), id, Label::BOTTOM));
        let is_used =
            |line: &&Line| arch::releases(program, &[id], std::slice::from_ref(line)).is_ok();
        let releases: Vec<_> = question.releases.iter().filter(is_used).cloned().collect();
        let mut control = Control {
            subject: &subject,
            varies_arguments: true,
            releases: &releases,
            first: None,
            size: usize::MAX,
        };
        control.describe(&mut hunt);
        control.decide(&mut hunt);
    }
    if hunt.report.scope.secrets.is_empty() {
        hunt.report.warnings.push(Diagnostic::new(
            Span::NONE,
            "nothing that comes in is secret, so there is nothing to leak",
        ));
    }
    Ok(hunt.finish())
}

impl Control<'_> {
    /// A leak into a leaf is seen by the observer at that leaf's own label, who has the most secrets.
    /// What is sent out under several labels is seen at their joins too.
    fn observers(&self, hunt: &Hunt<'_>) -> Vec<Label> {
        let Subject { program, lattice, control, .. } = &**self.subject;
        if let Some(only) = hunt.prover.observer {
            return vec![only];
        }
        let (mut observers, mut sent) = (vec![Label::BOTTOM], Vec::new());
        let vars = program.functions[*control]
            .params
            .iter()
            .map(|param| param.var)
            .chain(program.instances.iter().map(|it| it.var));
        vars.for_each(|var| {
            program.leaf_labels(program.vars[var].ty, lattice, &mut |label| observers.push(label))
        });
        for callee in program.externs.items() {
            for flow in callee.flows.iter() {
                match flow.to {
                    Sink::Channel(label) => sent.push(label),
                    Sink::Wire(param) => program.leaf_labels(
                        callee.params[param as usize].ty,
                        lattice,
                        &mut |label| sent.push(label),
                    ),
                    Sink::Param(..) | Sink::State | Sink::Result => {}
                }
            }
        }
        let (mut joins, mut is_listed) = (vec![Label::BOTTOM], vec![false; lattice.size()]);
        for label in sent {
            for join in joins.clone().into_iter().map(|known| lattice.join(known, label)) {
                joins.extend(
                    (!std::mem::replace(&mut is_listed[join.index()], true)).then_some(join),
                );
            }
        }
        observers.extend(joins);
        observers.retain(|&observer| observer != lattice.top());
        observers.sort_unstable_by_key(|label| label.index());
        observers.dedup();
        observers
    }

    pub(crate) fn decide(&mut self, hunt: &mut Hunt<'_>) {
        let subject = self.subject;
        for observer in self.observers(hunt) {
            let (path, name) =
                (&subject.program.functions[subject.control].path, subject.lattice.name(observer));
            hunt.enter(format!("deciding control `{path}` for an observer at `{name}`"));
            hunt.known.clear();
            if let Err(why) = self.decide_for(hunt, observer) {
                hunt.gave_up(&why);
            }
            if hunt.is_done() || hunt.is_brief && !hunt.report.obstacles.is_empty() {
                return;
            }
        }
    }

    fn decide_for(&mut self, hunt: &mut Hunt<'_>, observer: Label) -> Result<(), GaveUp> {
        let (subject, prover) = (self.subject, hunt.prover);
        let Subject { program, lattice, control, .. } = &**subject;
        let lines: Vec<_> = self
            .releases
            .iter()
            .filter(|line| lattice.leq(line.label, observer))
            .cloned()
            .collect();
        let mut lone = LoneControl::new(program, lattice, *control);
        (lone.config, lone.varies_arguments, lone.starts_zeroed) =
            (prover.config.as_deref(), self.varies_arguments, prover.packets.is_some());
        if !lines.is_empty() {
            lone.releases = arch::releases(program, &[*control], &lines)
                .into_iter()
                .flatten()
                .map(|(release, _)| release)
                .collect();
        }
        let (mut plan, mut claim) = (hunt.plan(observer), Claim::default());
        plan.packets = prover.packets.unwrap_or(1);
        (claim.observer, claim.released) =
            (observer, lines.into_iter().map(|line| line.path).collect());
        loop {
            let mut search = |hunt: &mut Hunt<'_>, seed| {
                let (mut plan, mut claim) = (plan.clone(), claim.clone());
                (plan.seed, claim.seed) = (seed, seed);
                let (runs, keeps_entries) =
                    (ControlRuns::new(&lone, &plan)?, lone.config.is_some());
                let mut stage = Encoded {
                    runs,
                    subject,
                    claim,
                    keeps_entries,
                    is_brief: hunt.is_brief,
                    first: &mut self.first,
                };
                hunt.begin();
                hunt.witnesses(&mut stage, observer).map(|doubted| (stage.runs, doubted))
            };
            let (mut runs, mut doubted) = search(hunt, None)?;
            let bound =
                if hunt.is_done() { None } else { hunt.reached_bound(&mut runs, |_| true)? };
            for seed in 0..SEEDS {
                if runs.has_undefined() && !doubted.is_empty() && !hunt.is_done() {
                    search(hunt, Some(seed))?;
                    doubted.retain(|output| !hunt.known.contains(output));
                }
            }
            match bound {
                Some(Bound::Loop(_))
                    if plan.turns < TURNS && runs.terms().size() < self.size && !hunt.is_done() =>
                {
                    plan.turns *= 4;
                    continue;
                }
                Some(Bound::Loop(span)) => {
                    hunt.obstacle(endless_loop(span, plan.turns));
                    hunt.report.shown.extend(doubted.is_empty().then(|| {
                        format!("no other leak in runs whose loops take up to {} turns", plan.turns)
                    }));
                }
                Some(_) => hunt.obstacle(endless_loop(Span::NONE, plan.turns)),
                None => {}
            }
            if !doubted.is_empty() {
                hunt.unconfirmed(
                    &doubted.iter().map(|output| name_of(subject, output)).collect::<Vec<_>>(),
                );
            }
            return Ok(());
        }
    }
}
