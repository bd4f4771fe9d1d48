//! The theorem, clause by clause.

mod pair;

use std::fmt;

use core_p4::{Base, Direction, Extern, Label, Name, Shape, Sink, Source, Type, Value};
use semantics::{Halt, Output};
use serde::{Deserialize, Serialize};

pub use pair::Pair;

use crate::inputs::{Inputs, Trial};
use crate::run::{After, Exposure, Harness, Outcome};
use crate::subject::Subject;

/// A clause of the theorem.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Clause {
    /// Every leaf at or below the observer agrees, and both runs end with the same signal.
    Leak,
    /// In each run, no leaf changes whose label is not at or above the pc.
    Confinement,
    /// Neither run gets stuck, values have their types, closures and tables are unchanged, and the
    /// store only grows.
    Safety,
}

impl fmt::Display for Clause {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Leak => "leak",
            Self::Confinement => "confinement",
            Self::Safety => "safety",
        })
    }
}

/// Which of the paper's three theorems.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Form {
    /// For the whole control: its parameters, extern state, outputs and signal.
    Statement,
    /// For its declarations: the variables that they leave.
    Declaration,
    /// For an initialiser: its value, at the labels that the checker gives it.
    Expression,
}

/// A clause that failed. The lesser of two is the more telling.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub struct Violation {
    /// The clause.
    pub clause: Clause,
    /// The theorem.
    pub form: Form,
}

impl Violation {
    pub(crate) const LEAK: Self = Self::of(Clause::Leak);

    pub(crate) const fn of(clause: Clause) -> Self {
        Self { clause, form: Form::Statement }
    }
}

/// What a pair of runs shows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// Every clause holds.
    Holds,
    /// One does not.
    Violated(Violation),
    /// A run went past a limit, so the theorem says nothing.
    Unjudged,
}

/// The clauses to test.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Clauses(pub(crate) Option<Clause>);

impl Clauses {
    pub(crate) const ALL: Self = Self(None);

    pub(crate) fn has(self, clause: Clause) -> bool {
        self.0.is_none_or(|only| only == clause)
    }
}

/// A run, judged by the clauses that speak of one run alone.
pub(crate) struct Judged {
    pub(crate) outcome: Result<Outcome, Halt>,
    fault: Option<Clause>,
}

impl Harness<'_> {
    pub(crate) fn judge(&self, trial: &Trial, clauses: Clauses) -> Verdict {
        let [a, b] = [0, 1]
            .map(|side| self.judge_run(&trial.runs[side], self.run(trial, side, ()), clauses));
        self.compare(&a, &b, trial.observer, clauses)
    }

    pub(crate) fn judge_run(
        &self,
        inputs: &Inputs,
        outcome: Result<Outcome, Halt>,
        clauses: Clauses,
    ) -> Judged {
        let fault = match &outcome {
            Ok(packets)
                if clauses.has(Clause::Confinement) && !self.is_confined(inputs, packets) =>
            {
                Some(Clause::Confinement)
            }
            Ok(packets)
                if clauses.has(Clause::Safety)
                    && !packets.iter().all(|after| self.is_safe(after)) =>
            {
                Some(Clause::Safety)
            }
            Err(Halt::Stuck(..)) if clauses.has(Clause::Safety) => Some(Clause::Safety),
            Ok(_) | Err(_) => None,
        };
        Judged { outcome, fault }
    }

    pub(crate) fn compare(
        &self,
        a: &Judged,
        b: &Judged,
        observer: Label,
        clauses: Clauses,
    ) -> Verdict {
        let both = a.outcome.as_ref().ok().zip(b.outcome.as_ref().ok());
        let leak = match both {
            Some((a, b)) if clauses.has(Clause::Leak) => {
                a.iter().zip(b).filter_map(|(a, b)| self.leak(a, b, observer)).min()
            }
            _ => None,
        };
        match (leak, a.fault.or(b.fault)) {
            (Some(form), _) => Verdict::Violated(Violation { clause: Clause::Leak, form }),
            (None, Some(clause)) => Verdict::Violated(Violation::of(clause)),
            (None, None) if both.is_some() => Verdict::Holds,
            (None, None) => Verdict::Unjudged,
        }
    }

    fn leak(&self, a: &After, b: &After, observer: Label) -> Option<Form> {
        let subject = self.subject;
        let seen = |label| subject.lattice.leq(label, observer);
        let agree = |(ty, (a, b))| subject.agree(ty, a, b, &seen);
        let alike = a.ending == b.ending
            && subject.param_types().zip(a.params.iter().zip(&b.params)).all(agree)
            && subject.state_types().zip(a.states.iter().zip(&b.states)).all(agree)
            && (a.outputs == b.outputs
                || subject.heard(&a.outputs, &seen) == subject.heard(&b.outputs, &seen));
        let is_new = |exposure| !self.known.contains(&exposure);
        if !alike
            && (self.known.is_empty() || self.exposures(a, b, observer).into_iter().any(is_new))
        {
            return Some(Form::Statement);
        }
        let mut probes = self.probes.iter().zip(a.probed.iter().zip(&b.probed));
        if probes
            .clone()
            .any(|((var, _), (a, b))| !agree((subject.program.vars[*var].ty, (&a[1], &b[1]))))
        {
            return Some(Form::Declaration);
        }
        let differs = probes.any(|((var, labels), (a, b))| {
            let base = subject.program.vars[*var].ty.base;
            labels
                .as_ref()
                .is_some_and(|labels| !subject.agree_at(base, labels, &a[0], &b[0], &seen))
        });
        differs.then_some(Form::Expression)
    }

    /// The outputs on which two runs differ for an observer.
    pub(crate) fn exposures(&self, a: &After, b: &After, observer: Label) -> Vec<Exposure> {
        let subject = self.subject;
        let seen = |label| subject.lattice.leq(label, observer);
        let [first, second] = [a, b].map(|after| {
            let mut leaves = Vec::new();
            for (ty, value) in subject
                .param_types()
                .chain(subject.state_types())
                .zip(after.params.iter().chain(&after.states))
            {
                subject.each_leaf(ty, value, &mut |leaf| {
                    leaves.push(seen(leaf.label).then(|| leaf.value.clone()))
                });
            }
            leaves
        });
        let leaves = first.iter().zip(&second).enumerate().filter(|(_, (a, b))| a != b);
        let sent_differs = subject.heard(&a.outputs, &seen) != subject.heard(&b.outputs, &seen);
        let others = [
            (a.ending != b.ending).then_some(Exposure::Ending),
            sent_differs.then_some(Exposure::Sent),
        ];
        leaves
            .map(|(position, _)| Exposure::Leaf(position))
            .chain(others.into_iter().flatten())
            .collect()
    }

    fn is_confined(&self, inputs: &Inputs, packets: &[After]) -> bool {
        let subject = self.subject;
        if subject.pc == Label::BOTTOM {
            return true;
        }
        let frozen = |label| !subject.lattice.leq(subject.pc, label);
        let kept = |(ty, (before, after))| subject.agree(ty, before, after, &frozen);
        packets.iter().zip(&inputs.packets).all(|(after, arguments)| {
            let params = subject
                .function()
                .params
                .iter()
                .zip(subject.param_types().zip(arguments.iter().zip(&after.params)));
            let param_kept =
                |(param, (ty, (before, after))): (&core_p4::Param, (Type, (&Value, &Value)))| {
                    match param.direction {
                        Direction::Out => subject.agree(ty, &before.zeroed(), after, &frozen),
                        _ => subject.agree(ty, before, after, &frozen),
                    }
                };
            params.into_iter().all(param_kept)
                && subject.state_types().zip(inputs.states.iter().zip(&after.states)).all(kept)
                && subject.heard(&after.outputs, &frozen).is_empty()
        })
    }

    fn is_safe(&self, after: &After) -> bool {
        let subject = self.subject;
        let values = subject
            .param_types()
            .zip(&after.params)
            .chain(subject.state_types().zip(&after.states));
        after.store_kept
            && values.into_iter().all(|(ty, value)| subject.program.has_type(value, ty.base))
    }
}

/// A call of an extern, as the outside knows of it.
pub(crate) struct Heard {
    pub(crate) name: Name,
    pub(crate) values: Vec<Value>,
    /// Those of the values, as far as they are known. They serve only to show them.
    pub(crate) types: Vec<Base>,
}

impl PartialEq for Heard {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name && self.values == other.values
    }
}

impl Subject {
    /// The outputs under the labels that are `seen`: for each, its sender and the values.
    /// Which call site made an output does not show.
    pub(crate) fn heard(&self, outputs: &[Output], seen: &impl Fn(Label) -> bool) -> Vec<Heard> {
        let mut heard = Vec::new();
        for output in outputs {
            let callee = &self.program.externs[output.call];
            match (&output.to, &output.values[..]) {
                (Sink::Channel(label), values) if seen(*label) => {
                    let flow = callee.flows.iter().find(|flow| flow.to == output.to);
                    let types = flow
                        .iter()
                        .flat_map(|flow| &flow.from)
                        .map(|from| self.source_type(callee, from));
                    let (name, types) = (self.program.sender(output.call), types.collect());
                    heard.push(Heard { name, values: values.to_vec(), types });
                }
                (Sink::Wire(param), [value]) => {
                    self.emitted(callee.params[*param as usize].ty, value, seen, &mut |leaves| {
                        heard.push(Heard {
                            name: callee.name.clone(),
                            values: leaves,
                            types: Vec::new(),
                        });
                    })
                }
                _ => {}
            }
        }
        heard
    }

    fn source_type(&self, callee: &Extern, source: &Source) -> Base {
        let Source::Param(position, path) = source else { return Base::Unit };
        let part = |base, &field| self.program.part(base, field).map_or(base, |part| part.base);
        path.iter().fold(callee.params[*position as usize].ty.base, part)
    }

    /// The leaves that are `seen` of each valid header or scalar in what is emitted.
    fn emitted(
        &self,
        ty: Type,
        value: &Value,
        seen: &impl Fn(Label) -> bool,
        each: &mut impl FnMut(Vec<Value>),
    ) {
        match value {
            Value::Header(false, _) => {}
            Value::Record(parts) | Value::Union(parts) | Value::Stack(_, parts) => {
                for (position, part) in (0..).zip(parts.iter()) {
                    if let Some(ty) = self.program.labelled_part(ty, position, &self.lattice) {
                        self.emitted(ty, part, seen, each);
                    }
                }
            }
            _ => {
                let mut leaves = Vec::new();
                self.each_leaf(ty, value, &mut |leaf| {
                    if seen(leaf.label) {
                        leaves.push(leaf.value.clone());
                    }
                });
                if !leaves.is_empty() {
                    each(leaves);
                }
            }
        }
    }

    /// As [`Subject::agree`], with the labels listed as the checker lists them, whatever the type's own.
    fn agree_at(
        &self,
        base: Base,
        labels: &[Label],
        a: &Value,
        b: &Value,
        seen: &impl Fn(Label) -> bool,
    ) -> bool {
        let first_hidden = !labels.first().copied().is_some_and(seen);
        let mut parts = a.parts().iter().zip(b.parts());
        match self.program.shape(base) {
            Shape::Scalar(_) => a == b || first_hidden,
            Shape::Stack(element, _) => {
                parts.all(|(a, b)| self.agree_at(element.base, labels, a, b, seen))
            }
            Shape::Record(record) => {
                let field = |(position, (a, b))| {
                    let labels = labels
                        .get(self.program.leaf_offset(record, position)..)
                        .unwrap_or_default();
                    self.agree_at(record.fields[position].ty.base, labels, a, b, seen)
                };
                (!matches!(a, Value::Header(..)) || a.is_valid() == b.is_valid() || first_hidden)
                    && parts.enumerate().all(field)
            }
        }
    }
}
