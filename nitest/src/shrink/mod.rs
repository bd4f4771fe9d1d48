//! Shrinking. A step is an edit of the program or its lattice that leaves it lighter, printable
//! and well typed under the rules in force. The runs follow it, and are then made simpler too.

mod decls;
mod edit;
mod exprs;
mod inputs;
mod labels;
mod names;
mod stmts;
mod switches;
mod weight;

use std::sync::Arc;

use core_p4::{Label, Renumbering};
use ifc::{Checker, Rules};

pub(crate) use inputs::{simpler_trials, witness};
pub(crate) use names::distinguish_variables;
pub(crate) use switches::smallest_switch;
pub(crate) use weight::of as weight;

use crate::inputs::{Factory, Sampling, Trial};
use crate::judge::{Clauses, Form, Pair, Verdict, Violation};
use crate::random::Rng;
use crate::run::Harness;
use crate::subject::Subject;
use crate::witness::Counterexample;
use edit::Edit;

/// The kinds of edit, those that take most away first.
const STAGES: [fn(&Subject) -> Vec<Edit>; 5] =
    [stmts::removals, labels::edits, stmts::rewrites, decls::edits, exprs::edits];

/// How many fresh pairs an edit gets when the old runs no longer show the violation: a few while
/// there is much to remove, then many.
const PATIENCE: [usize; 2] = [6, 120];

/// The result of an edit, if it is a step.
fn step(
    subject: &Subject,
    weight: u64,
    edit: &Edit,
    rules: &Rules,
) -> Option<(Subject, Renumbering)> {
    let mut edited = subject.clone();
    edit(&mut edited)?;
    let (edited, ids) = normalized(&edited)?;
    let is_step = weight::of(&edited) < weight
        && edited.program.check_types().is_ok()
        && crate::printable::is_printable(&edited.program)
        && Checker::new(rules, &edited.lattice).accepts(&edited.program, edited.pc);
    is_step.then_some((edited, ids))
}

fn normalized(subject: &Subject) -> Option<(Subject, Renumbering)> {
    let (program, ids) = subject.program.normalize();
    Some((
        Subject {
            program,
            lattice: subject.lattice.clone(),
            control: ids.function(subject.control)?,
            pc: subject.pc,
        },
        ids,
    ))
}

/// Every program one step from this one, with where its variables went.
pub(crate) fn steps(
    subject: Arc<Subject>,
    rules: Rules,
) -> impl Iterator<Item = (Subject, Renumbering)> {
    let (weight, source) = (weight::of(&subject), subject.clone());
    STAGES
        .into_iter()
        .flat_map(move |stage| stage(&source))
        .filter_map(move |edit| step(&subject, weight, &edit, &rules))
}

/// Shrinks a program that checks until no step leaves one of which `holds` holds.
pub(crate) fn smallest_control(
    mut subject: Arc<Subject>,
    rules: &Rules,
    holds: impl Fn(&Arc<Subject>) -> bool,
) -> Subject {
    while let Some(smaller) =
        steps(subject.clone(), rules.clone()).map(|(smaller, _)| Arc::new(smaller)).find(&holds)
    {
        subject = smaller;
    }
    let mut subject = Arc::unwrap_or_clone(subject);
    names::tidy(&mut subject);
    subject
}

/// The pair's runs, carried over to a program one step away.
pub(crate) fn carried(pair: &Pair, to: Subject, ids: &Renumbering) -> Pair {
    Pair {
        trial: inputs::carry(&pair.subject, &pair.trial, &Harness::new(&to), ids),
        subject: Arc::new(to),
    }
}

/// Shrinks a campaign's finding until no step keeps the violation.
pub(crate) fn counterexample(
    Pair { subject, trial }: Pair,
    violation: Violation,
    rules: &Rules,
    sampling: &Sampling,
    factory: Option<Factory>,
) -> Counterexample {
    let mut shrinker = Shrinker {
        subject: Arc::unwrap_or_clone(subject),
        trial,
        violation,
        rules,
        sampling,
        factory,
        rng: Rng::new(0),
    };
    if let Some((subject, ids)) = normalized(&shrinker.subject) {
        shrinker.adopt(subject, &ids, 4_000);
    }
    for patience in PATIENCE {
        while STAGES
            .into_iter()
            .fold(false, |progress, stage| shrinker.exhaust(stage, patience) | progress)
        {}
    }
    let trial = witness(
        &shrinker.harness(&shrinker.subject),
        shrinker.trial.clone(),
        shrinker.violation,
        sampling,
    );
    let Shrinker { mut subject, violation, .. } = shrinker;
    names::tidy(&mut subject);
    Counterexample::new(Pair { subject: Arc::new(subject), trial }, violation, rules.clone(), true)
}

struct Shrinker<'a> {
    subject: Subject,
    trial: Trial,
    violation: Violation,
    rules: &'a Rules,
    sampling: &'a Sampling,
    factory: Option<Factory>,
    rng: Rng,
}

impl Shrinker<'_> {
    fn harness<'s>(&self, subject: &'s Subject) -> Harness<'s> {
        let mut harness = Harness::new(subject);
        harness.factory.clone_from(&self.factory);
        if self.violation.form != Form::Statement {
            harness.probe(self.rules);
        }
        harness
    }

    /// Goes once through a stage's edits, and tells whether any was kept.
    fn exhaust(&mut self, stage: fn(&Subject) -> Vec<Edit>, patience: usize) -> bool {
        let (mut edits, mut weight) = (stage(&self.subject), weight::of(&self.subject));
        let (mut next, mut progress) = (0, false);
        while let Some(edit) = edits.get(next) {
            if step(&self.subject, weight, edit, self.rules)
                .is_some_and(|(subject, ids)| self.adopt(subject, &ids, patience))
            {
                (edits, weight, progress) = (stage(&self.subject), weight::of(&self.subject), true);
            } else {
                next += 1;
            }
        }
        progress
    }

    /// Moves to `subject` if the old runs, or one of `patience` fresh pairs, show the violation there.
    fn adopt(&mut self, subject: Subject, ids: &Renumbering, patience: usize) -> bool {
        let mut harness = self.harness(&subject);
        // An edit can make a loop endless.
        harness.fuel = 200 * (10 + subject.program.statement_count() as u64);
        let carried = inputs::carry(&self.subject, &self.trial, &harness, ids);
        let (clauses, observers) =
            (Clauses(Some(self.violation.clause)), (subject.lattice.size() - 1).max(1));
        let (rng, sampling) = (&mut self.rng, self.sampling);
        let fresh = (0..patience).map(|attempt| {
            let observer: Label = if attempt % 2 == 0 {
                carried.observer
            } else {
                subject.lattice.nth(rng.below(observers))
            };
            if attempt % 3 != 0 {
                return harness.trial(rng, sampling, observer);
            }
            let first = &carried.runs[0];
            Trial {
                observer,
                seed: carried.seed,
                runs: [first.clone(), harness.vary(rng, sampling, first, observer, 90)],
            }
        });
        let judged = std::iter::once(carried.clone())
            .chain(fresh)
            .map(|trial| (harness.judge(&trial, clauses), trial));
        let mut unjudged = 0;
        let mut judged = judged.take_while(|(verdict, _)| {
            unjudged += usize::from(*verdict == Verdict::Unjudged);
            unjudged < 4
        });
        let shows = |(verdict, trial)| match verdict {
            Verdict::Violated(violation) if violation <= self.violation => Some((trial, violation)),
            _ => None,
        };
        let Some(found) = judged.find_map(shows) else {
            return false;
        };
        drop(harness);
        ((self.trial, self.violation), self.subject) = (found, subject);
        true
    }
}
