//! What the premises of some rules entail about labels with names.

use core_p4::{Label, Lattice};

use super::entail::{Entailed, Id, TERMS, Terms};
use super::{Rule, Rules, Term, countermodel};

/// An inequality that a table's premises do not entail.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Gap {
    /// The rule that lacks it.
    pub rule: Rule,
    /// The inequality, such as `pc <= lhs`.
    pub needed: String,
    /// Labels under which the premises hold and it does not. There are none only if their lattice
    /// would be very large.
    pub witness: Option<Witness>,
}

/// A lattice, and a label in it for each of some names.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Witness {
    /// The lattice. It is `two-point` whenever that will do.
    pub lattice: Lattice,
    /// Each name with its label.
    pub labels: Vec<(&'static str, Label)>,
}

/// A rule has too many terms to decide what it entails.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct TooLarge {
    /// The rule.
    pub rule: Rule,
}

impl std::fmt::Display for TooLarge {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} is over the limit of {TERMS} distinct terms", self.rule.name())
    }
}

impl std::error::Error for TooLarge {}

/// Some uses of rules, whose premises are assumed, and the inequalities that should follow.
pub(super) struct Question {
    terms: Terms,
    names: Vec<(&'static str, Id)>,
    premises: Vec<(Id, Id)>,
    goals: Vec<(Rule, String, (Id, Id))>,
}

impl Question {
    pub(super) fn new() -> Self {
        Self { terms: Terms::new(), names: Vec::new(), premises: Vec::new(), goals: Vec::new() }
    }

    /// What a name stands for. One that has not been defined is any label.
    pub(super) fn name(&mut self, name: &'static str) -> Id {
        if let Some(&(_, id)) = self.names.iter().find(|(known, _)| *known == name) {
            return id;
        }
        let id = self.terms.variable();
        self.define(name, id);
        id
    }

    pub(super) fn define(&mut self, name: &'static str, id: Id) {
        self.names.push((name, id));
    }

    /// A term of a rule, with `names` put for the rule's own.
    pub(super) fn term(&mut self, term: &Term, names: &[&'static str]) -> Id {
        let names: Vec<Id> = names.iter().map(|name| self.name(name)).collect();
        self.terms.instance(term, &names)
    }

    /// Assumes a rule's premises, with `names` put for its own.
    pub(super) fn assume(&mut self, rules: &Rules, rule: Rule, names: &[&'static str]) {
        for name in names {
            self.name(name);
        }
        for premise in &rules.row(rule).require {
            let pair = (self.term(&premise.below, names), self.term(&premise.above, names));
            self.premises.push(pair);
        }
    }

    /// Asks whether `low <= high` follows. If not, that is `rule`'s fault.
    pub(super) fn ask(&mut self, rule: Rule, text: String, low: Id, high: Id) {
        self.goals.push((rule, text, (low, high)));
    }

    /// The goals that do not follow.
    pub(super) fn gaps(mut self) -> Result<Vec<Gap>, TooLarge> {
        let Some(&(rule, ..)) = self.goals.first() else { return Ok(Vec::new()) };
        self.premises.sort_unstable();
        self.premises.dedup();
        let entailed = Entailed::by(&self.terms, &self.premises).ok_or(TooLarge { rule })?;
        let mut gaps = Vec::new();
        for (rule, needed, goal) in self.goals {
            if !entailed.leq(goal.0, goal.1) {
                let found = countermodel::find(&self.terms, &self.premises, &entailed, goal);
                let witness = found.map(|(lattice, values)| Witness {
                    lattice,
                    labels: self.names.iter().map(|&(name, id)| (name, values[id])).collect(),
                });
                gaps.push(Gap { rule, needed, witness });
            }
        }
        Ok(gaps)
    }
}

impl Rules {
    /// Each way in which this table allows what `stricter` does not, in any lattice: a premise
    /// that no longer follows, a `result` or `branch` that may be lower, or a `table` that may be
    /// higher. A witness has one label for each of its rule's [names](Rule::names), in that order.
    ///
    /// ```
    /// use ifc::Rules;
    ///
    /// let careless = Rules::from_toml("[T-Assign]\nrequire = ['rhs <= lhs']")?;
    /// let gaps = careless.weakenings(&Rules::builtin())?;
    /// assert_eq!(gaps[0].needed, "pc <= lhs");
    /// assert!(Rules::builtin().weakenings(&careless)?.is_empty());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn weakenings(&self, stricter: &Rules) -> Result<Vec<Gap>, TooLarge> {
        let mut gaps = Vec::new();
        for &rule in Rule::ALL {
            gaps.extend(self.weakenings_of(rule, stricter)?);
        }
        Ok(gaps)
    }

    pub(super) fn weakenings_of(&self, rule: Rule, stricter: &Rules) -> Result<Vec<Gap>, TooLarge> {
        let (new, old, names) = (self.row(rule), stricter.row(rule), rule.names());
        if new == old {
            return Ok(Vec::new());
        }
        let mut question = Question::new();
        question.assume(self, rule, names);
        let mut ask = |text: String, low: &Term, high: &Term| {
            let (low, high) = (question.term(low, names), question.term(high, names));
            question.ask(rule, text, low, high);
        };
        for premise in &old.require {
            ask(premise.text(names), &premise.below, &premise.above);
        }
        if let (Some(old), Some(new)) = (&old.branch, &new.branch) {
            ask(format!("{} <= branch", old.text(names)), old, new);
        }
        if let (Some(old), Some(new)) = (&old.result, &new.result) {
            if rule == Rule::TblDecl {
                ask(format!("table <= {}", old.text(names)), new, old);
            } else {
                ask(format!("{} <= result", old.text(names)), old, new);
            }
        }
        question.gaps()
    }
}
