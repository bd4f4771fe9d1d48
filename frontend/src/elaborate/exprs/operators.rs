//! Operators. Their operands get one type, and they fold when those are literals.

use core_p4::limits::BIT_WIDTH;
use core_p4::{Base, BinOp, ExprKind, LogicOp, Span, UnOp, Value, ops};

use crate::ast::Expr;
use crate::elaborate::Elab;
use crate::elaborate::model::{Kind, Loose, Ty, Typed};
use crate::error::{Res, fail, over_limit};
use crate::limits;

fn is_number(base: Option<Base>) -> bool {
    matches!(base, Some(Base::Int | Base::Bit(_) | Base::Signed(_)))
}

impl<'a> Elab<'a> {
    /// An operand, where a serializable enum stands for its number.
    pub(crate) fn decoded(&self, value: Typed) -> Typed {
        Typed { ty: self.types.decoded(value.ty), ..value }
    }

    /// `None` is the unary plus.
    pub(crate) fn unary(&mut self, op: Option<UnOp>, operand: &Expr<'a>, span: Span) -> Res<Typed> {
        let operand = self.typed(operand)?;
        let operand = self.decoded(operand);
        let (ty, base) = (operand.ty, self.types.base(operand.ty));
        if !(if op == Some(UnOp::Not) { base == Some(Base::Bool) } else { is_number(base) }) {
            return fail(span, format!("this operator cannot take `{}`", self.show(ty)));
        }
        match (op, operand.literal()) {
            (None, _) => Ok(Typed::rvalue(operand.expr.kind, ty, span)),
            (Some(op), Some(value)) => self.folded(ops::unary(op, value), ty, span),
            (Some(op), None) => {
                Ok(Typed::rvalue(ExprKind::Unary(op, Box::new(operand.expr)), ty, span))
            }
        }
    }

    pub(crate) fn folded(
        &mut self,
        result: Result<Value, ops::OpError>,
        ty: Ty,
        span: Span,
    ) -> Res<Typed> {
        match result {
            Ok(value) => self.computed(value, ty, span),
            Err(ops::OpError::TooLarge) => over_limit(span, "the width of this number", BIT_WIDTH),
            Err(why) => fail(span, why.to_string()),
        }
    }

    pub(crate) fn logic(
        &mut self,
        op: LogicOp,
        left: &Expr<'a>,
        right: &Expr<'a>,
        span: Span,
    ) -> Res<Typed> {
        let (left, right) = (self.condition(left)?, self.condition(right)?);
        if let (Some(Value::Bool(a)), Some(Value::Bool(b))) = (left.literal(), right.literal()) {
            return self.literal(
                Value::Bool(if op == LogicOp::And { a & b } else { a | b }),
                Ty::BOOL,
                span,
            );
        }
        let ty = self.reading(Ty::BOOL, &left, &right);
        Ok(Typed::rvalue(ExprKind::Logic(op, Box::new(left.expr), Box::new(right.expr)), ty, span))
    }

    fn condition(&mut self, written: &Expr<'a>) -> Res<Typed> {
        let value = self.loose_for(written, Ty::BOOL)?;
        self.settle(value, Ty::BOOL)
    }

    /// `ty` with the labels of two operands.
    fn reading(&self, ty: Ty, left: &Typed, right: &Typed) -> Ty {
        Ty {
            label: self.lattice.join(self.types.joined(left.ty), self.types.joined(right.ty)),
            ..ty
        }
    }

    pub(crate) fn mux(
        &mut self,
        guard: &Expr<'a>,
        yes: &Expr<'a>,
        no: &Expr<'a>,
        span: Span,
    ) -> Res<Loose<'a>> {
        let (guard, yes, no) = (self.condition(guard)?, self.loose(yes)?, self.loose(no)?);
        let label = self.types.label(guard.ty);
        if let (Some(truth), Loose::Typed(a), Loose::Typed(b)) = (guard.literal(), &yes, &no)
            && self.types.is_object(a.ty)
            && self.types.same(a.ty, b.ty)
        {
            return Ok(if *truth == Value::Bool(true) { yes } else { no });
        }
        let is_int = |arm: &Loose| matches!(arm, Loose::Typed(typed) if typed.literal().is_some() && self.types.base(typed.ty) == Some(Base::Int));
        let waits = |arm: &Loose| is_int(arm) || !matches!(arm, Loose::Typed(_));
        if waits(&yes) && waits(&no) && !(guard.literal().is_some() && is_int(&yes) && is_int(&no))
        {
            return Ok(Loose::Mux(Box::new((guard.expr, yes, no)), label, span));
        }
        let (yes, no) = self.balance(yes, no, span)?;
        self.choose(guard.expr, label, yes, no, span).map(Loose::Typed)
    }

    /// Gives two operands one type.
    fn balance(&mut self, left: Loose<'a>, right: Loose<'a>, span: Span) -> Res<(Typed, Typed)> {
        let (left, right) = match (left, right) {
            (Loose::Typed(left), Loose::Typed(right)) => (left, right),
            (left, Loose::Typed(right)) => (self.beside(left, right.ty)?, right),
            (left, right) => {
                let left = self.natural(left)?;
                let right = self.beside(right, left.ty)?;
                (left, right)
            }
        };
        if self.types.same(left.ty, right.ty) && !self.lengths_differ(left.ty, right.ty) {
            return Ok((left, right));
        }
        let (left, right) = (self.decoded(left), self.decoded(right));
        let (a, b) = (left.ty, right.ty);
        let fixed =
            |ty| matches!(self.types.representation(ty), Some(Base::Bit(_) | Base::Signed(_)));
        match (self.types.base(a), self.types.base(b)) {
            (Some(x), Some(y)) if x == y => Ok((left, right)),
            (Some(Base::Int), _) if fixed(b) => Ok((self.coerce(left, b)?, right)),
            (_, Some(Base::Int)) if fixed(a) => Ok((left, self.coerce(right, a)?)),
            _ => fail(
                span,
                format!(
                    "the operands have different types, `{}` and `{}`",
                    self.show(a),
                    self.show(b)
                ),
            ),
        }
    }

    /// An operand that waits for a type, given that of the other one.
    fn beside(&mut self, value: Loose<'a>, other: Ty) -> Res<Typed> {
        let is_mux = matches!(value, Loose::Mux(..));
        self.settle(value, if is_mux { self.types.decoded(other) } else { other })
    }

    pub(crate) fn binary(
        &mut self,
        op: BinOp,
        left: &Expr<'a>,
        right: &Expr<'a>,
        span: Span,
    ) -> Res<Typed> {
        let (left, right) = (self.loose(left)?, self.loose(right)?);
        self.apply_operator(op, left, right, span)
    }

    #[inline(never)]
    pub(crate) fn apply_operator(
        &mut self,
        op: BinOp,
        left: Loose<'a>,
        right: Loose<'a>,
        span: Span,
    ) -> Res<Typed> {
        let (left, right, ty) = self.operands(op, left, right, span)?;
        match (left.literal(), right.literal()) {
            (Some(Value::Text(a)), Some(Value::Text(b))) if op == BinOp::Concat => {
                if a.len() + b.len() > limits::NAME_LENGTH {
                    return over_limit(span, "the length of this string", limits::NAME_LENGTH);
                }
                self.string(&format!("{a}{b}"), span)
            }
            (Some(a), Some(b)) => self.folded(ops::binary(op, a, b), ty, span),
            _ if self.types.base(ty) == Some(Base::String) => {
                fail(span, "only constant strings can be joined")
            }
            _ => {
                let ty = self.reading(ty, &left, &right);
                Ok(Typed::rvalue(
                    ExprKind::Binary(op, Box::new(left.expr), Box::new(right.expr)),
                    ty,
                    span,
                ))
            }
        }
    }

    /// An operator's operands, converted, and the type of its result.
    pub(crate) fn operands(
        &mut self,
        op: BinOp,
        left: Loose<'a>,
        right: Loose<'a>,
        span: Span,
    ) -> Res<(Typed, Typed, Ty)> {
        let (left, right) = match op.mixes_types() {
            true => (self.natural(left)?, self.natural(right)?),
            false => self.balance(left, right, span)?,
        };
        let (left, right) = (self.decoded(left), self.decoded(right));
        let (a, b) = (self.types.base(left.ty), self.types.base(right.ty));
        let constant = right.literal().and_then(Value::number);
        let result = match op {
            BinOp::Eq | BinOp::Ne => {
                let opaque = matches!(
                    self.types.kind(left.ty),
                    Kind::Object(..) | Kind::Scalar(Base::Action(_))
                );
                (!opaque).then_some(Ty::BOOL)
            }
            BinOp::Lt | BinOp::Le | BinOp::Gt | BinOp::Ge => is_number(a).then_some(Ty::BOOL),
            BinOp::Div | BinOp::Mod
                if constant.is_some_and(|divisor| divisor.to_u64() == Some(0)) =>
            {
                return fail(span, "this divides by zero");
            }
            BinOp::Div | BinOp::Mod => {
                let known = is_number(a) && left.literal().is_some() && constant.is_some();
                (known || matches!(a, Some(Base::Int | Base::Bit(_)))).then_some(left.ty)
            }
            BinOp::Add | BinOp::Sub | BinOp::Mul | BinOp::And | BinOp::Or | BinOp::Xor => {
                is_number(a).then_some(left.ty)
            }
            BinOp::SatAdd | BinOp::SatSub => {
                matches!(a, Some(Base::Bit(_) | Base::Signed(_))).then_some(left.ty)
            }
            BinOp::Shl | BinOp::Shr if constant.is_some_and(|amount| amount.is_negative()) => {
                return fail(right.expr.span, "a shift cannot be by a negative amount");
            }
            BinOp::Shl | BinOp::Shr => {
                let amount = matches!(b, Some(Base::Int | Base::Bit(_)))
                    || is_number(b) && constant.is_some();
                (is_number(a) && amount).then_some(left.ty)
            }
            BinOp::Concat => self.concatenation(a, b, span)?,
        };
        match result {
            Some(ty) => Ok((left, right, ty)),
            None if self.types.same(left.ty, right.ty) => {
                fail(span, format!("`{}` cannot take `{}`", op.symbol(), self.show(left.ty)))
            }
            None => fail(
                span,
                format!(
                    "`{}` cannot take `{}` and `{}`",
                    op.symbol(),
                    self.show(left.ty),
                    self.show(right.ty)
                ),
            ),
        }
    }

    fn concatenation(
        &mut self,
        left: Option<Base>,
        right: Option<Base>,
        span: Span,
    ) -> Res<Option<Ty>> {
        let base = match left.zip(right) {
            Some((Base::String, Base::String)) => Base::String,
            Some((left, right)) => self.program.concat_type(left, right),
            None => Base::Unit,
        };
        if base.numeric().is_some_and(|(_, width)| width > BIT_WIDTH) {
            return over_limit(span, "the width of this", BIT_WIDTH);
        }
        Ok((base != Base::Unit).then(|| self.types.scalar(base)))
    }
}
