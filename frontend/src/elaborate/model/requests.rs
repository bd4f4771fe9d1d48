//! Calls on their way from syntax to the calculus.

use std::rc::Rc;

use core_p4::{Label, Span, StmtKind, TableId, VarId};

use super::scopes::Entity;
use super::types::{DeclId, Ty};
use super::values::{Loose, Typed};
use crate::ast::{Ident, Item, Notes, Path, TypeExpr};

/// A call as it is written, and what its place says about it.
#[derive(Clone, Copy)]
pub(crate) struct Request<'a> {
    pub types: Option<&'a [TypeExpr<'a>]>,
    pub args: &'a [Item<'a>],
    /// Type arguments that are settled already.
    pub fixed: Option<&'a [Ty]>,
    /// A type in terms of the type parameters, and what it should come to.
    pub expected: Option<(Ty, Ty)>,
    /// Whether only parameters with a direction get arguments, as in a table's list.
    pub partial: bool,
    /// Whether controls among the arguments will be applied by another.
    pub inner: bool,
    pub span: Span,
}

impl<'a> Request<'a> {
    pub fn new(types: Option<&'a [TypeExpr<'a>]>, args: &'a [Item<'a>], span: Span) -> Self {
        Self { types, args, fixed: None, expected: None, partial: false, inner: false, span }
    }
}

/// Arguments that have been read but not yet converted.
pub(crate) struct Bound<'a> {
    /// The callee's own type parameters, then those of its object. `_` is one that is unknown.
    pub subst: Vec<(Ty, Ty)>,
    /// In the order of evaluation, each with its parameter's position.
    pub given: Vec<(u32, Loose<'a>)>,
}

/// Where an instance is made.
#[derive(Clone, Copy)]
pub(crate) struct Site<'a> {
    pub name: Option<Ident>,
    pub notes: Option<&'a Notes<'a>>,
    pub label: Label,
    /// The type that its place asks for.
    pub expected: Option<Ty>,
    /// Whether a control or parser will apply it.
    pub inner: bool,
    /// Whether it comes with implementations of abstract methods.
    pub implements: bool,
    pub span: Span,
}

impl Site<'_> {
    pub fn anonymous(span: Span) -> Self {
        let label = Label::BOTTOM;
        Self {
            name: None,
            notes: None,
            label,
            expected: None,
            inner: false,
            implements: false,
            span,
        }
    }
}

/// A constructor call as it is written.
#[derive(Clone, Copy)]
pub(crate) struct Construction<'a> {
    pub path: Path,
    pub types: Option<&'a [TypeExpr<'a>]>,
    pub args: &'a [Item<'a>],
}

/// The object of a method call: its variable, and its type with the type's arguments.
pub(crate) type Subject<'a> = Option<(VarId, DeclId, &'a [Ty])>;

/// `instances[index]`, where only a run tells the index.
pub(crate) struct Pick<'a> {
    pub instances: Rc<[Entity<'a>]>,
    pub index: Typed,
}

/// What stands before a dot.
pub(crate) enum Receiver<'a> {
    Value(Loose<'a>),
    /// A type, and its parameters if it has not been given arguments.
    Type(Ty, &'a [Ty]),
    Table(TableId),
    Pick(Pick<'a>),
}

/// What a call comes to.
pub(crate) enum Called<'a> {
    Value(Loose<'a>),
    /// What only a statement can do.
    Effect(StmtKind),
    Table(TableId),
}
