//! A control plane that both sides can run: a key picks one of a few answers.

use core_p4::{Id, Pattern, Program, Table, TableId, Value};
use semantics::{Choice, ControlPlane, Hit};

use crate::data::{self, list, value};
use crate::random_tables::Dice;

/// For each table, its answers to keys, and its default.
pub struct Plane(Vec<([Option<Hit>; 3], Option<Choice>)>);

impl Plane {
    pub fn random(program: &Program, dice: &mut Dice) -> Self {
        let answers = |table: &Table| {
            let hits = [(); 3].map(|()| {
                let rank = [0, 1, 2, 8, 1000][dice.below(5)];
                choice(program, table, dice).map(|choice| Hit { choice, rank })
            });
            (hits, choice(program, table, dice).filter(|_| dice.below(2) == 0))
        };
        Self(program.tables.items().iter().map(answers).collect())
    }

    /// For each table: its name, the entries and default that it holds, and those that are added.
    pub fn export(&self, program: &Program) -> String {
        let table = |(position, (table, (hits, default))): (usize, (&Table, &(_, _)))| {
            let (id, hits): (_, &[Option<Hit>; 3]) = (TableId::at(position), hits);
            let installed = |choice: &Choice| {
                let params = program.functions[table.actions[choice.action as usize].action]
                    .data_params()
                    .zip(&choice.data);
                let data =
                    params.map(|((position, _), data)| format!("({position} {})", value(data)));
                format!("(installed {} {})", choice.action, list(data))
            };
            let is_open = !table.entries_are_const && !table.keys.is_empty();
            let added = hits.iter().map(|hit| match hit {
                Some(hit) if is_open => format!("({} {})", hit.rank, installed(&hit.choice)),
                _ => "miss".into(),
            });
            // Each action has its entries' data in order, and then the default's.
            let written = |action: u32, before: usize| {
                let earlier = table.entries[..before].iter().filter(|e| e.run.action == action);
                format!("(written {action} {})", earlier.count())
            };
            let entries = table.entries.iter().enumerate().map(|(before, entry)| {
                let prefix = entry.patterns.iter().map(Pattern::specificity).sum::<u64>() as i64;
                let rank = if table.uses_priority() { entry.priority } else { prefix };
                let patterns = list(entry.patterns.iter().map(pattern));
                format!("({patterns} {rank} {})", written(entry.run.action, before))
            });
            let default = match (default, &table.default) {
                (Some(choice), _) if !table.default_is_const => installed(choice),
                (_, Some(run)) => written(run.action, table.entries.len()),
                (_, None) => format!("(installed {} ())", program.no_action(id)),
            };
            let name = crate::syntax::table_name(program, id);
            format!("({name} {} {} {default})", list(entries), list(added))
        };
        list(program.tables.items().iter().zip(&self.0).enumerate().map(table))
    }
}

fn choice(program: &Program, table: &Table, dice: &mut Dice) -> Option<Choice> {
    let action = dice.below(table.actions.len() + 1);
    let params = program.functions[table.actions.get(action)?.action].data_params();
    let data = params.map(|(_, var)| data::random(program, program.vars[var].ty.base, dice));
    Some(Choice { action: action as u32, data: data.collect() })
}

fn pattern(pattern: &Pattern) -> String {
    match pattern {
        Pattern::Any => "(any)".into(),
        Pattern::Exact(a) => format!("(exact {})", value(a)),
        Pattern::Mask(a, mask) => format!("(mask {} {})", value(a), value(mask)),
        Pattern::Range(low, high) => format!("(range {} {})", value(low), value(high)),
    }
}

impl ControlPlane for Plane {
    fn lookup(&mut self, _: &Program, table: TableId, key: &[Value]) -> Option<Hit> {
        let (hits, _) = &self.0[table.index()];
        hits[data::pick(hits.len(), key)].clone()
    }

    fn default_action(&mut self, _: &Program, table: TableId) -> Option<Choice> {
        self.0[table.index()].1.clone()
    }
}
