//! Expressions: ⟨C, Δ, μ, ε, exp⟩ ⇓ ⟨μ', val⟩. Operands go left to right.

use core_p4::ops::{self, OpError};
use core_p4::{Base, BinOp, Expr, ExprKind, LogicOp, Outcome, Shape, Span, Value, VarId};

use crate::machine::weight;
use crate::signal::{Eval, halt, stuck};
use crate::{Env, Halt, Machine, Node, Observer, Rule};

impl<O: Observer> Machine<'_, O> {
    #[inline]
    pub(crate) fn expr(&mut self, env: &Env, expr: &Expr) -> Eval<Value> {
        self.observer.enter(Node::Expr(expr));
        let result = match &expr.kind {
            // The two axioms are most of any derivation, and have no premise to make room for.
            ExprKind::Literal(value, _) => self.literal(value),
            ExprKind::Var(var) => self.variable(env, *var, expr.span),
            _ => self.premise(|machine| machine.expr_rule(env, expr)),
        };
        self.observer.leave(result.as_ref().ok());
        result
    }

    #[inline]
    fn literal(&mut self, value: &Value) -> Eval<Value> {
        self.rule(Rule::Literal);
        Ok(value.clone())
    }

    /// μ(ε(x)).
    #[inline]
    fn variable(&mut self, env: &Env, var: VarId, span: Span) -> Eval<Value> {
        self.rule(Rule::Var);
        match self.store.get(env, var) {
            Some(value) => Ok(value.clone()),
            None => stuck(span, "the variable is unbound"),
        }
    }

    fn expr_rule(&mut self, env: &Env, expr: &Expr) -> Eval<Value> {
        match &expr.kind {
            ExprKind::Literal(value, _) => self.literal(value),
            ExprKind::Var(var) => self.variable(env, *var, expr.span),
            // An index out of range reads an undefined value.
            ExprKind::Index(stack, index) => {
                let stack = self.expr(env, stack)?;
                match self.position(env, index, stack.parts().len())? {
                    Some(position) => {
                        self.rule(Rule::Index);
                        Ok(stack.parts()[position as usize].clone())
                    }
                    None => {
                        self.rule(Rule::IndexOutOfRange);
                        self.undefined(self.program.type_of(expr))
                    }
                }
            }
            ExprKind::Binary(op, left, right) => {
                self.rule(Rule::BinOp);
                let left = self.expr(env, left)?;
                let right = self.expr(env, right)?;
                self.binary(*op, &left, &right, expr.span)
            }
            ExprKind::Record(base, fields) => {
                self.rule(Rule::Record);
                self.record(env, *base, fields, expr.span)
            }
            // A header's fields can be read whether it is valid or not.
            ExprKind::Field(record, field) => {
                self.rule(Rule::Member);
                match self.expr(env, record)?.parts().get(*field as usize) {
                    Some(field) => Ok(field.clone()),
                    None => stuck(expr.span, "there is no such field"),
                }
            }
            ExprKind::Call(call) => self.call(env, call, expr.span),

            ExprKind::Unary(op, operand) => {
                self.rule(Rule::UnOp);
                let operand = self.expr(env, operand)?;
                self.operation(ops::unary(*op, &operand), expr.span)
            }
            // The right operand runs only if the left does not settle the result.
            ExprKind::Logic(op, left, right) => {
                let truth = self.guard(env, left)?;
                let settled = truth == (*op == LogicOp::Or);
                self.rule(if settled { Rule::LogicSkip } else { Rule::Logic });
                if settled { Ok(Value::Bool(truth)) } else { self.expr(env, right) }
            }
            ExprKind::Mux(guard, yes, no) => {
                let truth = self.guard(env, guard)?;
                self.rule(if truth { Rule::MuxTrue } else { Rule::MuxFalse });
                self.expr(env, if truth { yes } else { no })
            }
            ExprKind::Cast(to, operand) => {
                self.rule(Rule::Cast);
                let operand = self.expr(env, operand)?;
                self.operation(ops::cast(self.program.unfold(*to), &operand), expr.span)
            }
            ExprKind::Slice(whole, high, low) => {
                self.rule(Rule::Slice);
                let whole = self.expr(env, whole)?;
                self.operation(ops::slice(&whole, *high, *low), expr.span)
            }
            ExprKind::IsValid(header) => {
                self.rule(Rule::IsValid);
                Ok(Value::Bool(self.expr(env, header)?.is_valid()))
            }
            ExprKind::Apply(table, outcome) => {
                self.rule(Rule::TblResult);
                let (hit, action) = self.table(env, *table)?;
                Ok(match outcome {
                    Outcome::Hit => Value::Bool(hit),
                    Outcome::Miss => Value::Bool(!hit),
                    Outcome::ActionRun => Value::Member(action),
                })
            }
            ExprKind::Cursor(stack, cursor) => {
                self.rule(Rule::Cursor);
                let stack = self.expr(env, stack)?;
                self.cursor(&stack, *cursor, expr.span)
            }
        }
    }

    /// Evaluates a condition that decides what runs next.
    #[inline]
    pub(crate) fn guard(&mut self, env: &Env, guard: &Expr) -> Eval<bool> {
        let Value::Bool(truth) = self.expr(env, guard)? else {
            return stuck(guard.span, "the guard is not a bool");
        };
        self.branch(guard, truth.into());
        Ok(truth)
    }

    /// Evaluates an index into a stack of `len` elements. Out of range, there is no position.
    pub(crate) fn position(&mut self, env: &Env, index: &Expr, len: usize) -> Eval<Option<u32>> {
        let Value::Number(number) = self.expr(env, index)? else {
            return stuck(index.span, "the index is not a number");
        };
        Ok(number
            .to_u64()
            .filter(|&position| position < len as u64)
            .map(|position| position as u32))
    }

    /// `left ⊕ right`. Division by zero gives an undefined value.
    #[inline(always)]
    pub(crate) fn binary(
        &mut self,
        op: BinOp,
        left: &Value,
        right: &Value,
        span: Span,
    ) -> Eval<Value> {
        if op.compares() {
            self.observer.compare(left, right);
        }
        match ops::on_words(op, left, right) {
            Some(value) => Ok(value),
            None => self.costly_binary(op, left, right, span),
        }
    }

    fn costly_binary(&mut self, op: BinOp, left: &Value, right: &Value, span: Span) -> Eval<Value> {
        self.spend(weight(left))?;
        match (ops::binary(op, left, right), left) {
            (Err(OpError::Undefined), Value::Number(like)) => {
                self.rule(Rule::Undefined);
                self.undefined(like.base())
            }
            (result, _) => self.operation(result, span),
        }
    }

    #[inline]
    pub(crate) fn operation(&mut self, result: Result<Value, OpError>, span: Span) -> Eval<Value> {
        match result {
            Ok(value) => self.built(value),
            Err(OpError::TooLarge) => halt(Halt::TooLarge(span)),
            Err(_) => stuck(span, "the operands do not fit the operator"),
        }
    }

    /// The fields run in the order written, whatever their order in the type.
    fn record(&mut self, env: &Env, base: Base, fields: &[(u32, Expr)], span: Span) -> Eval<Value> {
        let parts = fields.iter().map(|_| Value::Unit).collect();
        let mut record = match self.program.shape(base) {
            Shape::Record(record) => record.kind.assemble(true, parts),
            Shape::Stack(..) => Value::Stack(0, parts),
            Shape::Scalar(_) => return stuck(span, "a scalar has no fields"),
        };
        for (position, field) in fields {
            let value = self.expr(env, field)?;
            let Some(part) = record.parts_mut().get_mut(*position as usize) else {
                return stuck(field.span, "there is no such field");
            };
            *part = value;
        }
        Ok(record)
    }
}
