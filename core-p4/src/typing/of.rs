//! The type of an expression that is known to have one.

use crate::{Base, BinOp, Cursor, Expr, ExprKind, Lattice, Outcome, Program, Type, limits};

impl Program {
    /// The base type of a well-typed expression. It may be a typedef.
    pub fn type_of(&self, mut expr: &Expr) -> Base {
        let part = |of, index| self.part(self.type_of(of), index).map_or(Base::Unit, |ty| ty.base);
        loop {
            return match &expr.kind {
                ExprKind::Literal(_, base)
                | ExprKind::Record(base, _)
                | ExprKind::Cast(base, _) => *base,
                ExprKind::Var(var) => self.vars[*var].ty.base,
                ExprKind::Index(stack, _)
                | ExprKind::Cursor(stack, Cursor::Next | Cursor::Last) => part(stack, 0),
                ExprKind::Field(record, field) => part(record, *field),
                ExprKind::Call(call) => self.result(call.callee).base,
                ExprKind::Binary(op, ..) if op.compares() => Base::Bool,
                ExprKind::Binary(BinOp::Concat, left, right) => {
                    limits::descend(|| self.concat_type(self.type_of(left), self.type_of(right)))
                }
                ExprKind::Binary(_, like, _)
                | ExprKind::Unary(_, like)
                | ExprKind::Mux(_, like, _) => {
                    expr = like;
                    continue;
                }
                ExprKind::Slice(_, high, low) => Base::Bit(high.saturating_sub(*low) + 1),
                ExprKind::Logic(..) | ExprKind::IsValid(_) => Base::Bool,
                ExprKind::Apply(_, Outcome::Hit | Outcome::Miss) => Base::Bool,
                ExprKind::Apply(table, Outcome::ActionRun) => Base::Action(*table),
                ExprKind::Cursor(_, Cursor::NextIndex | Cursor::LastIndex) => Base::Bit(32),
            };
        }
    }

    /// The type of `left ++ right`, or unit if there is none.
    pub fn concat_type(&self, left: Base, right: Base) -> Base {
        match (self.unfold(left), self.unfold(right)) {
            (Base::Bit(a), Base::Bit(b) | Base::Signed(b)) => Base::Bit(a + b),
            (Base::Signed(a), Base::Bit(b) | Base::Signed(b)) => Base::Signed(a + b),
            _ => Base::Unit,
        }
    }

    /// The declared type of a variable, a call, or a part of either, with the labels of all that
    /// holds it joined in. Any other expression has no declared type.
    pub fn declared_type(&self, expr: &Expr, lattice: &Lattice) -> Option<Type> {
        let part = |of, index| self.labelled_part(self.declared_type(of, lattice)?, index, lattice);
        match &expr.kind {
            ExprKind::Var(var) => Some(self.vars[*var].ty),
            ExprKind::Call(call) => Some(self.result(call.callee)),
            ExprKind::Field(record, field) => part(record, *field),
            ExprKind::Index(stack, _) | ExprKind::Cursor(stack, Cursor::Next | Cursor::Last) => {
                part(stack, 0)
            }
            ExprKind::Slice(whole, ..) => {
                let whole = self.resolve(self.declared_type(whole, lattice)?, lattice);
                Some(self.type_of(expr).labelled(whole.label))
            }
            _ => None,
        }
    }
}

impl Expr {
    /// The paper's lval_base: the variable that this expression is a part of, if it is one.
    pub fn root(&self) -> Option<crate::VarId> {
        match &self.kind {
            ExprKind::Var(var) => Some(*var),
            ExprKind::Field(whole, _)
            | ExprKind::Index(whole, _)
            | ExprKind::Slice(whole, ..)
            | ExprKind::Cursor(whole, Cursor::Next | Cursor::Last) => whole.root(),
            _ => None,
        }
    }
}
