//! Base types of expressions.

use super::{Access, Checked, Typing, refuse, require};
use crate::{
    Arg, Base, BinOp, Call, Callee, Cursor, Direction, Expr, ExprKind, FunctionKind, Id, Outcome,
    RecordKind, Shape, Span, UnOp, limits,
};

fn is_arithmetic(base: Base) -> bool {
    matches!(base, Base::Int | Base::Bit(_) | Base::Signed(_))
}

impl Typing<'_> {
    pub(super) fn expect(&mut self, expr: &Expr, expected: Base) -> Checked {
        let found = self.expr(expr)?;
        self.same(expected, found, expr.span)
    }

    /// The type of an expression, unfolded.
    pub(super) fn expr(&mut self, expr: &Expr) -> Checked<Base> {
        limits::descend(|| self.expr_rule(expr)).map(|base| self.program.unfold(base))
    }

    fn expr_rule(&mut self, expr: &Expr) -> Checked<Base> {
        let (program, span) = (self.program, expr.span);
        match &expr.kind {
            ExprKind::Literal(value, base) => {
                require(
                    program.has_type(value, *base),
                    span,
                    "the constant does not have its type",
                )?;
                Ok(*base)
            }
            ExprKind::Var(var) => self.visible(var.index(), span).map(|()| self.type_of_var(*var)),
            ExprKind::Index(stack, index) => {
                let (element, _) = self.stack(stack)?;
                require(is_arithmetic(self.expr(index)?), index.span, "an index must be a number")?;
                Ok(element)
            }
            ExprKind::Binary(op, left, right) => {
                let (left, right) = (self.expr(left)?, self.expr(right)?);
                self.binary(*op, left, right, span)
            }
            ExprKind::Record(base, fields) => self.record(*base, fields, span).map(|()| *base),
            ExprKind::Field(record, position) => {
                let record = program.record(self.expr(record)?);
                let field = record.and_then(|record| record.fields.get(*position as usize));
                field.map_or_else(
                    || refuse(span, "there is no such field"),
                    |field| Ok(field.ty.base),
                )
            }
            ExprKind::Call(call) => self.call(call, span),
            ExprKind::Unary(op, operand) => {
                let base = self.expr(operand)?;
                let fits = if *op == UnOp::Not { base == Base::Bool } else { is_arithmetic(base) };
                require(fits, span, "the operand does not fit the operator").map(|()| base)
            }
            ExprKind::Logic(_, left, right) => {
                self.expect(left, Base::Bool)?;
                self.expect(right, Base::Bool).map(|()| Base::Bool)
            }
            ExprKind::Mux(guard, yes, no) => {
                self.expect(guard, Base::Bool)?;
                let base = self.expr(yes)?;
                require(
                    !program.is_extern(base),
                    span,
                    "an extern object cannot be chosen at run time",
                )?;
                self.expect(no, base).map(|()| base)
            }
            ExprKind::Cast(to, operand) => {
                let castable = |base| base == Base::Bool || is_arithmetic(base);
                let fits = castable(self.expr(operand)?) && castable(program.unfold(*to));
                require(fits, span, "only numbers and `bool` can be cast").map(|()| *to)
            }
            ExprKind::Slice(whole, high, low) => {
                let fits = match self.expr(whole)? {
                    Base::Bit(width) | Base::Signed(width) => *high < width,
                    other => other == Base::Int && *high < limits::BIT_WIDTH,
                };
                require(fits && low <= high, span, "the slice is out of range")?;
                Ok(Base::Bit(high - low + 1))
            }
            ExprKind::IsValid(header) => {
                let kind = program.record(self.expr(header)?).map(|record| record.kind);
                let fits = matches!(kind, Some(RecordKind::Header | RecordKind::Union));
                require(fits, span, "only a header or union has validity").map(|()| Base::Bool)
            }
            ExprKind::Apply(table, outcome) => {
                self.visible(self.table_slot(*table), span)?;
                Ok(if *outcome == Outcome::ActionRun { Base::Action(*table) } else { Base::Bool })
            }
            ExprKind::Cursor(stack, cursor) => {
                require(self.context.kind == FunctionKind::Parser, span, "only a parser has this")?;
                let (element, _) = self.stack(stack)?;
                Ok(if matches!(cursor, Cursor::Next | Cursor::Last) {
                    element
                } else {
                    Base::Bit(32)
                })
            }
        }
    }

    pub(super) fn stack(&mut self, stack: &Expr) -> Checked<(Base, u32)> {
        match self.program.shape(self.expr(stack)?) {
            Shape::Stack(element, len) => Ok((element.base, len)),
            Shape::Scalar(_) | Shape::Record(_) => refuse(stack.span, "this is not a stack"),
        }
    }

    /// The paper's oracle 𝒯.
    pub(super) fn binary(&self, op: BinOp, left: Base, right: Base, span: Span) -> Checked<Base> {
        if !op.mixes_types() {
            self.same(left, right, span)?;
        }
        let (fits, result) = match op {
            BinOp::Eq | BinOp::Ne => (true, Base::Bool),
            BinOp::Lt | BinOp::Le | BinOp::Gt | BinOp::Ge => (is_arithmetic(left), Base::Bool),
            BinOp::Add | BinOp::Sub | BinOp::Mul | BinOp::Div | BinOp::Mod => {
                (is_arithmetic(left), left)
            }
            BinOp::And | BinOp::Or | BinOp::Xor => (is_arithmetic(left), left),
            BinOp::SatAdd | BinOp::SatSub => (matches!(left, Base::Bit(_) | Base::Signed(_)), left),
            BinOp::Shl | BinOp::Shr => (is_arithmetic(left) && is_arithmetic(right), left),
            BinOp::Concat => {
                let result = self.program.concat_type(left, right);
                (result != Base::Unit, result)
            }
        };
        require(fits, span, "the operands do not fit the operator").map(|()| result)
    }

    fn record(&mut self, base: Base, fields: &[(u32, Expr)], span: Span) -> Checked {
        let count = match self.program.shape(base) {
            Shape::Record(record) if record.kind != RecordKind::Union => record.fields.len(),
            Shape::Stack(_, len) => len as usize,
            Shape::Record(_) | Shape::Scalar(_) => return refuse(span, "this type has no literal"),
        };
        let mut positions: Vec<_> = fields.iter().map(|(position, _)| *position as usize).collect();
        positions.sort_unstable();
        require(positions.into_iter().eq(0..count), span, "each field must be given once")?;
        fields.iter().try_for_each(|(position, field)| {
            self.expect(field, self.program.part(base, *position).map_or(Base::Unit, |ty| ty.base))
        })
    }

    /// The type of an expression that `goes inout`.
    pub(super) fn lvalue(&mut self, expr: &Expr) -> Checked<Base> {
        let base = self.expr(expr)?;
        let writable = expr.root().is_some_and(|var| self.scope[var.index()] == Access::Write);
        require(writable && !self.program.is_extern(base), expr.span, "this cannot be written")
            .map(|()| base)
    }

    pub(super) fn call(&mut self, call: &Call, span: Span) -> Checked<Base> {
        match call.callee {
            Callee::Function(id) => self.visible(self.function_slot(id), span)?,
            Callee::Extern(_, Some(object)) => {
                self.visible(object.index(), span)?;
                require(
                    self.program.is_extern(self.type_of_var(object)),
                    span,
                    "this is not an extern object",
                )?;
            }
            Callee::Extern(_, None) => {}
        }
        self.arguments(call.callee, &call.args, false, span)?;
        Ok(self.program.result(call.callee).base)
    }

    /// In a table's list (`partial`), the directionless parameters get no argument.
    pub(super) fn arguments(
        &mut self,
        callee: Callee,
        args: &[Arg],
        partial: bool,
        span: Span,
    ) -> Checked {
        let mut given = smallvec::SmallVec::<[u8; 8]>::from_elem(0, self.program.arity(callee));
        for arg in args {
            let Some((_, direction, ty)) = self.program.param(callee, arg.param) else {
                return refuse(arg.value.span, "there is no such parameter");
            };
            let found =
                if direction.writes() { self.lvalue(&arg.value)? } else { self.expr(&arg.value)? };
            self.same(ty.base, found, arg.value.span)?;
            let plain = matches!(arg.value.kind, ExprKind::Var(_));
            require(
                plain || !self.program.is_extern(found),
                arg.value.span,
                "an extern object is passed by name",
            )?;
            given[arg.param as usize] = given[arg.param as usize].saturating_add(1);
        }
        let fits = |(position, &count): (u32, &u8)| match self.program.param(callee, position) {
            Some((_, Direction::Out, _)) => count <= 1,
            Some((_, Direction::Data, _)) if partial => count == 0,
            _ => count == 1,
        };
        require((0..).zip(&given).all(fits), span, "the arguments do not match the parameters")
    }
}
