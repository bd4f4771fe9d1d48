//! A control plane that holds real entries.

use std::collections::BTreeMap;

use core_p4::{Pattern, Program, TableId, Value};
use rustc_hash::FxHashMap;

use super::{Choice, ControlPlane, Hit, rank};

/// An entry that the control plane adds to a table.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Row {
    /// One pattern for each key.
    pub patterns: Vec<Pattern>,
    /// The larger wins, and the earlier among equals. A table with only exact and lpm keys goes
    /// by the longest prefix instead.
    pub priority: i64,
    /// What a match runs.
    pub choice: Choice,
}

/// Entries and default actions, table by table.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Entries {
    tables: BTreeMap<TableId, Contents>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
struct Contents {
    rows: Vec<Row>,
    /// The rows that match a single key, by that key, so that only the rest need a scan.
    exact: FxHashMap<Vec<Value>, Vec<usize>>,
    inexact: Vec<usize>,
    default: Option<Choice>,
}

impl Entries {
    /// Adds an entry to a table.
    pub fn add(&mut self, table: TableId, row: Row) {
        let contents = self.tables.entry(table).or_default();
        let single = |pattern: &Pattern| {
            if let Pattern::Exact(value) = pattern { Some(value.clone()) } else { None }
        };
        match row.patterns.iter().map(single).collect() {
            Some(key) => contents.exact.entry(key).or_default().push(contents.rows.len()),
            None => contents.inexact.push(contents.rows.len()),
        }
        contents.rows.push(row);
    }

    /// Replaces a table's default action.
    pub fn set_default(&mut self, table: TableId, choice: Choice) {
        self.tables.entry(table).or_default().default = Some(choice);
    }

    /// Every entry, table by table, in the order added.
    pub fn rows(&self) -> impl Iterator<Item = (TableId, &Row)> {
        self.tables
            .iter()
            .flat_map(|(&table, contents)| contents.rows.iter().map(move |row| (table, row)))
    }

    /// One table's entries, in the order added.
    pub fn rows_of(&self, table: TableId) -> &[Row] {
        self.tables.get(&table).map_or(&[], |contents| &contents.rows)
    }

    /// Every default action that was replaced.
    pub fn defaults(&self) -> impl Iterator<Item = (TableId, &Choice)> {
        self.tables
            .iter()
            .filter_map(|(&table, contents)| Some((table, contents.default.as_ref()?)))
    }

    /// The entry that wins for a key, with its rank.
    pub fn find(&self, program: &Program, table: TableId, key: &[Value]) -> Option<(i64, &Row)> {
        let contents = self.tables.get(&table)?;
        let candidates = contents.exact.get(key).into_iter().flatten().chain(&contents.inexact);
        let ranked = candidates.filter_map(|&position| {
            let row = &contents.rows[position];
            Some((rank(&program.tables[table], &row.patterns, row.priority, key)?, position))
        });
        let (rank, position) =
            ranked.max_by_key(|&(rank, position)| (rank, std::cmp::Reverse(position)))?;
        Some((rank, &contents.rows[position]))
    }

    /// What [`ControlPlane::lookup`] answers, for entries that are shared.
    pub fn hit(&self, program: &Program, table: TableId, key: &[Value]) -> Option<Hit> {
        self.find(program, table, key).map(|(rank, row)| Hit { choice: row.choice.clone(), rank })
    }

    /// A table's default action, if it was replaced.
    pub fn default_of(&self, table: TableId) -> Option<&Choice> {
        self.tables.get(&table)?.default.as_ref()
    }
}

impl ControlPlane for Entries {
    fn lookup(&mut self, program: &Program, table: TableId, key: &[Value]) -> Option<Hit> {
        self.hit(program, table, key)
    }

    fn default_action(&mut self, _: &Program, table: TableId) -> Option<Choice> {
        self.default_of(table).cloned()
    }
}
