//! Arrays of instances. A call on one that a run-time index picks becomes a choice among calls.

use core_p4::limits::descend;
use core_p4::{Base, BinOp, Block, Expr, ExprKind, Span, Stmt, StmtKind, Value};

use crate::ast::{self, Ident};
use crate::elaborate::Elab;
use crate::elaborate::model::{Called, Entity, Loose, Pick, Receiver, Request, Ty};
use crate::error::{Res, fail, over_limit, unsupported};
use crate::limits;

/// What is left of a call, or of a choice among calls, when its result is not used.
pub(crate) fn effects_of(call: Expr) -> Option<StmtKind> {
    let block = |arm: Box<Expr>| -> Block {
        let span = arm.span;
        descend(|| effects_of(*arm)).map(|kind| Stmt { kind, span }).into_iter().collect()
    };
    match call.kind {
        ExprKind::Call(call) => Some(StmtKind::Call(call)),
        ExprKind::Mux(guard, yes, no) => Some(StmtKind::If(*guard, block(yes), block(no))),
        _ => None,
    }
}

impl<'a> Elab<'a> {
    /// What `whole[index]` is, if `whole` names an array of instances.
    pub(crate) fn instance_at(
        &mut self,
        whole: &ast::Expr<'a>,
        index: &ast::Expr<'a>,
        span: Span,
    ) -> Res<Option<Receiver<'a>>> {
        let ast::ExprKind::Name(path) = whole.kind else { return Ok(None) };
        let Entity::Array(instances) = self.lookup(path, whole.span)?.clone() else {
            return Ok(None);
        };
        let effects = self.effects;
        let index = self.typed(index)?;
        if let Some(value) = self.evaluate(&index.expr) {
            let position = self.position(&value, instances.len(), index.expr.span)?;
            return Ok(Some(Receiver::Value(
                self.entity_value(instances[position].clone(), span)?,
            )));
        } else if self.effects != effects {
            return unsupported(index.expr.span, "a call in an index into an array of instances");
        } else if instances.len() > limits::CHOICES {
            return over_limit(span, "the number of instances to choose from", limits::CHOICES);
        }
        Ok(Some(Receiver::Pick(Pick { instances, index: self.decoded(index) })))
    }

    /// `index == 0 ? instances[0].name(...) : index == 1 ? ...`. Out of range, nothing is called.
    pub(crate) fn call_picked(
        &mut self,
        Pick { instances, index }: Pick<'a>,
        name: Ident,
        request: Request<'a>,
        expected: Option<Ty>,
    ) -> Res<Loose<'a>> {
        let (span, at) = (request.span, index.expr.span);
        let bits = match self.types.base(index.ty) {
            Some(Base::Bit(width)) => width,
            Some(Base::Signed(width)) => width - 1,
            Some(Base::Int) => u32::MAX,
            _ => {
                return fail(
                    at,
                    format!("an index must be a number, not `{}`", self.show(index.ty)),
                );
            }
        };
        let mut size = 0;
        index.expr.walk(&mut |_| size += 1);
        let mut rest = None;
        for (position, instance) in instances.iter().enumerate().take(1 << bits.min(30)).rev() {
            self.charge(size, span)?;
            let instance = Receiver::Value(self.entity_value(instance.clone(), span)?);
            let Called::Value(call) = self.call_on(instance, at, name, request, expected)? else {
                return fail(name.span, "an instance has no such method");
            };
            let call = self.natural(call)?;
            let other = match rest {
                Some(other) => other,
                None => {
                    let zero = self.zero(call.ty, span)?;
                    self.literal(zero, call.ty, span)?
                }
            };
            let position = Loose::Typed(self.literal(Value::int(position as i64), Ty::INT, at)?);
            let guard =
                self.apply_operator(BinOp::Eq, Loose::Typed(index.clone()), position, at)?;
            rest = Some(self.choose(guard.expr, guard.ty.label, call, other, span)?);
        }
        rest.map(Loose::Typed).map_or_else(|| fail(at, "this array has no instances"), Ok)
    }
}
