//! Bitwise operators, choices and comparisons.

use super::{Node, Op, Term, Terms};

impl Terms {
    /// `~a`.
    pub fn not(&mut self, a: Term) -> Term {
        match self.node(a) {
            Node { op: Op::Not, args: [inner, ..], .. } => inner,
            _ if a == Term::TRUE || a == Term::FALSE => Term::truth(a == Term::FALSE),
            Node { width, .. } => self.pair(Op::Not, width, a, Term::EMPTY),
        }
    }

    fn are_opposite(&self, a: Term, b: Term) -> bool {
        let later = self.node(a.max(b));
        later.op == Op::Not && later.args[0] == a.min(b)
    }

    /// Whether `whole` is `op` with `part` as an operand.
    fn has_operand(&self, whole: Term, op: Op, part: Term) -> bool {
        let node = self.node(whole);
        node.op == op && node.args[..2].contains(&part)
    }

    /// `a & b`.
    pub fn and(&mut self, a: Term, b: Term) -> Term {
        for (x, y) in [(a, b), (b, a)] {
            if x == y || self.is_zero(x) || self.is_ones(y) || self.has_operand(x, Op::And, y) {
                return x;
            }
        }
        if self.are_opposite(a, b) {
            return self.word(self.width(a), 0);
        }
        self.pair(Op::And, self.width(a), a.min(b), a.max(b))
    }

    /// `a | b`.
    pub fn or(&mut self, a: Term, b: Term) -> Term {
        for (x, y) in [(a, b), (b, a)] {
            if x == y || self.is_ones(x) || self.is_zero(y) || self.has_operand(x, Op::Or, y) {
                return x;
            }
        }
        if self.are_opposite(a, b) {
            return self.ones(self.width(a));
        }
        self.pair(Op::Or, self.width(a), a.min(b), a.max(b))
    }

    /// `a ^ b`.
    pub fn xor(&mut self, a: Term, b: Term) -> Term {
        if a == b {
            return self.word(self.width(a), 0);
        }
        for (x, y) in [(a, b), (b, a)] {
            if self.is_zero(y) {
                return x;
            } else if self.is_ones(y) {
                return self.not(x);
            } else if self.has_operand(x, Op::Xor, y) {
                let [first, second, _] = self.node(x).args;
                return if first == y { second } else { first };
            }
        }
        self.pair(Op::Xor, self.width(a), a.min(b), a.max(b))
    }

    /// `a & ~b`.
    pub fn and_not(&mut self, a: Term, b: Term) -> Term {
        let not_b = self.not(b);
        self.and(a, not_b)
    }

    /// Whether all of these hold.
    pub fn all(&mut self, truths: impl IntoIterator<Item = Term>) -> Term {
        truths.into_iter().fold(Term::TRUE, |all, truth| self.and(all, truth))
    }

    /// Whether any of these holds.
    pub fn any(&mut self, truths: impl IntoIterator<Item = Term>) -> Term {
        truths.into_iter().fold(Term::FALSE, |any, truth| self.or(any, truth))
    }

    /// `guard ? yes : no`.
    pub fn ite(&mut self, guard: Term, mut yes: Term, mut no: Term) -> Term {
        if guard == Term::TRUE || yes == no {
            return yes;
        } else if guard == Term::FALSE {
            return no;
        } else if let Node { op: Op::Not, args: [inner, ..], .. } = self.node(guard) {
            return self.ite(inner, no, yes);
        }
        if let Node { op: Op::Ite, args: [same, taken, _], .. } = self.node(yes)
            && same == guard
        {
            yes = taken;
        }
        if let Node { op: Op::Ite, args: [same, _, taken], .. } = self.node(no)
            && same == guard
        {
            no = taken;
        }
        if yes == no {
            yes
        } else if yes == Term::TRUE || yes == guard {
            self.or(guard, no)
        } else if no == Term::FALSE || no == guard {
            self.and(guard, yes)
        } else if yes == Term::FALSE {
            self.and_not(no, guard)
        } else if no == Term::TRUE {
            let fails = self.not(guard);
            self.or(fails, yes)
        } else if let Some((guard, yes, no)) = self.between_two(guard, yes, no) {
            self.ite(guard, yes, no)
        } else {
            self.make(Op::Ite, self.width(yes), [guard, yes, no])
        }
    }

    /// Nested choices among only two words are one choice, which keeps the guards' logic to
    /// single bits.
    fn between_two(&mut self, guard: Term, yes: Term, no: Term) -> Option<(Term, Term, Term)> {
        let choice =
            |term| Some(self.node(term)).filter(|node| node.op == Op::Ite && node.width > 1);
        let arms = [choice(yes), choice(no)];
        let (x, y, when_yes, when_no) = arms.iter().flatten().find_map(|node| {
            let [_, x, y] = node.args;
            let picks_x = |term, arm: Option<Node>| match arm {
                _ if term == x || term == y => Some(Term::truth(term == x)),
                Some(arm) if arm.args[1..] == [x, y] => Some(arm.args[0]),
                _ => None,
            };
            Some((x, y, picks_x(yes, arms[0])?, picks_x(no, arms[1])?))
        })?;
        Some((self.ite(guard, when_yes, when_no), x, y))
    }

    /// `guard ? a : 0`.
    pub fn only_if(&mut self, guard: Term, a: Term) -> Term {
        let zero = self.word(self.width(a), 0);
        self.ite(guard, a, zero)
    }

    /// `a == b`.
    pub fn eq(&mut self, a: Term, b: Term) -> Term {
        let ((a_least, a_most), (b_least, b_most)) = (self.bounds(a), self.bounds(b));
        if a == b {
            return Term::TRUE;
        } else if a_most < b_least || b_most < a_least {
            return Term::FALSE;
        } else if self.width(a) == 1 {
            let differ = self.xor(a, b);
            return self.not(differ);
        }
        for (x, constant) in [(a, b), (b, a)] {
            let Node { op, args: [first, second, third], .. } = self.node(x);
            let node = Node { op: Op::Eq, width: 1, args: [a.min(b), a.max(b), Term::EMPTY] };
            if !self.is_constant(constant) {
                continue;
            } else if op == Op::Ite && self.facts(x).is_choice {
                return self.once(node, |terms| {
                    let (yes, no) = (terms.eq(second, constant), terms.eq(third, constant));
                    terms.ite(first, yes, no)
                });
            } else if op == Op::Concat && self.is_constant(first) {
                let (high, low) = self.split(constant, self.width(first));
                return if high == first { self.eq(second, low) } else { Term::FALSE };
            }
        }
        self.pair(Op::Eq, 1, a.min(b), a.max(b))
    }

    /// `a != b`.
    pub fn ne(&mut self, a: Term, b: Term) -> Term {
        let same = self.eq(a, b);
        self.not(same)
    }

    /// Whether `a`, as an unsigned number, is `word`.
    pub fn is(&mut self, a: Term, word: u64) -> Term {
        let constant = self.word(self.width(a), word);
        if self.as_word(constant) == Some(word) { self.eq(a, constant) } else { Term::FALSE }
    }

    /// Whether `a`, as an unsigned number, is less than `word`.
    pub fn below(&mut self, a: Term, word: u64) -> Term {
        let constant = self.word(self.width(a), word);
        if self.as_word(constant) == Some(word) { self.less(a, constant) } else { Term::TRUE }
    }

    /// `a < b`, unsigned.
    pub fn less(&mut self, a: Term, b: Term) -> Term {
        let ((a_least, a_most), (b_least, b_most)) = (self.bounds(a), self.bounds(b));
        if a == b || b_most <= a_least && b_most < u64::MAX {
            Term::FALSE
        } else if a_most < b_least {
            Term::TRUE
        } else {
            self.pair(Op::Less, 1, a, b)
        }
    }

    /// `a <= b`, unsigned.
    pub fn at_most(&mut self, a: Term, b: Term) -> Term {
        let greater = self.less(b, a);
        self.not(greater)
    }

    /// `a < b`, in two's complement.
    pub fn signed_less(&mut self, a: Term, b: Term) -> Term {
        let [a, b] = [a, b].map(|x| {
            let (sign, rest) = self.split(x, self.width(x).min(1));
            let sign = self.not(sign);
            self.concat(sign, rest)
        });
        self.less(a, b)
    }
}
