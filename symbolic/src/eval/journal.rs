//! What a run did, each thing with the guard under which it did. A model turns this into the
//! entries and answers of a witness, and into the way from a secret to an output.

use arch::FieldId;
use core_p4::{Expr, ExternId, Label, Name, Span, TableId, VarId};

use super::{Evaluator, Val};
use crate::{TERM_LIMIT, Term};

/// What cut some paths off.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Bound {
    /// The turns of this loop, or of the loop that this parser state is in.
    Loop(Span),
    /// The passes of one packet.
    Passes,
    /// The bits of a packet that are encoded.
    Window,
    /// The passes of one packet and all its copies.
    Copies,
    /// A header of hidden validity is parsed again only in part.
    Remnant,
}

/// What a [`Step`] does with its value.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Doing<'p> {
    /// Writes it to a place, from an expression if it is no copy-out.
    Assign(&'p Expr, Option<&'p Expr>),
    /// Makes this header valid or invalid.
    Validate(&'p Expr),
    /// Gives it to a variable or parameter as that comes into scope.
    Bind(VarId),
    /// Gets it from the outside, in this parameter of a control that runs alone.
    Receive(VarId),
    /// Gets it from the architecture: the input at this position.
    Tell(usize),
    /// Exits.
    Exit,
    /// Returns it.
    Return,
    /// Decides by it what runs next.
    Branch(&'p Expr),
    /// Decides by it where a parser goes.
    Select(&'p Expr),
    /// Looks it up in a table.
    Key(TableId, &'p Expr),
    /// Gets it from a table's entry, for this parameter.
    Datum(TableId, VarId),
    /// Hands it to an extern, with its instance.
    Give(ExternId, Option<VarId>),
    /// Gets it from an extern, with its instance.
    Get(ExternId, Option<VarId>),
    /// Reads it from the packet.
    Extract(FieldId),
    /// Writes it to the packet.
    Emit(FieldId),
}

/// One thing that the second run does with a value.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Step<'p> {
    /// Where.
    pub span: Span,
    /// What.
    pub doing: Doing<'p>,
    /// On a way: the positions that lead to the part of the value that is meant.
    pub leaf: Vec<u32>,
    /// On a way: whether it matters by being taken in one run only, and not by its value.
    pub is_steered: bool,
    pub(crate) guard: Term,
    pub(crate) value: Val,
}

/// A choice of a control plane that may be any: an entry for a key, or else a default.
#[derive(Debug)]
pub(crate) struct Lookup {
    pub(crate) guard: Term,
    pub(crate) table: TableId,
    pub(crate) key: Option<Vec<Val>>,
    pub(crate) action: u32,
    pub(crate) data: Vec<Val>,
}

/// The data of an entry that the user gave, by its position, or else of the default.
#[derive(Debug)]
pub(crate) struct GivenData {
    pub(crate) table: TableId,
    pub(crate) row: Option<usize>,
    pub(crate) data: Vec<Val>,
}

/// Keys that a `value_set` has.
#[derive(Debug)]
pub(crate) struct Membership {
    pub(crate) guard: Term,
    pub(crate) set: Name,
    pub(crate) keys: Vec<Val>,
}

/// What a call gave that no rule fixes: its arguments afterwards, and its result.
#[derive(Debug)]
pub(crate) struct Answer {
    pub(crate) guard: Term,
    pub(crate) site: ExternId,
    pub(crate) args: Vec<Val>,
    pub(crate) result: Val,
}

/// Who is told something, and by what.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Audience {
    /// Those cleared for a label, by a signature.
    Cleared(ExternId, Label),
    /// The outgoing packet of a control that runs alone, with the position of the parameter.
    Wire(ExternId, u32),
    /// The controller or the log.
    Notice(ExternId),
    /// The controller, of a hit on a table with timeouts.
    Timeout(TableId),
}

/// What a run told the outside.
#[derive(Clone, Debug)]
pub(crate) struct Heard {
    pub(crate) guard: Term,
    pub(crate) to: Audience,
    pub(crate) values: Vec<Val>,
}

#[derive(Debug, Default)]
pub(crate) struct Journal<'p> {
    pub(crate) lookups: Vec<Lookup>,
    /// Only those with secrets.
    pub(crate) given: Vec<GivenData>,
    pub(crate) memberships: Vec<Membership>,
    pub(crate) answers: Vec<Answer>,
    pub(crate) heard: Vec<Heard>,
    pub(crate) steps: Vec<Step<'p>>,
    /// Where the encoding stops short. It says nothing of a run in which one of these holds.
    pub(crate) cuts: Vec<(Bound, Term)>,
    /// Outside these, the encoding allows more than the interpreter does.
    pub(crate) preferences: Vec<Term>,
    /// What makes a witness easy to build and to read.
    pub(crate) wishes: Vec<Term>,
    /// The position of each release that is reached.
    pub(crate) releases: Vec<(usize, Term)>,
    /// The instances whose state the program reads.
    pub(crate) states_read: Vec<VarId>,
    pub(crate) has_undefined: bool,
}

impl Journal<'_> {
    pub(super) fn is_full(&self) -> bool {
        self.steps.len()
            + self.lookups.len()
            + self.given.len()
            + self.answers.len()
            + self.heard.len()
            > TERM_LIMIT / 2
    }
}

impl<'p> Evaluator<'p> {
    /// Only what a secret reaches or steers can be on the way to a leak.
    pub(crate) fn note(&mut self, span: Span, doing: Doing<'p>, value: &Val) {
        if span != Span::NONE {
            self.note_at(span, doing, value);
        }
    }

    /// Likewise for a step of the architecture, which has no place.
    pub(crate) fn note_anywhere(&mut self, doing: Doing<'p>, value: &Val) {
        self.note_at(Span::NONE, doing, value);
    }

    fn note_at(&mut self, span: Span, doing: Doing<'p>, value: &Val) {
        if !self.is_second {
            return;
        }
        let guard = self.here();
        let is_public = value.term().is_some_and(|term| !self.terms.is_primed(term));
        if !is_public || self.terms.is_primed(guard) {
            self.journal.steps.push(Step {
                span,
                doing,
                leaf: Vec::new(),
                is_steered: false,
                guard,
                value: value.clone(),
            });
        }
    }

    pub(super) fn hear(&mut self, to: Audience, values: Vec<Val>) {
        self.journal.heard.push(Heard { guard: self.here(), to, values });
    }

    /// Records that the encoding says nothing of the paths that get here with `guard` true.
    pub(crate) fn cut_off(&mut self, bound: Bound, guard: Term) {
        let guard = self.terms.and(self.here(), guard);
        if guard != Term::FALSE {
            self.journal.cuts.push((bound, guard));
        }
    }

    /// Records that what follows is exact only where `exact` holds.
    pub(super) fn approximate_unless(&mut self, exact: Term) {
        let preferred = self.terms.ite(self.here(), exact, Term::TRUE);
        self.journal.preferences.push(preferred);
    }
}
