//! Table application.

use core_p4::{Entry, Invocation, Pattern, Released, Table, TableId, Value};
use smallvec::SmallVec;

use crate::call::site;
use crate::control_plane::rank;
use crate::release::{Effect, Record};
use crate::signal::{Eval, stuck};
use crate::store::{Cell, Slot};
use crate::{Choice, Env, Machine, Node, Observer, Rule};

/// An action to run, and who chose it.
enum Selected<'p> {
    ControlPlane(Choice),
    Program(Rule, &'p Invocation),
    NoAction,
}

impl<'m, O: Observer> Machine<'m, O> {
    /// Applies a table. Gives whether it hit, and the position of the action that ran.
    pub(crate) fn table(&mut self, env: &Env, id: TableId) -> Eval<(bool, u32)> {
        self.observer.enter(Node::Table(id));
        let result = self.table_rule(env, id);
        self.observer.leave(None);
        result
    }

    /// Keys, lookup, the chosen action's arguments, the action: all in the table's own environment.
    fn table_rule(&mut self, env: &Env, id: TableId) -> Eval<(bool, u32)> {
        let table = &self.program.tables[id];
        let Some(Cell::Table(_, env)) =
            self.store.cell(env.get(Slot::table(self.program, id))).cloned()
        else {
            return stuck(table.span, "the table is unbound");
        };
        let mut key = SmallVec::<[Value; 4]>::new();
        for part in &table.keys {
            key.push(self.expr(&env, &part.value)?);
        }

        // With the first run's key, a released table finds the first run's entry.
        let (visit, first) = self.released(Released::Table(id), site(table)).unzip();
        let first = first.flatten();
        if let Some(Record::Table(first_key, _)) = first.as_deref() {
            key = first_key.iter().cloned().collect();
        }
        self.spend(table.entries.len() as u64 / 4)?;
        let found = self.lookup(id, &key);
        let hit = found.is_some();
        self.rule(if hit { Rule::TblHit } else { Rule::TblMiss });
        if hit {
            self.log(|| Effect::Hit(id, key.to_vec()));
            self.count_hit(&env, table, &key)?;
            for (_, block) in self.program.on_hit.iter().filter(|(table, _)| *table == id) {
                self.block(&env, block)?;
            }
        }

        let (action, mut data) = match found.unwrap_or_else(|| self.default(id)) {
            Selected::ControlPlane(choice) => (choice.action, choice.data),
            Selected::Program(rule, run) => {
                self.rule(rule);
                (
                    run.action,
                    run.data.iter().map(|data| self.expr(&env, data)).collect::<Eval<_>>()?,
                )
            }
            Selected::NoAction => (self.program.no_action(id), Vec::new()),
        };
        if let Some(Record::Table(_, first_data)) = first.as_deref() {
            data.clone_from(first_data);
        } else if let Some(visit) = visit {
            self.keep(visit, Record::Table(key.to_vec(), data.clone()));
        }
        self.branch(table, action * 2 + u32::from(hit));
        match table.actions.get(action as usize) {
            Some(listed)
                if self.program.functions[listed.action].data_params().count() == data.len() =>
            {
                self.invoke(&env, listed.action, &listed.args, &data, site(listed), listed.span)?;
            }
            None if action == self.program.no_action(id) => {}
            _ => {
                return stuck(
                    table.span,
                    "the control plane chose a call that the table does not have",
                );
            }
        }
        Ok((hit, action))
    }

    /// The best entry, of the program's and the control plane's. A table with no key always misses.
    fn lookup(&mut self, id: TableId, key: &[Value]) -> Option<Selected<'m>> {
        let table = &self.program.tables[id];
        let written = self.best_written(table, key);
        let open = !table.entries_are_const && !key.is_empty();
        let added = open.then(|| self.control_plane.lookup(self.program, id, key)).flatten();
        match (added, written) {
            (Some(hit), _) if written.is_none_or(|(rank, _)| hit.rank >= rank) => {
                Some(Selected::ControlPlane(hit.choice))
            }
            (_, written) => written.map(|(_, entry)| Selected::Program(Rule::TblEntry, &entry.run)),
        }
    }

    fn best_written(&mut self, table: &'m Table, key: &[Value]) -> Option<(i64, &'m Entry)> {
        let mut best = None;
        for entry in &table.entries {
            for (pattern, value) in entry.patterns.iter().zip(key) {
                if let Pattern::Exact(near) | Pattern::Mask(near, _) | Pattern::Range(near, _) =
                    pattern
                {
                    self.observer.compare(value, near);
                }
            }
            if let Some(rank) = rank(table, &entry.patterns, entry.priority, key)
                && best.is_none_or(|(best, _)| rank > best)
            {
                best = Some((rank, entry));
            }
        }
        best
    }

    /// The control plane may replace a default that is not `const`.
    fn default(&mut self, id: TableId) -> Selected<'m> {
        let table = &self.program.tables[id];
        let replaced =
            (!table.default_is_const).then(|| self.control_plane.default_action(self.program, id));
        match (replaced.flatten(), &table.default) {
            (Some(choice), _) => Selected::ControlPlane(choice),
            (None, Some(run)) => Selected::Program(Rule::TblDefault, run),
            (None, None) => Selected::NoAction,
        }
    }
}
