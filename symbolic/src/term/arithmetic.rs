//! Arithmetic, unsigned and wrapping.

use super::{Node, Op, Term, Terms};

impl Terms {
    /// A term as a base plus a constant, where it has that form.
    fn offset(&self, term: Term) -> Option<(Term, Term)> {
        let Node { op, args: [base, constant, _], .. } = self.node(term);
        (op == Op::Add && self.is_constant(constant)).then_some((base, constant))
    }

    /// `a + b`. Constants gather on the right.
    pub fn add(&mut self, a: Term, b: Term) -> Term {
        let width = self.width(a);
        match (self.is_constant(a), self.is_constant(b), self.offset(a)) {
            (true, false, _) => self.add(b, a),
            (_, true, _) if self.is_zero(b) => a,
            (_, true, Some((base, constant))) => {
                let sum = self.add(constant, b);
                self.add(base, sum)
            }
            (_, true, None) => self.pair(Op::Add, width, a, b),
            (false, false, _) => self.pair(Op::Add, width, a.min(b), a.max(b)),
        }
    }

    /// `a + word`.
    pub fn plus(&mut self, a: Term, word: u64) -> Term {
        let constant = self.word(self.width(a), word);
        self.add(a, constant)
    }

    /// `a - b`.
    pub fn sub(&mut self, a: Term, b: Term) -> Term {
        let zero = self.word(self.width(a), 0);
        let [(x, ahead), (y, behind)] =
            [a, b].map(|term| self.offset(term).unwrap_or((term, zero)));
        match b == zero {
            true => a,
            false if x == y => self.pair(Op::Sub, self.width(a), ahead, behind),
            false => self.pair(Op::Sub, self.width(a), a, b),
        }
    }

    /// `-a`.
    pub fn negate(&mut self, a: Term) -> Term {
        let zero = self.word(self.width(a), 0);
        self.sub(zero, a)
    }

    fn logarithm(&self, term: Term) -> Option<u32> {
        self.as_word(term).filter(|word| word.is_power_of_two()).map(u64::ilog2)
    }

    /// `a * b`.
    pub fn mul(&mut self, a: Term, b: Term) -> Term {
        for (x, y) in [(a, b), (b, a)] {
            if self.is_zero(y) {
                return y;
            } else if let Some(bits) = self.logarithm(y) {
                return self.shl_by(x, bits);
            }
        }
        self.pair(Op::Mul, self.width(a), a.min(b), a.max(b))
    }

    /// `a / b`, which is all ones if `b` is zero.
    pub fn div(&mut self, a: Term, b: Term) -> Term {
        match self.logarithm(b) {
            Some(bits) => self.shr_by(a, bits),
            None => self.pair(Op::Div, self.width(a), a, b),
        }
    }

    /// `a % b`, which is `a` if `b` is zero.
    pub fn rem(&mut self, a: Term, b: Term) -> Term {
        if self.bounds(a).1 < self.bounds(b).0 {
            return a;
        }
        let Some(bits) = self.logarithm(b) else { return self.pair(Op::Rem, self.width(a), a, b) };
        let low = self.extract(a, 0, bits);
        self.resize(low, self.width(a))
    }

    fn shl_by(&mut self, a: Term, amount: u32) -> Term {
        let width = self.width(a);
        let kept = self.extract(a, 0, width.saturating_sub(amount));
        self.top(kept, width)
    }

    fn shr_by(&mut self, a: Term, amount: u32) -> Term {
        let width = self.width(a);
        let kept = self.top(a, width.saturating_sub(amount));
        self.resize(kept, width)
    }

    /// `a << amount`. The amount may have any width.
    pub fn shl(&mut self, a: Term, amount: Term) -> Term {
        self.shift(Op::Shl, a, amount)
    }

    /// `a >> amount`, with zeros coming in. The amount may have any width.
    pub fn shr(&mut self, a: Term, amount: Term) -> Term {
        self.shift(Op::Shr, a, amount)
    }

    fn shift(&mut self, op: Op, a: Term, amount: Term) -> Term {
        let width = self.width(a);
        match self.as_word(amount).map(|amount| amount.min(width.into()) as u32) {
            _ if self.is_zero(a) => a,
            Some(amount) if op == Op::Shl => self.shl_by(a, amount),
            Some(amount) => self.shr_by(a, amount),
            None => {
                let fits = self.below(amount, width.into());
                let amount = self.resize(amount, width);
                let shifted = self.pair(op, width, a, amount);
                self.only_if(fits, shifted)
            }
        }
    }

    /// The lesser of two.
    pub fn min(&mut self, a: Term, b: Term) -> Term {
        let first = self.less(a, b);
        self.ite(first, a, b)
    }
}
