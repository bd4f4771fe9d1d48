//! Whether two runs tell the outside the same things in the same order.

use core_p4::Name;

use crate::Term;
use crate::eval::{Evaluator, Root, Val};

/// The width of a position in a sequence.
const COUNT: u32 = 24;

/// One thing that is told if its guard holds.
#[derive(Clone, Debug)]
pub(super) struct Item {
    pub(super) guard: Term,
    pub(super) name: Name,
    pub(super) values: Vec<Val>,
}

impl Evaluator<'_> {
    /// Whether the items that are told differ. `name` sets this comparison apart from others.
    pub(super) fn sequences_differ(
        &mut self,
        a: &[Item],
        b: &[Item],
        name: impl std::hash::Hash,
    ) -> Term {
        let mut differs = Term::FALSE;
        if a.iter().map(|item| item.guard).eq(b.iter().map(|item| item.guard)) {
            for (a, b) in a.iter().zip(b) {
                let same = self.same_items(a, b);
                let here = self.terms.and_not(a.guard, same);
                differs = self.terms.or(differs, here);
            }
            return differs;
        }
        let symbol = self.named(Root::Probe, name);
        let probe = self.terms.unknown(symbol, COUNT);
        let [(a_count, a_chosen), (b_count, b_chosen)] = [a, b].map(|items| {
            let (mut count, mut chosen) = (self.terms.word(COUNT, 0), Vec::new());
            for item in items {
                let (is_next, one) =
                    (self.terms.eq(count, probe), self.terms.resize(item.guard, COUNT));
                chosen.push(self.terms.and(item.guard, is_next));
                count = self.terms.add(count, one);
            }
            (count, chosen)
        });
        for (a, &is_chosen) in a.iter().zip(&a_chosen) {
            let mut has_match = Term::FALSE;
            for (b, &is_chosen) in b.iter().zip(&b_chosen).take_while(|_| is_chosen != Term::FALSE)
            {
                let same = self.same_items(a, b);
                let matches = self.terms.and(is_chosen, same);
                has_match = self.terms.or(has_match, matches);
            }
            let lacks = self.terms.and_not(is_chosen, has_match);
            differs = self.terms.or(differs, lacks);
            if self.terms.is_full() {
                break;
            }
        }
        let counts_differ = self.terms.ne(a_count, b_count);
        self.terms.or(differs, counts_differ)
    }

    fn same_items(&mut self, a: &Item, b: &Item) -> Term {
        if a.name == b.name { self.all_identical(&a.values, &b.values) } else { Term::FALSE }
    }

    fn all_identical(&mut self, a: &[Val], b: &[Val]) -> Term {
        let first = Term::truth(a.len() == b.len());
        a.iter().zip(b).fold(first, |all, (a, b)| {
            let same = self.identical(a, b);
            self.terms.and(all, same)
        })
    }

    /// Whether two values, of any types, are the same value.
    fn identical(&mut self, a: &Val, b: &Val) -> Term {
        let own = match (a, b) {
            (Val::Unit, Val::Unit)
            | (Val::Record(_), Val::Record(_))
            | (Val::Union(_), Val::Union(_)) => Term::TRUE,
            (Val::Bool(a), Val::Bool(b))
            | (Val::Member(a), Val::Member(b))
            | (Val::Text(a), Val::Text(b))
            | (Val::Header(a, _), Val::Header(b, _))
            | (Val::Stack(a, _), Val::Stack(b, _)) => self.terms.eq(*a, *b),
            (Val::Number(x, a), Val::Number(y, b))
                if x == y && self.terms.width(*a) == self.terms.width(*b) =>
            {
                self.terms.eq(*a, *b)
            }
            (Val::Varbit(m, a), Val::Varbit(n, b)) => {
                let width = self.terms.width(*a).max(self.terms.width(*b));
                let [a, b] = [(m, a), (n, b)].map(|(length, bits)| {
                    let bits = self.terms.top(*bits, width);
                    self.terms.concat(*length, bits)
                });
                self.terms.eq(a, b)
            }
            (Val::State(_), Val::State(_)) => {
                let [a, b] = [a, b].map(|state| {
                    Val::Number(core_p4::Sort::Bit, self.flattened(std::slice::from_ref(state)))
                });
                self.identical(&a, &b)
            }
            _ => return Term::FALSE,
        };
        let parts = self.all_identical(a.parts(), b.parts());
        self.terms.and(own, parts)
    }
}
