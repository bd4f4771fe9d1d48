//! Why a proof may be empty: the secret never comes in, a `when` never holds, or nothing leaves.

use arch::FieldId;
use core_p4::{Diagnostic, Span};
use symbolic::{Model, SwitchRuns, Term};

use super::Switch;
use crate::hunt::Hunt;

/// A doubt that takes more conflicts than this is let go.
const CONFLICTS: u32 = 2_000;

/// The random models that are tried before the solver is.
const GUESSES: u64 = 24;

impl Switch<'_> {
    /// `runs` is the encoding that gave a proof, and so allows all that can happen.
    pub(super) fn warn(&self, hunt: &mut Hunt<'_>, runs: &mut SwitchRuns<'_>) {
        if hunt.is_brief
            || !hunt.report.leaks.is_empty()
            || std::mem::replace(&mut hunt.has_warned, true)
        {
            return;
        }
        let mut doubts = vec![(
            runs.sends(),
            Diagnostic::new(Span::NONE, "no packet is ever sent, so no packet can leak"),
        )];
        for (position, condition) in self.boundary.conditions.iter().enumerate() {
            doubts.push((
                runs.meets(position),
                Diagnostic::new(condition.span, format!("`{}` never holds", condition.text)),
            ));
        }
        // A line of a policy may name a field in many places, of which one is enough.
        let mut secrets: Vec<(&str, Term)> = Vec::new();
        for field in runs.fields().into_iter().filter(|&field| field != FieldId::OWN) {
            let (is_parsed, field) = (runs.parses(field), self.boundary.field(field));
            let name = if field.path.is_empty() { &field.name } else { &field.path };
            match secrets.iter_mut().find(|(known, _)| known == name) {
                _ if field.input.is_public() => {}
                Some((_, any)) => *any = runs.terms().or(*any, is_parsed),
                None => secrets.push((name, is_parsed)),
            }
        }
        doubts.extend(secrets.into_iter().map(|(name, is_parsed)| {
            (
                is_parsed,
                Diagnostic::new(Span::NONE, format!("the secret `{name}` can never be parsed")),
            )
        }));

        for seed in 0..GUESSES {
            let mut model: Model = runs.random_model(seed, 1500);
            doubts.retain(|(can, _)| !model.holds(runs.terms(), *can));
        }
        while let Some((can, warning)) = doubts.pop() {
            match hunt.solve_within(runs, can, Some(CONFLICTS)) {
                Ok(Some(mut model)) => doubts.retain(|(can, _)| !model.holds(runs.terms(), *can)),
                Ok(None) => hunt.report.warnings.insert(0, warning),
                // The proof stands, whatever became of this question.
                Err(_) => {}
            }
        }
    }
}
