//! The control plane: the paper's C.

mod entries;

use core_p4::{Name, Pattern, Program, Table, TableId, Value};

pub use entries::{Entries, Row};

/// Decides what a table does with a key.
///
/// For noninterference to make sense, an answer may depend on the table and the key alone. A
/// table with `const entries` or with no key never asks for a lookup, and one with a `const`
/// default never asks for that.
pub trait ControlPlane {
    /// The entry that `key` matches, or `None` for a miss.
    fn lookup(&mut self, program: &Program, table: TableId, key: &[Value]) -> Option<Hit>;

    /// What to run on a miss in place of the program's default.
    fn default_action(&mut self, _program: &Program, _table: TableId) -> Option<Choice> {
        None
    }

    /// Whether a parser's `value_set` has a member that these keys of a `select` match.
    fn in_value_set(&mut self, _program: &Program, _name: &Name, _keys: &[Value]) -> bool {
        false
    }
}

/// An action of a table, with its data: the paper's ActionRef.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Choice {
    /// The position in the table's list of actions.
    pub action: u32,
    /// One value for each directionless parameter.
    pub data: Vec<Value>,
}

/// A matching entry.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Hit {
    /// What it runs.
    pub choice: Choice,
    /// Its priority, or the bits that it fixes in a table without priorities. It wins over the
    /// program's own entries unless one of those ranks higher.
    pub rank: i64,
}

impl From<Choice> for Hit {
    /// A hit that wins over any entry of the program.
    fn from(choice: Choice) -> Self {
        Self { choice, rank: i64::MAX }
    }
}

/// How well an entry matches a key, if it does.
pub(crate) fn rank(
    table: &Table,
    patterns: &[Pattern],
    priority: i64,
    key: &[Value],
) -> Option<i64> {
    let matches = patterns.iter().zip(key).all(|(pattern, value)| pattern.matches(value));
    let prefix = || patterns.iter().map(Pattern::specificity).sum::<u64>() as i64;
    matches.then(|| if table.uses_priority() { priority } else { prefix() })
}
