//! The rule table.

mod builtin;
mod certify;
mod coq;
mod countermodel;
mod entail;
mod file;
mod latex;
mod mutants;
mod question;
mod term;

use std::sync::{Arc, LazyLock};

use core_p4::{Label, Lattice};

pub use builtin::Rule;
pub use certify::Certificate;
pub use file::RulesError;
pub use mutants::Mutant;
pub use question::{Gap, TooLarge, Witness};
pub(crate) use term::{Premise, Term};

/// The conditions of every rule. A copy is cheap.
///
/// The methods that evaluate a rule take one label for each of [`Rule::names`], in that order.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Rules {
    rows: Arc<[Row]>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Row {
    pub(crate) require: Vec<Premise>,
    pub(crate) branch: Option<Term>,
    pub(crate) result: Option<Term>,
}

/// A slip in the built-in text would give a condition that nothing meets, never a missing one.
static BUILTIN: LazyLock<Rules> = LazyLock::new(|| {
    let row = |rule: &Rule| {
        let spec = rule.spec();
        let term = |text| Term::parse(text, spec.names, spec.names).unwrap_or(Term::Top);
        let never = Premise { below: Term::Top, above: Term::Bot };
        Row {
            require: spec
                .require
                .iter()
                .map(|text| Premise::parse(text, spec.names).unwrap_or(never.clone()))
                .collect(),
            branch: spec.branch.map(term),
            result: spec.result.map(|(_, text)| term(text)),
        }
    };
    Rules { rows: Rule::ALL.iter().map(row).collect() }
});

impl Rules {
    /// The paper's rules, as we read them, and ours for the rest of P4-16.
    pub fn builtin() -> Self {
        BUILTIN.clone()
    }

    #[inline]
    pub(crate) fn row(&self, rule: Rule) -> &Row {
        &self.rows[rule as usize]
    }

    fn row_mut(&mut self, rule: Rule) -> &mut Row {
        &mut Arc::make_mut(&mut self.rows)[rule as usize]
    }

    /// Replaces a row, and the rows that follow it and have no conditions of their own.
    fn set_row(&mut self, rule: Rule, row: Row) {
        for &other in Rule::ALL {
            if other.follows() == Some(rule) && self.row(other) == self.row(rule) {
                *self.row_mut(other) = row.clone();
            }
        }
        *self.row_mut(rule) = row;
    }

    /// The rule that a file would have to name to have given this one its conditions.
    pub(crate) fn in_force(&self, rule: Rule) -> Rule {
        rule.follows().filter(|&general| self.row(general) == self.row(rule)).unwrap_or(rule)
    }

    /// The rules whose conditions are not the built-in ones. One that [follows](Rule::follows)
    /// another counts if it differs from that.
    pub fn changed(&self) -> impl Iterator<Item = Rule> {
        Rule::ALL.iter().copied().filter(|&rule| match rule.follows() {
            Some(general) => self.row(rule) != self.row(general),
            None => self.row(rule) != BUILTIN.row(rule),
        })
    }

    /// Whether all of a rule's premises hold.
    #[inline]
    pub fn holds(&self, rule: Rule, lattice: &Lattice, labels: &[Label]) -> bool {
        self.row(rule).require.iter().all(|premise| premise.holds(lattice, labels))
    }

    /// The label that a rule yields, or bottom if it yields none.
    #[inline]
    pub fn result(&self, rule: Rule, lattice: &Lattice, labels: &[Label]) -> Label {
        self.row(rule).result.as_ref().map_or(Label::BOTTOM, |term| term.eval(lattice, labels))
    }

    /// The pc of what a rule guards, or bottom if it guards nothing.
    #[inline]
    pub fn branch(&self, rule: Rule, lattice: &Lattice, pc: Label, guard: Label) -> Label {
        self.row(rule)
            .branch
            .as_ref()
            .map_or(Label::BOTTOM, |term| term.eval(lattice, &[pc, guard]))
    }
}

impl Default for Rules {
    fn default() -> Self {
        Self::builtin()
    }
}
