//! The control planes and externs of a model, written out so that the interpreter can run them.

use std::collections::BTreeMap;

use core_p4::{ExternId, Pattern, TableId, Value};
use semantics::{Choice, Entries, Row};

use super::Runs;
use crate::Model;

/// What draws, meters and externs with no implementation give, call by call: the call site, the
/// arguments afterwards, and the result.
pub type Answers = Vec<(ExternId, Vec<Value>, Value)>;

/// An entry by its key, or a default.
type Question = (TableId, Option<Vec<Value>>);

impl Runs<'_> {
    /// Entries that choose as the model does. Both runs have the same, but for secret data.
    pub(super) fn entries(&self, model: &mut Model) -> [Entries; 2] {
        let (evaluator, program) = (&self.evaluator, self.evaluator.program);
        if let Some(config) = evaluator.setting.config {
            return [0, 1].map(|run| self.given_entries(model, run, &config.entries));
        }
        let mut choices: Vec<(Question, [Choice; 2])> = Vec::new();
        for (run, journal) in self.journals.iter().enumerate() {
            for lookup in &journal.lookups {
                if !model.holds(&evaluator.terms, lookup.guard) {
                    continue;
                }
                let mut values =
                    |all: &[_]| all.iter().map(|value| evaluator.concrete(model, value)).collect();
                let question = (lookup.table, lookup.key.as_deref().map(&mut values));
                let choice = Choice { action: lookup.action, data: values(&lookup.data) };
                match choices.iter_mut().find(|(known, _)| *known == question) {
                    Some((_, both)) => both[run] = choice,
                    None => choices.push((question, [choice.clone(), choice])),
                }
            }
        }
        [0, 1].map(|run| {
            let mut entries = Entries::default();
            for ((table, key), both) in &choices {
                let Some(key) = key else {
                    entries.set_default(*table, both[run].clone());
                    continue;
                };
                let written = program.tables[*table].entries.iter().map(|entry| entry.priority);
                let priority = written.max().map_or(0, |highest| highest.saturating_add(1));
                let patterns = key.iter().cloned().map(Pattern::Exact).collect();
                entries.add(*table, Row { patterns, priority, choice: both[run].clone() });
            }
            entries
        })
    }

    /// The user's entries, with the model's secrets.
    fn given_entries(&self, model: &mut Model, run: usize, given: &Entries) -> Entries {
        let secrets: BTreeMap<_, _> =
            self.journals[run].given.iter().map(|it| ((it.table, it.row), &it.data)).collect();
        let mut chosen = |table, row, choice: &Choice| match secrets.get(&(table, row)) {
            Some(data) => Choice {
                action: choice.action,
                data: data.iter().map(|it| self.evaluator.concrete(model, it)).collect(),
            },
            None => choice.clone(),
        };
        let mut entries = Entries::default();
        for (table, row) in given.rows() {
            let choice = chosen(table, Some(entries.rows_of(table).len()), &row.choice);
            entries.add(table, Row { choice, ..row.clone() });
        }
        given
            .defaults()
            .for_each(|(table, choice)| entries.set_default(table, chosen(table, None, choice)));
        entries
    }

    pub(super) fn value_sets(&self, model: &mut Model) -> BTreeMap<core_p4::Name, Vec<Vec<Value>>> {
        let mut sets: BTreeMap<_, Vec<Vec<Value>>> = BTreeMap::new();
        for membership in self.journals.iter().flat_map(|journal| &journal.memberships) {
            if model.holds(&self.evaluator.terms, membership.guard) {
                let member =
                    membership.keys.iter().map(|key| self.evaluator.concrete(model, key)).collect();
                let members = sets.entry(membership.set.clone()).or_default();
                if !members.contains(&member) {
                    members.push(member);
                }
            }
        }
        sets
    }

    pub(super) fn answers(&self, model: &mut Model, run: usize) -> Answers {
        let (evaluator, mut answers) = (&self.evaluator, Vec::new());
        for answer in &self.journals[run].answers {
            if model.holds(&evaluator.terms, answer.guard) {
                let args = answer.args.iter().map(|arg| evaluator.concrete(model, arg)).collect();
                answers.push((answer.site, args, evaluator.concrete(model, &answer.result)));
            }
        }
        answers
    }
}
