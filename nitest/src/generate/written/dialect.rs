//! What a writer knows of an architecture: tables of text with holes.
//!
//! | Hole | Stands for |
//! |---|---|
//! | `%f` | the field |
//! | `%t` | a byte that is written |
//! | `%b`, `%s`, `%c` | a byte, a small byte and a condition that are read |
//! | `%x`, `%y` | the instance, and a name that is new to this call |
//! | `%l` | the label of the instance |

use super::Writer;

pub(crate) struct Dialect {
    pub(super) types: &'static [&'static Standard],
    /// Those that are its own.
    pub(super) objects: &'static [Object],
    /// Whether a label can hide where a packet goes.
    pub(super) has_secret_ports: bool,
    /// Whether any packet that is sent may come back, since a port stands for that.
    pub(super) may_return: bool,
    /// Writes a package of about so many statements.
    pub(super) write: fn(&mut Writer<'_>, usize),
}

/// Which block a statement is for.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Kind {
    #[default]
    Parser,
    Ingress,
    IngressDeparser,
    Egress,
    EgressDeparser,
}

pub(super) const CONTROLS: &[Kind] = &[Kind::Ingress, Kind::Egress];
pub(super) const DEPARSERS: &[Kind] = &[Kind::IngressDeparser, Kind::EgressDeparser];

/// One of an architecture's types of metadata.
pub(super) struct Standard {
    pub(super) name: &'static str,
    /// Its fields that decide where a packet goes, or tell of that.
    pub(super) forwarding: &'static [&'static str],
    pub(super) uses: &'static [(&'static str, Use)],
}

/// What a block can do with a field.
#[derive(Clone, Copy)]
pub(super) enum Use {
    Byte(&'static str),
    Test(&'static str),
    Set(&'static str, Reach),
}

/// How far the effect of a statement goes.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Reach {
    /// No further than what it writes, or its instance.
    Plain,
    /// To everyone.
    Shows,
    /// To everyone, and to a parser that reads the packet again.
    Returns,
}

/// An instance and the calls on it, or calls that need none.
pub(super) struct Object {
    pub(super) kinds: &'static [Kind],
    pub(super) reach: Reach,
    pub(super) declared: &'static str,
    /// Each is a statement, after a line for each declaration that it needs.
    pub(super) calls: &'static [&'static str],
}

/// A table, in any architecture.
pub(super) const TABLE: Object = Object {
    kinds: CONTROLS,
    reach: Reach::Plain,
    declared: "",
    calls: &["action %y_set(%lbit<8> v) { %t = v; }\n\
         table %y { key = { %b : exact @name(\"k\"); } actions = { %y_set; } }\n\
         %y.apply();"],
};

/// Leaving a control early.
const JUMPS: Object = Object {
    kinds: CONTROLS,
    reach: Reach::Shows,
    declared: "",
    calls: &["if (%c && %c) { exit; }"],
};

impl Dialect {
    /// Its own objects, after those of any architecture.
    pub(super) fn all_objects(&self) -> impl Iterator<Item = &'static Object> + use<> {
        [&TABLE, &JUMPS].into_iter().chain(self.objects)
    }

    /// The path of each field that a block can use, and whether it is part of the forwarding decision.
    pub(super) fn fields(&self) -> Vec<(String, bool)> {
        let mut fields = Vec::new();
        for standard in self.types {
            for (field, _) in standard.uses {
                fields.push((
                    format!("{}.{field}", standard.name),
                    standard.forwarding.contains(field),
                ));
            }
        }
        fields.dedup();
        fields
    }
}
