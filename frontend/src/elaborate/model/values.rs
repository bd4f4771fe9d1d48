//! What an expression elaborates to.

use core_p4::{Expr, ExprKind, FnId, Label, Span, Value, VarId};

use super::types::Ty;
use crate::ast;
use crate::ast::Ident;

/// An instance of a control, parser or package.
#[derive(Clone, Copy)]
pub(crate) struct Object<'a> {
    pub ty: Ty,
    pub apply: Apply,
    /// The controls and parsers in it, or itself if it is one.
    pub blocks: &'a [FnId],
}

#[derive(Clone, Copy)]
pub(crate) enum Apply {
    Function(FnId),
    /// A control that nothing supplies, taken at its worst as an extern with this state.
    Unknown(VarId),
    /// A package.
    None,
}

/// An expression that has a type. The type's label is the join of all that the expression
/// reads, which is what a type argument inferred from it must carry.
#[derive(Clone)]
pub(crate) struct Typed {
    pub expr: Expr,
    pub ty: Ty,
    pub writable: bool,
}

/// An expression that may still need a type from its place.
#[derive(Clone)]
pub(crate) enum Loose<'a> {
    Typed(Typed),
    /// `{ ... }`: its items, and whether the rest are left to their defaults.
    Braces(Vec<(Option<Ident>, Loose<'a>)>, bool, Span),
    /// `?:` whose arms both wait, with the label of its guard.
    Mux(Box<(Expr, Loose<'a>, Loose<'a>)>, Label, Span),
    Invalid(Span),
    Dots(Span),
    DontCare(Span),
    Object(Object<'a>, Span),
    /// A constructor call among arguments, which waits for the others to settle the types.
    Deferred(&'a ast::Expr<'a>),
}

impl Typed {
    pub fn rvalue(kind: ExprKind, ty: Ty, span: Span) -> Self {
        Self { expr: Expr { kind, span }, ty, writable: false }
    }

    pub fn literal(&self) -> Option<&Value> {
        if let ExprKind::Literal(value, _) = &self.expr.kind { Some(value) } else { None }
    }
}

impl Loose<'_> {
    pub fn rvalue(kind: ExprKind, ty: Ty, span: Span) -> Self {
        Self::Typed(Typed::rvalue(kind, ty, span))
    }

    pub fn span(&self) -> Span {
        match self {
            Self::Typed(typed) => typed.expr.span,
            Self::Deferred(written) => written.span,
            Self::Braces(.., span) | Self::Mux(.., span) | Self::Object(_, span) => *span,
            Self::Invalid(span) | Self::Dots(span) | Self::DontCare(span) => *span,
        }
    }
}
