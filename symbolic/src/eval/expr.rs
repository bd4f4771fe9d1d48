//! Expressions, with an arm for each of the interpreter's, in its order.

use core_p4::{Base, Expr, ExprKind, LogicOp, Outcome, Shape, Span};

use super::flow::{Eval, unsupported};
use super::journal::Doing;
use super::value::WORD;
use super::{Evaluator, Val};
use crate::Term;

impl<'p> Evaluator<'p> {
    pub(crate) fn expr(&mut self, expr: &'p Expr) -> Eval<Val> {
        core_p4::limits::descend(|| self.expr_rule(expr))
    }

    fn expr_rule(&mut self, expr: &'p Expr) -> Eval<Val> {
        match &expr.kind {
            ExprKind::Literal(value, base) => Ok(self.constant(value, *base)),

            ExprKind::Var(var) => Ok(self.now.store.get(self.referent(*var))),

            // An index out of range reads an undefined value.
            ExprKind::Index(stack, index) => {
                let (stack, index) = (self.expr(stack)?, self.expr(index)?);
                let position = self.position(&index);
                Ok(self.indexed(&stack, position, self.program.type_of(expr)))
            }

            ExprKind::Binary(op, left, right) => {
                let (left, right) = (self.expr(left)?, self.expr(right)?);
                self.binary(*op, &left, &right, expr.span)
            }

            ExprKind::Record(base, fields) => self.record(*base, fields, expr.span),

            ExprKind::Field(record, field) => match self.expr(record)?.parts().get(*field as usize)
            {
                Some(field) => Ok(field.clone()),
                None => unsupported(expr.span, "a field that is not there"),
            },

            ExprKind::Call(call) => self.call(call, expr.span),

            ExprKind::Unary(op, operand) => {
                let operand = self.expr(operand)?;
                self.unary(*op, &operand, expr.span)
            }

            // The right operand runs only if the left does not settle the result.
            ExprKind::Logic(op, left, right) => {
                let truth = self.truth(left)?;
                let settled = |_: &mut Self| Ok(Val::Bool(Term::truth(*op == LogicOp::Or)));
                match op {
                    LogicOp::And => self.branch(truth, |this| this.expr(right), settled),
                    LogicOp::Or => self.branch(truth, settled, |this| this.expr(right)),
                }
            }

            ExprKind::Mux(guard, yes, no) => {
                let truth = self.truth(guard)?;
                self.branch(truth, |this| this.expr(yes), |this| this.expr(no))
            }

            ExprKind::Cast(to, operand) => {
                let operand = self.expr(operand)?;
                self.cast(self.program.unfold(*to), &operand, expr.span)
            }

            ExprKind::Slice(whole, high, low) => {
                let whole = self.expr(whole)?;
                Ok(self.slice(&whole, *high, *low))
            }

            ExprKind::IsValid(header) => {
                let header = self.expr(header)?;
                Ok(Val::Bool(self.terms.is_valid(&header)))
            }

            ExprKind::Apply(table, outcome) => {
                let (hit, action) = self.table(*table)?;
                Ok(match outcome {
                    Outcome::Hit => Val::Bool(hit),
                    Outcome::Miss => Val::Bool(self.terms.not(hit)),
                    Outcome::ActionRun => Val::Member(action),
                })
            }

            ExprKind::Cursor(stack, cursor) => {
                let stack = self.expr(stack)?;
                self.cursor(&stack, *cursor, expr.span)
            }
        }
    }

    pub(crate) fn truth(&mut self, expr: &'p Expr) -> Eval<Term> {
        match self.expr(expr)? {
            Val::Bool(truth) => Ok(truth),
            _ => unsupported(expr.span, "a guard that is no bool"),
        }
    }

    /// Evaluates a condition that decides what runs next.
    pub(crate) fn guard(&mut self, guard: &'p Expr) -> Eval<Term> {
        let truth = self.truth(guard)?;
        self.note(guard.span, Doing::Branch(guard), &Val::Bool(truth));
        Ok(truth)
    }

    /// An element of a stack, or an undefined value of its type.
    pub(super) fn indexed(&mut self, stack: &Val, position: Term, element: Base) -> Val {
        let inside = self.terms.below(position, stack.parts().len() as u64);
        let outside = if inside == Term::TRUE { Val::Unit } else { self.undefined(element) };
        self.element(stack.parts(), position, outside)
    }

    /// The item at a position, or else `outside`, which is unit if that cannot be.
    pub(super) fn element(&mut self, items: &[Val], position: Term, outside: Val) -> Val {
        let (least, most) = self.terms.bounds(position);
        let possible = (0..).zip(items).filter(|(index, _)| (least..=most).contains(index));
        possible.fold(outside, |rest, (index, item)| {
            let chosen = self.terms.is(position, index);
            self.terms.choose(chosen, item, &rest)
        })
    }

    /// The fields run in the order written, whatever their order in the type.
    fn record(&mut self, base: Base, fields: &'p [(u32, Expr)], span: Span) -> Eval<Val> {
        let mut parts = vec![Val::Unit; fields.len()];
        for (position, field) in fields {
            parts[*position as usize] = self.expr(field)?;
        }
        match self.program.shape(base) {
            Shape::Record(record) => Ok(Val::assemble(record.kind, Term::TRUE, parts.into())),
            Shape::Stack(..) => Ok(Val::Stack(self.terms.word(WORD, 0), parts.into())),
            Shape::Scalar(_) => unsupported(span, "a scalar with fields"),
        }
    }
}
