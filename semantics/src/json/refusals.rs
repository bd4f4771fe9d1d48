//! The entries that p4ni can run, but that a switch would not install.

use core_p4::{BinOp, Pattern, Program, TableId, Value, ops};
use rustc_hash::FxHashSet;

use crate::Row;

/// What makes a pattern the same to a switch: its kind and two values.
type Match = Option<(bool, Value, Value)>;

/// The keys of the entries so far.
#[derive(Default)]
pub(super) struct Installed(FxHashSet<(TableId, Vec<Match>, i64)>);

fn masked(value: &Value, mask: &Value) -> Value {
    ops::binary(BinOp::And, value, mask).unwrap_or_else(|_| value.clone())
}

fn identity(pattern: &Pattern) -> Match {
    match pattern {
        Pattern::Any => None,
        Pattern::Mask(..) if pattern.specificity() == 0 => None,
        Pattern::Exact(value) => {
            let ones = ops::unary(core_p4::UnOp::Complement, value)
                .and_then(|not| ops::binary(BinOp::Or, value, &not));
            Some((false, value.clone(), ones.unwrap_or_else(|_| value.clone())))
        }
        Pattern::Mask(value, mask) => Some((false, masked(value, mask), mask.clone())),
        Pattern::Range(low, high) => Some((true, low.clone(), high.clone())),
    }
}

impl Installed {
    /// Notes an entry, and tells whether it is the first with its key.
    pub(super) fn insert(&mut self, table: TableId, patterns: &[Pattern], priority: i64) -> bool {
        self.0.insert((table, patterns.iter().map(identity).collect(), priority))
    }

    pub(super) fn remove(&mut self, table: TableId, patterns: &[Pattern], priority: i64) {
        self.0.remove(&(table, patterns.iter().map(identity).collect(), priority));
    }

    /// Notes an entry, and gives each reason for which a switch would refuse it.
    pub(super) fn add(&mut self, program: &Program, table: TableId, row: &Row) -> Vec<String> {
        let (declared, mut faults) = (&program.tables[table], Vec::new());
        let priority = if declared.uses_priority() { row.priority } else { 0 };
        if !self.insert(table, &row.patterns, priority) {
            faults.push("an earlier entry has the same key, and here it wins".to_owned());
        }
        match (declared.uses_priority(), program.priority(table, row.priority)) {
            (true, ..=0) => faults.push("this table needs a `priority` of at least 1".into()),
            (false, priority) if priority != 0 => {
                faults.push("this table has no priorities, so here this one is ignored".into())
            }
            _ => {}
        }
        for (position, (key, pattern)) in (1..).zip(declared.keys.iter().zip(&row.patterns)) {
            let fault = match pattern {
                Pattern::Any => continue,
                _ if key.kind.is_selector() => {
                    "is a selector, which here narrows the entry to one member"
                }
                Pattern::Mask(value, mask) if masked(value, mask) != *value => {
                    "has bits set beyond its prefix or mask, which here are ignored"
                }
                Pattern::Range(low, high)
                    if ops::binary(BinOp::Gt, low, high) == Ok(Value::Bool(true)) =>
                {
                    "has a range that ends before it begins"
                }
                _ => continue,
            };
            faults.push(format!("key {position} {fault}"));
        }
        faults
            .into_iter()
            .map(|fault| format!("a switch would refuse this entry: {fault}"))
            .collect()
    }
}
