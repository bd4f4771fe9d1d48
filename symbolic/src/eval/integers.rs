//! `int`, which has no bound, in terms that do.
//!
//! A run holds finitely many integers, so they can be given codes of [`WIDTH`] bits in a way that
//! keeps their order and leaves those of up to [`EXACT`] bits as they are. Comparisons are exact on
//! codes. Arithmetic is exact while it stays that small, and is any function of the codes beyond.

use core_p4::{BinOp, Number, Sort};
use num_bigint::BigInt;

use super::{Evaluator, Root, Val};
use crate::Term;

pub(super) const WIDTH: u32 = 72;
const EXACT: u32 = 65;

/// What is done with a code, apart from the binary operators.
#[derive(Clone, Copy)]
enum Use {
    Encode = 100,
    Decode,
}

impl Evaluator<'_> {
    pub(super) fn integer(&mut self, value: &BigInt) -> Val {
        let width = value.bits() as u32 + 1;
        let bits = Number::from_big(Sort::Bit, width, value.clone()).to_big().into_parts().1;
        let bits = self.terms.constant(width, bits);
        self.encode(bits)
    }

    pub(super) fn unknown_integer(&mut self, code: Term) -> Val {
        let small = self.fits(code, 16);
        self.journal.wishes.push(small);
        Val::Number(Sort::Int, code)
    }

    /// Whether a signed number has room in so many bits.
    fn fits(&mut self, number: Term, width: u32) -> Term {
        let cut = self.terms.resize_signed(number, width);
        let back = self.terms.resize_signed(cut, self.terms.width(number));
        self.terms.eq(back, number)
    }

    /// `exact` if that is known, and otherwise any function of the operands.
    fn unless_large(&mut self, known: Term, exact: Term, name: u64, operands: &[Term]) -> Term {
        if known == Term::TRUE {
            return exact;
        }
        self.approximate_unless(known);
        let (symbol, argument) =
            (self.symbol(Root::Integer, &[name]), self.terms.concat_all(operands));
        let any = self.terms.apply(symbol, argument, self.terms.width(exact));
        self.terms.ite(known, exact, any)
    }

    /// The `int` of a signed number.
    pub(super) fn encode(&mut self, number: Term) -> Val {
        let (known, exact) = (self.fits(number, EXACT), self.terms.resize_signed(number, WIDTH));
        Val::Number(Sort::Int, self.unless_large(known, exact, Use::Encode as u64, &[number]))
    }

    /// The lowest bits of an `int`.
    pub(super) fn decode(&mut self, code: Term, width: u32) -> Term {
        let (known, exact) = (self.fits(code, EXACT), self.terms.resize_signed(code, width));
        self.unless_large(known, exact, Use::Decode as u64, &[code])
    }

    /// `a ⊕ b` where that is defined. For a shift, `b` is the amount.
    pub(super) fn on_integers(&mut self, op: BinOp, a: Term, b: Term) -> Val {
        let is_shift = matches!(op, BinOp::Shl | BinOp::Shr);
        let room = if matches!(op, BinOp::Mul | BinOp::Shl) { 32 } else { 64 };
        let right = match op {
            BinOp::Shl => self.terms.below(b, 32),
            _ if is_shift => Term::TRUE,
            _ => self.fits(b, room),
        };
        let left = self.fits(a, room);
        let (known, exact) = (self.terms.and(left, right), self.arithmetic(op, Sort::Signed, a, b));
        Val::Number(Sort::Int, self.unless_large(known, exact, op as u64, &[a, b]))
    }
}
