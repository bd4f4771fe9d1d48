//! What the observer is denied. Nothing else in the evaluator looks at a label.

use arch::{Marking, Part};
use core_p4::{Label, Type, VarId};

use super::Evaluator;
use crate::Term;

/// When something is hidden: always, or where one of a set of `when`s holds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Veil {
    always: bool,
    whens: u64,
}

impl Veil {
    pub(crate) const NONE: Veil = Veil { always: false, whens: 0 };
    pub(crate) const ALWAYS: Veil = Veil { always: true, whens: 0 };
}

impl Evaluator<'_> {
    pub(crate) fn hides(&self, label: Label) -> bool {
        !self.setting.lattice.leq(label, self.setting.observer)
    }

    /// Whether each leaf of a type is hidden, as [`Evaluator::unknown`] takes it.
    pub(crate) fn hidden_leaves(&self, ty: Type) -> Vec<Term> {
        let mut hidden = Vec::new();
        self.program.leaf_labels(ty, self.setting.lattice, &mut |label| {
            hidden.push(Term::truth(self.hides(label)))
        });
        hidden
    }

    /// Likewise for a parameter that entries fill.
    pub(super) fn hidden_argument(&self, param: VarId) -> Vec<Term> {
        let Some((_, boundary)) = self.setting.switch else {
            let varies = self.setting.varies_arguments;
            return if varies {
                self.hidden_leaves(self.program.vars[param].ty)
            } else {
                Vec::new()
            };
        };
        let (mut hidden, known) =
            (Vec::new(), boundary.arguments.iter().find(|(var, _)| *var == param));
        let part: Option<&Part> = known.map(|(_, part)| part);
        if let Some(part) = part {
            part.each_field(&mut |id| {
                hidden.push(Term::truth(self.veil(&boundary.field(id).input) != Veil::NONE))
            });
        }
        hidden
    }

    pub(crate) fn veil(&self, marking: &Marking) -> Veil {
        if self.hides(marking.always) {
            return Veil::ALWAYS;
        }
        let hiding = marking.when.iter().filter(|(_, label)| self.hides(*label));
        Veil {
            always: false,
            whens: hiding.fold(0, |whens, (condition, _)| whens | 1 << condition),
        }
    }

    /// Whether a veil is down, given the truth of each `when`. One that has none is false.
    pub(crate) fn is_veiled(&mut self, veil: Veil, whens: &[Term]) -> Term {
        let own = (0..).zip(whens).filter(|(condition, _)| veil.whens >> condition & 1 == 1);
        self.terms.any(own.map(|(_, holds)| *holds).chain([Term::truth(veil.always)]))
    }
}
