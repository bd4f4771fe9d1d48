//! Counterexamples: a pair of runs that breaks a clause, as people read it and files hold it.

mod claim;
mod saved;
mod switch;
mod table;

use std::fmt;

use ifc::{FlowError, Rules};

pub use claim::{Claim, ClaimedRun};
pub use saved::ReplayError;
pub use switch::SwitchCounterexample;
pub(crate) use table::side_by_side;

use crate::judge::{Clause, Clauses, Form, Pair, Verdict, Violation};
use crate::run::Harness;

/// Two runs that break a clause.
///
/// It displays as the program, if that was generated; the runs side by side; and the premise of
/// the built-in rules that would have stopped it.
#[derive(Clone, Debug, PartialEq)]
pub struct Counterexample {
    pair: Pair,
    violation: Violation,
    rules: Rules,
    /// Whether the program is the tester's own, and not a user's.
    generated: bool,
}

impl Counterexample {
    pub(crate) fn new(pair: Pair, violation: Violation, rules: Rules, generated: bool) -> Self {
        Self { pair, violation, rules, generated }
    }

    /// The program and the two runs.
    pub fn pair(&self) -> &Pair {
        &self.pair
    }

    /// The clause that breaks.
    pub fn violation(&self) -> Violation {
        self.violation
    }

    /// The rules that a generated program was found under.
    pub fn rules(&self) -> &Rules {
        &self.rules
    }

    /// Whether a campaign made the program.
    pub fn is_generated(&self) -> bool {
        self.generated
    }

    /// The program's statements, counting those inside functions.
    pub fn statements(&self) -> usize {
        self.pair.subject.program.statement_count()
    }

    /// Why the built-in rules refuse the program. If they do not, they are unsound.
    pub fn stopped_by(&self) -> Vec<FlowError> {
        let subject = &self.pair.subject;
        ifc::check(&subject.program, &subject.lattice, &Rules::builtin(), subject.pc)
            .unwrap_or_default()
    }

    /// Runs both runs again, and judges them by the clause that broke.
    pub fn replay(&self) -> Verdict {
        self.harness().judge(&self.pair.trial, Clauses(Some(self.violation.clause)))
    }

    fn harness(&self) -> Harness<'_> {
        let mut harness = Harness::new(&self.pair.subject);
        if self.violation.form != Form::Statement {
            harness.probe(&self.rules);
        }
        // A saved counterexample may refute the paper's theorem by a signal or a call alone.
        let clause = Clauses(Some(self.violation.clause));
        if self.generated && harness.judge(&self.pair.trial, clause) == Verdict::Holds {
            harness.settles = false;
        }
        harness
    }

    fn premises(&self) -> Vec<String> {
        premises(self.stopped_by(), &self.pair.subject.lattice)
    }
}

/// The premise that each error breaks, with its labels.
pub(crate) fn premises(errors: Vec<FlowError>, lattice: &core_p4::Lattice) -> Vec<String> {
    let premise = |error: FlowError| {
        let labels: Vec<_> = error
            .labels
            .iter()
            .map(|(name, label)| format!("{name} = {}", lattice.name(*label)))
            .collect();
        format!("{} requires {}, but {}", error.rule.name(), error.premise, labels.join(" and "))
    };
    let mut premises: Vec<_> = errors.into_iter().map(premise).collect();
    premises.dedup();
    premises
}

pub(crate) fn indented(f: &mut fmt::Formatter<'_>, text: &str) -> fmt::Result {
    text.lines().try_for_each(|line| writeln!(f, "{}", format!("    {line}").trim_end()))
}

/// What the built-in rules say of a counterexample that breaks these premises of theirs.
fn verdict(f: &mut fmt::Formatter<'_>, premises: &[String]) -> fmt::Result {
    if premises.is_empty() {
        return writeln!(f, "The built-in rules accept this program too.");
    }
    premises.iter().try_for_each(|premise| writeln!(f, "The built-in rules stop it: {premise}."))
}

impl fmt::Display for Counterexample {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (subject, clause) = (&self.pair.subject, self.violation.clause);
        let runs = side_by_side(&self.pair, Some((&self.harness(), clause)));
        if !self.generated {
            let what = if clause == Clause::Leak {
                "leaks".into()
            } else {
                format!("breaks the {clause} clause")
            };
            return write!(f, "Control `{}` {what}.\n\n{runs}", subject.function().path);
        }
        let form = match self.violation.form {
            Form::Statement => "",
            Form::Declaration => " for declarations",
            Form::Expression => " for expressions",
        };
        let (count, lattice) = (self.statements(), subject.lattice.spec());
        let plural = if count == 1 { "" } else { "s" };
        writeln!(
            f,
            "Counterexample to the {clause} clause{form}, in {count} statement{plural} over the lattice {lattice}:\n"
        )?;
        indented(f, &subject.to_string())?;
        writeln!(f, "\n{runs}")?;
        verdict(f, &self.premises())
    }
}
