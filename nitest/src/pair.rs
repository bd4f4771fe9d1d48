//! What is tested: a control, and two runs of it that an observer cannot tell apart.

use std::fmt;
use std::sync::Arc;

use core_p4::{FnId, Function, Label, Lattice, Printer, Program, TableId, Type, Value};
use semantics::{Choice, Entries};

use crate::control_plane::Plane;
use crate::harness::Harness;
use crate::{Verdict, property};

/// A control in its program, with the lattice of its labels and the pc at which it runs.
///
/// It displays as P4 text.
#[derive(Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Subject {
    /// The program.
    pub program: Program,
    /// The lattice.
    pub lattice: Lattice,
    /// The control to run.
    pub control: FnId,
    /// The pc that confinement is judged by.
    pub pc: Label,
}

impl Subject {
    /// A control at its `@pc`, or else at `pc`.
    pub fn new(program: Program, lattice: Lattice, control: FnId, pc: Label) -> Self {
        let pc = program.functions[control].pc.unwrap_or(pc);
        Self { program, lattice, control, pc }
    }

    pub(crate) fn function(&self) -> &Function {
        &self.program.functions[self.control]
    }

    pub(crate) fn printer(&self) -> Printer<'_> {
        Printer::new(&self.program, &self.lattice)
    }

    pub(crate) fn param_types(&self) -> impl Iterator<Item = Type> {
        self.function().params.iter().map(|param| self.program.vars[param.var].ty)
    }

    pub(crate) fn state_types(&self) -> impl Iterator<Item = Type> {
        self.program.instances.iter().map(|instance| self.program.vars[instance.var].ty)
    }
}

impl fmt::Display for Subject {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.printer().program())
    }
}

/// The text, since that is what a failed property test should show.
impl fmt::Debug for Subject {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "\n// lattice {}\n{self}", self.lattice.spec())
    }
}

/// All that one run starts from.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Inputs {
    /// For each packet, one value for each parameter of the control.
    pub packets: Vec<Vec<Value>>,
    /// One value for each extern instance of the program.
    pub states: Vec<Value>,
    pub(crate) plane: Plane,
    /// Unless 0, the seed of what externs return under labels that are hidden from the observer.
    pub(crate) noise: u64,
}

impl Inputs {
    /// The control plane's entries, once they are written out, as they are in a counterexample.
    pub fn entries(&self) -> Option<&Entries> {
        match &self.plane {
            Plane::Entries(entries) => Some(entries),
            Plane::Seeded { .. } => None,
        }
    }
}

/// Two runs' inputs, which an observer cannot tell apart.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Trial {
    pub(crate) observer: Label,
    /// The seed of undefined values, of `random`, and of externs with no implementation.
    pub(crate) seed: u64,
    pub(crate) runs: [Inputs; 2],
}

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
        Harness::new(&self.subject).judge(&self.trial, property::Clauses::ALL)
    }

    /// Runs both. Gives the values of the control's parameters after the last packet, unless a
    /// run got stuck or ran out of fuel.
    pub fn run(&self) -> Option<[Vec<Value>; 2]> {
        let harness = Harness::new(&self.subject);
        let finals = |side| Some(harness.run(&self.trial, side, ()).ok()?.pop()?.params);
        Some([finals(0)?, finals(1)?])
    }
}

impl fmt::Display for Pair {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}\n{}", self.subject, crate::witness::side_by_side(self, None))
    }
}

impl fmt::Debug for Pair {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "\n// lattice {}\n{self}", self.subject.lattice.spec())
    }
}
