//! Values that are known at compile time.

use core_p4::limits::descend;
use core_p4::{Base, Expr, ExprKind, LogicOp, Number, RecordKind, Shape, Span, Value, ops};

use crate::ast;
use crate::elaborate::Elab;
use crate::elaborate::model::{Kind, Ty};
use crate::error::{Res, fail};

impl<'a> Elab<'a> {
    /// The value of an expression that reads no variable and calls nothing.
    pub(crate) fn evaluate(&self, expr: &Expr) -> Option<Value> {
        let of = |inner: &Expr| descend(|| self.evaluate(inner));
        let holds = |inner: &Expr| Some(of(inner)? == Value::Bool(true));
        match &expr.kind {
            ExprKind::Literal(value, _) => Some(value.clone()),
            ExprKind::Record(base, fields) => {
                let mut parts = vec![Value::Unit; fields.len()];
                for (position, field) in fields {
                    parts[*position as usize] = of(field)?;
                }
                Some(match self.program.shape(*base) {
                    Shape::Record(record) => record.kind.assemble(true, parts.into()),
                    Shape::Stack(..) | Shape::Scalar(_) => Value::Stack(0, parts.into()),
                })
            }
            ExprKind::Field(whole, position) => of(whole)?.parts().get(*position as usize).cloned(),
            ExprKind::Index(whole, index) => {
                of(whole)?.parts().get(usize::try_from(of(index)?.to_u64()?).ok()?).cloned()
            }
            ExprKind::Binary(op, left, right) => ops::binary(*op, &of(left)?, &of(right)?).ok(),
            ExprKind::Unary(op, operand) => ops::unary(*op, &of(operand)?).ok(),
            ExprKind::Logic(op, left, right) => match (op, holds(left)?) {
                (LogicOp::And, true) | (LogicOp::Or, false) => of(right),
                (_, settled) => Some(Value::Bool(settled)),
            },
            ExprKind::Mux(guard, yes, no) => of(if holds(guard)? { yes } else { no }),
            ExprKind::Cast(to, operand) => ops::cast(*to, &of(operand)?).ok(),
            ExprKind::Slice(whole, high, low) => ops::slice(&of(whole)?, *high, *low).ok(),
            ExprKind::IsValid(header) => Some(Value::Bool(of(header)?.is_valid())),
            ExprKind::Var(_) | ExprKind::Call(_) | ExprKind::Apply(..) | ExprKind::Cursor(..) => {
                None
            }
        }
    }

    pub(crate) fn require_constant(&self, expr: &Expr, what: &str) -> Res<Value> {
        match self.evaluate(expr) {
            Some(value) => Ok(value),
            None => fail(expr.span, format!("{what} must be known at compile time")),
        }
    }

    pub(crate) fn constant(&mut self, written: &ast::Expr<'a>, ty: Ty, what: &str) -> Res<Value> {
        let expr = self.expr(written, ty)?;
        self.require_constant(&expr, what)
    }

    pub(crate) fn constant_number(&mut self, written: &ast::Expr<'a>, what: &str) -> Res<Number> {
        let value = self.typed(written)?;
        match self.require_constant(&value.expr, what)? {
            Value::Number(number) => Ok(number),
            _ => fail(written.span, format!("{what} must be a number")),
        }
    }

    /// The value of `...`.
    pub(crate) fn zero(&mut self, ty: Ty, span: Span) -> Res<Value> {
        self.charge(self.types.info(ty).size, span)?;
        let base = self.unfolded(ty);
        Ok(self.program.zero(base))
    }

    /// The fewest or the most bits that a value takes in a packet, if it can be in one.
    pub(crate) fn size_in_bits(&mut self, ty: Ty, most: bool, span: Span) -> Res<Option<u64>> {
        self.charge(1, span)?;
        Ok(match self.types.kind(ty) {
            Kind::Scalar(Base::Bool) => Some(1),
            Kind::Scalar(Base::Bit(width) | Base::Signed(width)) => Some(width.into()),
            Kind::Scalar(Base::Varbit(width)) => Some(if most { width.into() } else { 0 }),
            Kind::Alias(_, inner) | Kind::Distinct(_, inner) | Kind::Coded(_, inner) => {
                self.size_in_bits(inner, most, span)?
            }
            Kind::Stack(element, len) => {
                self.size_in_bits(element, most, span)?.map(|size| size * u64::from(len))
            }
            Kind::Record(record) => {
                let sizes =
                    record.fields.iter().map(|field| self.size_in_bits(field.ty, most, span));
                let sizes: Option<Vec<u64>> = sizes.collect::<Res<_>>()?;
                sizes.map(|sizes| match record.kind {
                    RecordKind::Union => sizes.into_iter().max().unwrap_or(0),
                    _ => sizes.into_iter().sum(),
                })
            }
            // A stand-in for any type has a stand-in for its size.
            Kind::Var(_) => Some(8),
            Kind::Scalar(_) | Kind::Enum(_) | Kind::List(..) | Kind::Object(..) | Kind::Any => None,
        })
    }
}
