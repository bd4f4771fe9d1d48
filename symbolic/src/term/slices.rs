//! Cutting and joining. A slice sinks to the leaves, so that bits which do not matter drop out.

use super::{Node, Op, Term, Terms};

impl Terms {
    /// `high ++ low`.
    pub fn concat(&mut self, high: Term, low: Term) -> Term {
        let (upper, lower) = (self.node(high), self.node(low));
        let width = upper.width + lower.width;
        match (upper.op, lower.op) {
            _ if high == Term::EMPTY => low,
            _ if low == Term::EMPTY => high,
            (Op::Extract(above), Op::Extract(from))
                if upper.args[0] == lower.args[0] && above == from + lower.width =>
            {
                self.extract(lower.args[0], from, width)
            }
            _ => self.pair(Op::Concat, width, high, low),
        }
    }

    /// All of these, the first highest.
    pub fn concat_all(&mut self, parts: &[Term]) -> Term {
        match parts {
            [] => Term::EMPTY,
            [only] => *only,
            _ => {
                let (high, low) = parts.split_at(parts.len() / 2);
                let (high, low) = (self.concat_all(high), self.concat_all(low));
                self.concat(high, low)
            }
        }
    }

    /// `width` bits of `whole`, from bit `low` up. They must all be there.
    pub fn extract(&mut self, whole: Term, low: u32, width: u32) -> Term {
        let Node { op, width: all, args: [a, b, c] } = self.node(whole);
        let node = Node { op: Op::Extract(low), width, args: [whole, Term::EMPTY, Term::EMPTY] };
        match op {
            _ if width == 0 => Term::EMPTY,
            _ if width == all => whole,
            Op::Word(word) => self.word(width, word.checked_shr(low).unwrap_or(0)),
            Op::Extract(from) => self.extract(a, from + low, width),
            Op::Concat => self.once(node, |terms| {
                let seam = terms.width(b);
                let below = seam.saturating_sub(low).min(width);
                let upper = terms.extract(a, low.saturating_sub(seam), width - below);
                let lower = terms.extract(b, low, below);
                terms.concat(upper, lower)
            }),
            Op::Ite => self.once(node, |terms| {
                let (yes, no) = (terms.extract(b, low, width), terms.extract(c, low, width));
                terms.ite(a, yes, no)
            }),
            Op::Not => self.once(node, |terms| {
                let inner = terms.extract(a, low, width);
                terms.not(inner)
            }),
            Op::And | Op::Or | Op::Xor => self.once(node, |terms| {
                let (a, b) = (terms.extract(a, low, width), terms.extract(b, low, width));
                match op {
                    Op::And => terms.and(a, b),
                    Op::Or => terms.or(a, b),
                    _ => terms.xor(a, b),
                }
            }),
            _ => self.make(node.op, width, node.args),
        }
    }

    /// The highest `width` bits, and the rest.
    pub fn split(&mut self, whole: Term, width: u32) -> (Term, Term) {
        let rest = self.width(whole) - width;
        (self.extract(whole, rest, width), self.extract(whole, 0, rest))
    }

    /// The highest `width` bits, with zeros after them if there are too few.
    pub fn top(&mut self, whole: Term, width: u32) -> Term {
        let all = self.width(whole);
        if width <= all {
            return self.extract(whole, all - width, width);
        }
        let zeros = self.word(width - all, 0);
        self.concat(whole, zeros)
    }

    /// The highest bit. A term of no bits has 0.
    pub fn sign(&mut self, a: Term) -> Term {
        self.top(a, 1)
    }

    /// `a` cut, or extended with zeros.
    pub fn resize(&mut self, a: Term, width: u32) -> Term {
        self.resize_with(a, width, Term::FALSE)
    }

    /// `a` cut, or extended with copies of its highest bit.
    pub fn resize_signed(&mut self, a: Term, width: u32) -> Term {
        let sign = self.sign(a);
        self.resize_with(a, width, sign)
    }

    fn resize_with(&mut self, a: Term, width: u32, bit: Term) -> Term {
        let Some(more) = width.checked_sub(self.width(a)) else { return self.extract(a, 0, width) };
        let filling = self.repeat(bit, more);
        self.concat(filling, a)
    }

    /// One bit, `width` times.
    pub fn repeat(&mut self, bit: Term, width: u32) -> Term {
        let ones = self.ones(width);
        self.only_if(bit, ones)
    }

    /// `whole` with the bits from `low` up replaced by `part`.
    pub fn splice(&mut self, whole: Term, low: u32, part: Term) -> Term {
        let end = low + self.width(part);
        let above = self.extract(whole, end, self.width(whole) - end);
        let below = self.extract(whole, 0, low);
        self.concat_all(&[above, part, below])
    }

    /// `a` with all but its highest `count` bits cleared.
    pub fn keep_top(&mut self, a: Term, count: Term) -> Term {
        let ones = self.ones(self.width(a));
        let cleared = self.shr(ones, count);
        self.and_not(a, cleared)
    }
}
