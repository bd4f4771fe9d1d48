//! The control planes of tests.

use core_p4::{ActionScope, Id, Label, Pattern, Program, TableId, Value};
use semantics::seeded::{absorb, mix};
use semantics::{Choice, ControlPlane, Entries, Hit, Row};

use crate::inputs::{Plane, Pool};
use crate::random::Rng;
use crate::subject::Subject;

/// A [`Plane`] at work.
pub(crate) struct Answers<'a> {
    pub(super) subject: &'a Subject,
    pub(super) pool: &'a Pool,
    /// By table, what sets its answers apart from another's.
    pub(super) salts: &'a [u64],
    pub(super) plane: &'a Plane,
    pub(super) observer: Label,
    pub(super) custom: Option<Box<dyn ControlPlane>>,
}

impl Answers<'_> {
    /// From the seed, the table and the key's value alone. A default has no key.
    fn decide(&mut self, table: TableId, key: Option<&[Value]>) -> Option<Hit> {
        let (subject, pool) = (self.subject, self.pool);
        let program = &subject.program;
        let (seed, secrets) = match (self.plane, key) {
            (Plane::Seeded { seed, secrets }, _) => (*seed, *secrets),
            (Plane::Entries(entries), None) => {
                return entries.default_of(table).cloned().map(Hit::from);
            }
            (Plane::Entries(entries), Some(key)) => return entries.hit(program, table, key),
        };
        let question = mix(self.salts[table.index()], key.is_some().into());
        let question = key.unwrap_or_default().iter().fold(question, absorb);
        let mut hit = match (&mut self.custom, key) {
            (Some(custom), Some(key)) => {
                custom.lookup(program, table, key).map(|hit| hit.choice.into())
            }
            (Some(custom), None) => custom.default_action(program, table).map(Hit::from),
            (None, _) => {
                self.invent(&mut Rng::new(mix(seed, question)), table, key.is_some()).map(Hit::from)
            }
        }?;
        if secrets != 0
            && let Some(listed) = program.tables[table].actions.get(hit.choice.action as usize)
        {
            let mut rng = Rng::new(mix(secrets, question));
            for ((_, param), value) in
                program.functions[listed.action].data_params().zip(&mut hit.choice.data)
            {
                *value = pool.vary(
                    &mut rng,
                    subject,
                    (program.vars[param].ty, value),
                    self.observer,
                    80,
                );
            }
        }
        Some(hit)
    }

    fn invent(&self, rng: &mut Rng, table: TableId, for_entry: bool) -> Option<Choice> {
        let program = &self.subject.program;
        let table = &program.tables[table];
        let chance = if for_entry || table.keys.is_empty() { 65 } else { 25 };
        let chance = if table.entries.is_empty() { chance } else { chance / 2 };
        let barred = if for_entry { ActionScope::Default } else { ActionScope::Entries };
        let action = rng.percent(chance).then(|| rng.below(table.actions.len()))?;
        let listed = table.actions.get(action).filter(|listed| listed.scope != barred)?;
        let data = program.functions[listed.action].data_params();
        let data = data
            .map(|(_, param)| self.pool.value(rng, program, program.vars[param].ty.base))
            .collect();
        Some(Choice { action: action as u32, data })
    }
}

impl ControlPlane for Answers<'_> {
    fn lookup(&mut self, _: &Program, table: TableId, key: &[Value]) -> Option<Hit> {
        self.decide(table, Some(key))
    }

    fn default_action(&mut self, _: &Program, table: TableId) -> Option<Choice> {
        self.decide(table, None).map(|hit| hit.choice)
    }
}

/// What a control plane was asked: a key, or for a table's default.
pub(crate) type Question = (TableId, Option<Vec<Value>>);

/// A control plane that remembers what it was asked.
pub(crate) struct Recorder<'a> {
    pub(crate) answers: Answers<'a>,
    pub(crate) asked: &'a mut Vec<Question>,
}

impl ControlPlane for Recorder<'_> {
    fn lookup(&mut self, program: &Program, table: TableId, key: &[Value]) -> Option<Hit> {
        self.asked.push((table, Some(key.to_vec())));
        self.answers.lookup(program, table, key)
    }

    fn default_action(&mut self, program: &Program, table: TableId) -> Option<Choice> {
        self.asked.push((table, None));
        self.answers.default_action(program, table)
    }
}

impl Answers<'_> {
    /// Real entries that answer these questions as this control plane does.
    pub(crate) fn written_out(&mut self, questions: &[Question]) -> Entries {
        let (program, mut entries) = (&self.subject.program, Entries::default());
        let mut rows: Vec<(TableId, usize, Row)> = Vec::new();
        for (table, key) in questions {
            let Some(hit) = self.decide(*table, key.as_deref()) else { continue };
            let Some(key) = key else {
                entries.set_default(*table, hit.choice);
                continue;
            };
            // Real entries keep their patterns and their order, which settles ties.
            let real = if let Plane::Entries(all) = self.plane {
                all.find(program, *table, key).map(|(_, row)| row)
            } else {
                None
            };
            let written = &program.tables[*table].entries;
            let priority = written
                .iter()
                .map(|entry| entry.priority)
                .max()
                .map_or(0, |highest| highest.saturating_add(1));
            let exact = || Row {
                patterns: key.iter().cloned().map(Pattern::Exact).collect(),
                priority,
                choice: hit.choice,
            };
            let row = (
                *table,
                real.map_or(0, |row| std::ptr::from_ref(row).addr()),
                real.cloned().unwrap_or_else(exact),
            );
            if !rows.contains(&row) {
                rows.push(row);
            }
        }
        rows.sort_by_key(|(table, position, _)| (*table, *position));
        rows.into_iter().for_each(|(table, _, row)| entries.add(table, row));
        entries
    }
}
