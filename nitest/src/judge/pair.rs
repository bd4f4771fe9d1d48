//! One test: a control, and two runs of it that an observer cannot tell apart.

use std::sync::Arc;

use core_p4::{Label, TableId, Type, Value};
use semantics::Choice;

use super::{Clauses, Verdict};
use crate::inputs::{Inputs, Plane, Trial};
use crate::run::Harness;
use crate::subject::Subject;

/// One test: a control, an observer, and two runs whose stores and control planes the observer
/// cannot tell apart.
///
/// It displays as the program and the two runs side by side.
#[derive(Clone, PartialEq)]
pub struct Pair {
    pub(crate) subject: Arc<Subject>,
    pub(crate) trial: Trial,
}

impl Pair {
    /// The control.
    pub fn subject(&self) -> &Subject {
        &self.subject
    }

    /// The observer, who sees the labels at or below this one.
    pub fn observer(&self) -> Label {
        self.trial.observer
    }

    /// What the two runs start from.
    pub fn inputs(&self) -> &[Inputs; 2] {
        &self.trial.runs
    }

    /// Whether the observer cannot tell the two runs' stores and control planes apart. Every pair
    /// that this crate makes is so.
    pub fn is_equivalent(&self) -> bool {
        let (subject, [first, second]) = (&*self.subject, &self.trial.runs);
        let seen = |label| subject.lattice.leq(label, self.trial.observer);
        let agree = |(ty, (a, b)): (Type, (&Value, &Value))| subject.agree(ty, a, b, &seen);
        let same_choice = |table: TableId, a: &Choice, b: &Choice| {
            let listed = subject.program.tables[table].actions.get(a.action as usize);
            let params = listed
                .into_iter()
                .flat_map(|listed| subject.program.functions[listed.action].data_params());
            a.action == b.action
                && params
                    .map(|(_, var)| subject.program.vars[var].ty)
                    .zip(a.data.iter().zip(&b.data))
                    .all(agree)
        };
        let same_planes = match (&first.plane, &second.plane) {
            (Plane::Seeded { seed: a, .. }, Plane::Seeded { seed: b, .. }) => a == b,
            (Plane::Entries(a), Plane::Entries(b)) => {
                a.rows()
                    .map(|(table, row)| (table, &row.patterns, row.priority))
                    .eq(b.rows().map(|(table, row)| (table, &row.patterns, row.priority)))
                    && a.defaults().map(|(table, _)| table).eq(b.defaults().map(|(table, _)| table))
                    && a.rows()
                        .zip(b.rows())
                        .all(|((table, a), (_, b))| same_choice(table, &a.choice, &b.choice))
                    && a.defaults()
                        .zip(b.defaults())
                        .all(|((table, a), (_, b))| same_choice(table, a, b))
            }
            _ => false,
        };
        same_planes
            && first.packets.len() == second.packets.len()
            && first
                .packets
                .iter()
                .zip(&second.packets)
                .all(|(a, b)| subject.param_types().zip(a.iter().zip(b)).all(agree))
            && subject.state_types().zip(first.states.iter().zip(&second.states)).all(agree)
    }

    /// Runs both, and judges them by every clause.
    pub fn judge(&self) -> Verdict {
        Harness::new(&self.subject).judge(&self.trial, Clauses::ALL)
    }

    /// Runs both. Gives the values of the control's parameters after the last packet, unless a
    /// run got stuck or ran out of fuel.
    pub fn run(&self) -> Option<[Vec<Value>; 2]> {
        let harness = Harness::new(&self.subject);
        let finals = |side| Some(harness.run(&self.trial, side, ()).ok()?.pop()?.params);
        Some([finals(0)?, finals(1)?])
    }
}
