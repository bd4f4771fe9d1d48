//! The operators, as [`core_p4::ops`] defines them.

use core_p4::{Base, BinOp, Sort, Span, UnOp};

use super::flow::{Eval, unsupported};
use super::value::WORD;
use super::{Evaluator, Val};
use crate::Term;

impl Evaluator<'_> {
    /// `left ⊕ right`. Division by zero gives an undefined value.
    pub(super) fn binary(&mut self, op: BinOp, left: &Val, right: &Val, span: Span) -> Eval<Val> {
        if matches!(op, BinOp::Eq | BinOp::Ne) {
            let equal = self.terms.equal(left, right);
            return Ok(Val::Bool(if op == BinOp::Eq { equal } else { self.terms.not(equal) }));
        }
        let (&Val::Number(sort, a), &Val::Number(other, b)) = (left, right) else {
            return unsupported(span, "this operator on these operands");
        };
        let result = match op {
            BinOp::Lt | BinOp::Le | BinOp::Gt | BinOp::Ge => {
                let (a, b) = if matches!(op, BinOp::Lt | BinOp::Ge) { (a, b) } else { (b, a) };
                let less = self.less(sort, a, b);
                let is_strict = matches!(op, BinOp::Lt | BinOp::Gt);
                return Ok(Val::Bool(if is_strict { less } else { self.terms.not(less) }));
            }
            _ if sort == Sort::Int => self.on_integers(op, a, b),
            _ => Val::Number(sort, self.arithmetic(op, sort, a, b)),
        };
        let undefined = match op {
            BinOp::Shl | BinOp::Shr => self.is_negative(other, b),
            BinOp::Div | BinOp::Mod => {
                let causes =
                    [self.is_negative(sort, a), self.is_negative(sort, b), self.terms.is(b, 0)];
                self.terms.any(causes)
            }
            _ => Term::FALSE,
        };
        if undefined == Term::FALSE {
            return Ok(result);
        }
        let any = self.undefined(match sort {
            Sort::Int => Base::Int,
            Sort::Signed => Base::Signed(self.terms.width(a)),
            Sort::Bit | Sort::Varbit => Base::Bit(self.terms.width(a)),
        });
        Ok(self.terms.choose(undefined, &any, &result))
    }

    pub(super) fn less(&mut self, sort: Sort, a: Term, b: Term) -> Term {
        if sort == Sort::Bit { self.terms.less(a, b) } else { self.terms.signed_less(a, b) }
    }

    fn is_negative(&mut self, sort: Sort, a: Term) -> Term {
        if sort == Sort::Bit { Term::FALSE } else { self.terms.sign(a) }
    }

    /// An operator that gives a number, where it is defined.
    pub(super) fn arithmetic(&mut self, op: BinOp, sort: Sort, a: Term, b: Term) -> Term {
        match op {
            BinOp::Add => self.terms.add(a, b),
            BinOp::Sub => self.terms.sub(a, b),
            BinOp::Mul => self.terms.mul(a, b),
            BinOp::Div => self.terms.div(a, b),
            BinOp::Mod => self.terms.rem(a, b),
            BinOp::SatAdd | BinOp::SatSub => self.saturating(op == BinOp::SatAdd, sort, a, b),
            BinOp::Shl => self.terms.shl(a, b),
            BinOp::Shr => {
                let sign = self.is_negative(sort, a);
                let signs = self.terms.repeat(sign, self.terms.width(a));
                let positive = self.terms.xor(a, signs);
                let shifted = self.terms.shr(positive, b);
                self.terms.xor(shifted, signs)
            }
            BinOp::And => self.terms.and(a, b),
            BinOp::Or => self.terms.or(a, b),
            BinOp::Xor => self.terms.xor(a, b),
            BinOp::Concat => self.terms.concat(a, b),
            BinOp::Eq | BinOp::Ne | BinOp::Lt | BinOp::Le | BinOp::Gt | BinOp::Ge => Term::EMPTY,
        }
    }

    /// The exact result has one more bit.
    fn saturating(&mut self, add: bool, sort: Sort, a: Term, b: Term) -> Term {
        let width = self.terms.width(a);
        let [a, b] = [a, b].map(|operand| self.widened(sort, operand, width + 1));
        let terms = &mut self.terms;
        let exact = if add { terms.add(a, b) } else { terms.sub(a, b) };
        let (top, wrapped) = terms.split(exact, 1);
        if sort == Sort::Bit || width == 0 {
            let limit = terms.repeat(Term::truth(add), width);
            return terms.ite(top, limit, wrapped);
        }
        let (sign, not_top) = (terms.sign(wrapped), terms.not(top));
        let rest = terms.repeat(not_top, width - 1);
        let (overflows, limit) = (terms.xor(top, sign), terms.concat(top, rest));
        terms.ite(overflows, limit, wrapped)
    }

    fn widened(&mut self, sort: Sort, a: Term, width: u32) -> Term {
        match sort {
            Sort::Int => self.decode(a, width),
            Sort::Signed => self.terms.resize_signed(a, width),
            Sort::Bit | Sort::Varbit => self.terms.resize(a, width),
        }
    }

    /// A scalar's value, wrapped into so many bits. Anything else counts as zero.
    pub(crate) fn wrapped(&mut self, value: &Val, width: u32) -> Term {
        match *value {
            Val::Number(sort, bits) => self.widened(sort, bits, width),
            Val::Bool(bits) | Val::Member(bits) => self.terms.resize(bits, width),
            Val::Varbit(length, bits) => {
                let slack = self.slack(length, bits);
                let aligned = self.terms.shr(bits, slack);
                self.terms.resize(aligned, width)
            }
            _ => self.terms.word(width, 0),
        }
    }

    /// How many bits a varbit has to spare.
    pub(super) fn slack(&mut self, length: Term, bits: Term) -> Term {
        let most = self.terms.word(WORD, self.terms.width(bits).into());
        self.terms.sub(most, length)
    }

    /// A scalar's value as a signed number, with room for it. An `int` gives its code.
    pub(crate) fn magnitude(&mut self, value: &Val) -> Term {
        match *value {
            Val::Number(Sort::Int, code) => code,
            Val::Number(_, bits) | Val::Bool(bits) | Val::Member(bits) | Val::Varbit(_, bits) => {
                self.wrapped(value, self.terms.width(bits) + 1)
            }
            _ => Term::FALSE,
        }
    }

    /// A scalar as an index of 64 bits. What is none gives the last, which no array has.
    pub(crate) fn position(&mut self, value: &Val) -> Term {
        let none = self.terms.ones(64);
        if !matches!(value, Val::Number(..) | Val::Varbit(..) | Val::Bool(_) | Val::Member(_)) {
            return none;
        }
        let exact = self.magnitude(value);
        let exact = self.terms.resize_signed(exact, self.terms.width(exact).max(65));
        let (high, low) = self.terms.split(exact, self.terms.width(exact) - 64);
        let fits = self.terms.is(high, 0);
        self.terms.ite(fits, low, none)
    }

    pub(super) fn unary(&mut self, op: UnOp, operand: &Val, span: Span) -> Eval<Val> {
        match (op, operand) {
            (UnOp::Not, &Val::Bool(truth)) => Ok(Val::Bool(self.terms.not(truth))),
            (UnOp::Complement, &Val::Number(sort @ (Sort::Bit | Sort::Signed), bits)) => {
                Ok(Val::Number(sort, self.terms.not(bits)))
            }
            (UnOp::Complement | UnOp::Negate, &Val::Number(sort, bits)) => {
                let from =
                    self.terms.repeat(Term::truth(op == UnOp::Complement), self.terms.width(bits));
                self.binary(BinOp::Sub, &Val::Number(sort, from), operand, span)
            }
            _ => unsupported(span, "this operator on this operand"),
        }
    }

    /// `(to) operand`, where `to` is no typedef.
    pub(super) fn cast(&mut self, to: Base, operand: &Val, span: Span) -> Eval<Val> {
        Ok(match (to.numeric(), operand) {
            (None, _) if to == Base::Bool => {
                let exact = self.magnitude(operand);
                let zero = self.terms.is(exact, 0);
                Val::Bool(self.terms.not(zero))
            }
            (Some((Sort::Int, _)), Val::Number(Sort::Int, _)) => operand.clone(),
            (Some((Sort::Int, _)), _) => {
                let exact = self.magnitude(operand);
                self.encode(exact)
            }
            (Some((Sort::Varbit, width)), _) => {
                Val::Varbit(self.terms.word(WORD, width.into()), self.wrapped(operand, width))
            }
            (Some((sort, width)), _) => Val::Number(sort, self.wrapped(operand, width)),
            (None, _) => return unsupported(span, "this cast"),
        })
    }

    /// `whole[high:low]`.
    pub(super) fn slice(&mut self, whole: &Val, high: u32, low: u32) -> Val {
        let bits = self.wrapped(whole, high + 1);
        Val::Number(Sort::Bit, self.terms.extract(bits, low, high + 1 - low))
    }

    /// Whether `key` equals `value` under `mask`.
    pub(super) fn under_mask(
        &mut self,
        key: &Val,
        value: &Val,
        mask: &Val,
        span: Span,
    ) -> Eval<Term> {
        if let (&Val::Bool(key), &Val::Bool(value), &Val::Bool(mask)) = (key, value, mask) {
            let same = self.terms.eq(key, value);
            return Ok(self.terms.ite(mask, same, Term::TRUE));
        } else if !matches!(key, Val::Number(..)) {
            return Ok(Term::FALSE);
        }
        let key = self.binary(BinOp::And, key, mask, span)?;
        let value = self.binary(BinOp::And, value, mask, span)?;
        Ok(self.terms.equal(&key, &value))
    }

    /// Whether `low <= key <= high`.
    pub(super) fn in_range(&mut self, key: &Val, low: &Val, high: &Val) -> Term {
        let (&Val::Number(sort, key), &Val::Number(_, low), &Val::Number(_, high)) =
            (key, low, high)
        else {
            return Term::FALSE;
        };
        let outside = [self.less(sort, key, low), self.less(sort, high, key)];
        let outside = self.terms.any(outside);
        self.terms.not(outside)
    }
}
