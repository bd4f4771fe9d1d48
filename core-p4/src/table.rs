//! Table declarations.

use crate::{Arg, Expr, FnId, Name, Span, Value, VarId};

/// A match-action table.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Table {
    /// Its name in the program.
    pub name: Name,
    /// Its name for the control plane: the path of its control instance, a dot, and its name or
    /// `@name`.
    pub path: Name,
    /// Its keys, in the order of evaluation.
    pub keys: Vec<Key>,
    /// The actions that it may run. The position one past the end stands for the `NoAction` that
    /// P4-16 adds to a table that neither lists it nor has a default.
    pub actions: Vec<ActionRef>,
    /// What runs on a miss. `None` is `NoAction`.
    pub default: Option<Invocation>,
    /// Whether the default is `const`, so that the control plane cannot replace it.
    pub default_is_const: bool,
    /// The entries written in the program.
    pub entries: Vec<Entry>,
    /// Whether the entries are `const`, so that the control plane cannot add any.
    pub entries_are_const: bool,
    /// Extern instances that a hit updates, such as direct counters and meters.
    pub attached: Vec<VarId>,
    /// What other properties name that may sway a lookup as a key does, such as an action selector.
    /// These make no calls, and no run looks at them.
    pub consulted: Vec<Expr>,
    /// The place of its name.
    pub span: Span,
}

/// A key of a table.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Key {
    /// A scalar expression.
    pub value: Expr,
    /// How entries match it.
    pub kind: MatchKind,
    /// Its `@name`. Without one, the control plane knows it by its text.
    pub name: Option<Name>,
}

/// How entries match a key.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum MatchKind {
    /// One value.
    Exact,
    /// The longest prefix.
    Lpm,
    /// A value under a mask.
    Ternary,
    /// An interval.
    Range,
    /// One value or any.
    Optional,
    /// Any other declared kind, such as `selector`. Its entries match as ternary ones do.
    Other(Name),
}

impl MatchKind {
    /// The kind with this name.
    pub fn named(name: &str) -> Self {
        match name {
            "exact" => Self::Exact,
            "lpm" => Self::Lpm,
            "ternary" => Self::Ternary,
            "range" => Self::Range,
            "optional" => Self::Optional,
            _ => Self::Other(name.into()),
        }
    }

    /// Whether the key only picks a member of an entry's group, and takes no part in matching.
    pub fn is_selector(&self) -> bool {
        self.name() == "selector"
    }

    /// As P4 writes it.
    pub fn name(&self) -> &str {
        match self {
            Self::Exact => "exact",
            Self::Lpm => "lpm",
            Self::Ternary => "ternary",
            Self::Range => "range",
            Self::Optional => "optional",
            Self::Other(name) => name,
        }
    }
}

/// An action in a table's list: the paper's partial action reference.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ActionRef {
    /// The action.
    pub action: FnId,
    /// Arguments for the parameters that have a direction. The rest are the action's data.
    pub args: Vec<Arg>,
    /// Where the control plane may use it.
    pub scope: ActionScope,
    /// Its place in the list.
    pub span: Span,
}

/// Where the control plane may use an action.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ActionScope {
    /// In entries and as the default.
    Anywhere,
    /// `@tableonly`.
    Entries,
    /// `@defaultonly`.
    Default,
}

/// An action of a table, with its data written in the program.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Invocation {
    /// The position in [`Table::actions`].
    pub action: u32,
    /// One argument for each directionless parameter, in the parameters' order.
    pub data: Vec<Expr>,
}

/// An entry written in the program.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Entry {
    /// One pattern for each key.
    pub patterns: Vec<Pattern>,
    /// The larger wins, and the earlier among equals. It is 0 where the program gives none.
    /// A table with only exact and lpm keys goes by the longest prefix instead.
    pub priority: i64,
    /// What a match runs.
    pub run: Invocation,
}

/// The values of one key that an entry matches.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Pattern {
    /// Every value.
    Any,
    /// One value.
    Exact(Value),
    /// Those that equal the first under the second, a mask. A prefix is a mask.
    Mask(Value, Value),
    /// An interval, both ends included.
    Range(Value, Value),
}

impl Table {
    /// Whether priorities decide between its entries, rather than the longest prefix.
    pub fn uses_priority(&self) -> bool {
        let mut matched = self.keys.iter().filter(|key| !key.kind.is_selector());
        matched.any(|key| !matches!(key.kind, MatchKind::Exact | MatchKind::Lpm))
    }
}
