//! Expressions made with operators. None has only constant operands, since P4 would fold it.

use core_p4::{Base, BinOp, ExprKind, LogicOp, Shape, UnOp};
use ifc::Rule;

use super::judge::{BOT, Two, Want};
use super::{Builder, Context, Made};

impl Builder<'_> {
    /// An operator that gives the type of its left operand, and the type of its right one.
    pub(super) fn arithmetic_operator(&mut self, base: Base) -> (BinOp, Base) {
        use BinOp::*;
        let op = match base {
            // These three keep a difference in either operand visible.
            _ if self.rng.percent(60) => {
                self.rng.among([Add, Sub, if base == Base::Int { Add } else { Xor }])
            }
            Base::Int => self.rng.among([Mul, Div, Mod]),
            Base::Signed(_) => self.rng.among([Mul, SatAdd, SatSub, Shl, Shr, And, Or]),
            _ => self.rng.among([Mul, Div, Mod, SatAdd, SatSub, Shl, Shr, And, Or]),
        };
        (op, if op.mixes_types() { self.unsigned() } else { base })
    }

    pub(super) fn arithmetic(&mut self, cx: Context, base: Base, want: Want<'_>) -> Option<Made> {
        let (op, right) = self.arithmetic_operator(base);
        self.binary(cx, (Rule::BinOp, op), [base, right], want)
    }

    pub(super) fn comparison(&mut self, cx: Context, want: Want<'_>) -> Option<Made> {
        use BinOp::*;
        let (base, op) = match self.rng.pick(&self.universe.symbols).copied() {
            Some(symbol) if self.rng.percent(30) => (symbol, self.rng.among([Eq, Ne])),
            _ if cx.operators > 1 && self.rng.percent(4) => (Base::Bool, self.rng.among([Eq, Ne])),
            _ => (self.number(), self.rng.among([Eq, Ne, Lt, Le, Gt, Ge])),
        };
        self.binary(cx, (Rule::BinOp, op), [base, base], want)
    }

    pub(super) fn concat(&mut self, cx: Context, base: Base, want: Want<'_>) -> Option<Made> {
        let (Base::Bit(width), Base::Bit(part)) = (base, *self.rng.pick(&self.universe.numbers)?)
        else {
            return None;
        };
        let rest = width.checked_sub(part).filter(|&rest| rest > 0)?;
        self.binary(cx, (Rule::Concat, BinOp::Concat), [Base::Bit(part), Base::Bit(rest)], want)
    }

    fn binary(
        &mut self,
        cx: Context,
        (rule, op): (Rule, BinOp),
        bases: [Base; 2],
        want: Want<'_>,
    ) -> Option<Made> {
        let judge = self.judge;
        let fit = |left, right| judge.derive(rule, [left, right], |label| want(0, label));
        let first =
            if op.compares() || self.rng.percent(85) { cx.inner().varying() } else { cx.inner() };
        let left =
            self.expr(first, bases[0], &|_, left| judge.somehow(|right| fit(left, right)))?;
        let for_right = |_, right| fit(left.label(), right);
        let right = match left.is_constant() {
            true => self.expr(cx.inner().varying(), bases[1], &for_right)?,
            false if self.rng.percent(if op.compares() { 45 } else { 15 }) => {
                self.constant(cx, bases[1], &for_right)?
            }
            false => self.expr(cx.inner(), bases[1], &for_right)?,
        };
        if !crate::printable::is_divisor(op, &right.expr) {
            return None;
        }
        let label = judge.result(rule, [left.label(), right.label()]);
        Some(Made::scalar(ExprKind::Binary(op, Box::new(left.expr), Box::new(right.expr)), label))
    }

    /// `==` or `!=` on compound values.
    pub(super) fn equality(&mut self, cx: Context, want: Want<'_>) -> Option<Made> {
        let judge = self.judge;
        let fit = |left, right| judge.derive(Rule::Equal, [left, right], |label| want(0, label));
        let joined =
            |made: &Made| made.labels.iter().fold(BOT, |all, &label| judge.join(all, label));
        let is_compound = |this: &Self, base| !matches!(this.program.shape(base), Shape::Scalar(_));
        let (left, base) =
            self.read(cx, is_compound, &|_, left| judge.somehow(|right| fit(left, right)))?;
        let first = joined(&left);
        let right = self.expr(cx.inner(), base, &|_, right| fit(first, right))?;
        let second = joined(&right);
        fit(first, second).allowed()?;
        let op = self.rng.among([BinOp::Eq, BinOp::Ne]);
        Some(Made::scalar(
            ExprKind::Binary(op, Box::new(left.expr), Box::new(right.expr)),
            judge.result(Rule::Equal, [first, second]),
        ))
    }

    pub(super) fn logic(&mut self, cx: Context, want: Want<'_>) -> Option<Made> {
        let judge = self.judge;
        let fit =
            |left, right| judge.derive(Rule::Logic, [cx.pc, left, right], |label| want(0, label));
        let left =
            self.guard(cx.inner(), Base::Bool, |left| judge.somehow(|right| fit(left, right)))?;
        let skipped =
            self.under(Context { operators: cx.operators.min(1), ..cx }, Rule::Logic, left.label());
        // Where the pc first splits there is room for an effect. Making room again at every level
        // would let the operands nest without end.
        let skipped = if skipped.pc.is_split() {
            let operators = if cx.pc.is_split() { cx.inner().operators } else { 2 };
            Context { operators, ..skipped }
        } else {
            skipped.inner()
        };
        let right =
            self.expr(skipped.varying(), Base::Bool, &|_, right| fit(left.label(), right))?;
        let label = judge.result(Rule::Logic, [cx.pc, left.label(), right.label()]);
        let op = self.rng.among([LogicOp::And, LogicOp::Or]);
        Some(Made::scalar(ExprKind::Logic(op, Box::new(left.expr), Box::new(right.expr)), label))
    }

    /// The operand of a rule with one, and the label of the result.
    fn operand(
        &mut self,
        cx: Context,
        rule: Rule,
        base: Base,
        want: Want<'_>,
    ) -> Option<(Box<core_p4::Expr>, Two)> {
        let judge = self.judge;
        let made = self.expr(cx.inner().varying(), base, &|_, operand| {
            judge.derive(rule, [operand], |label| want(0, label))
        })?;
        let label = judge.result(rule, [made.label()]);
        Some((Box::new(made.expr), label))
    }

    pub(super) fn unary(&mut self, cx: Context, base: Base, want: Want<'_>) -> Option<Made> {
        let op = match base {
            Base::Bool => UnOp::Not,
            Base::Int => UnOp::Negate,
            _ => self.rng.among([UnOp::Negate, UnOp::Complement]),
        };
        self.operand(cx, Rule::UnOp, base, want)
            .map(|(operand, label)| Made::scalar(ExprKind::Unary(op, operand), label))
    }

    pub(super) fn cast(&mut self, cx: Context, base: Base, want: Want<'_>) -> Option<Made> {
        let from = if base == Base::Bit(1) && self.rng.percent(50) {
            Base::Bool
        } else {
            *self.rng.pick(&self.universe.numbers)?
        };
        if from == base || !crate::printable::is_cast(from, base) {
            return None;
        }
        self.operand(cx, Rule::Cast, from, want)
            .map(|(operand, label)| Made::scalar(ExprKind::Cast(base, operand), label))
    }

    pub(super) fn slice(&mut self, cx: Context, base: Base, want: Want<'_>) -> Option<Made> {
        let whole = self.number();
        let (Base::Bit(width), Base::Bit(all) | Base::Signed(all)) = (base, whole) else {
            return None;
        };
        let low = self.slice_start(all.checked_sub(width)?);
        self.operand(cx, Rule::Slice, whole, want)
            .map(|(whole, label)| Made::scalar(ExprKind::Slice(whole, low + width - 1, low), label))
    }

    /// Small values differ in their low bits, so a slice mostly starts there.
    pub(super) fn slice_start(&mut self, most: u32) -> u32 {
        if self.rng.percent(60) { 0 } else { self.rng.between(0, most as usize) as u32 }
    }
}
