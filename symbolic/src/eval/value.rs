//! Symbolic values: the shapes of [`Value`], with terms at the leaves.

use std::rc::Rc;

use core_p4::{Base, RecordKind, Sort};

use crate::{Symbol, Term, Terms};

/// The width of a member of an enum, of a text's number, of a varbit's length and of `nextIndex`.
pub(crate) const WORD: u32 = 32;

/// A value whose leaves are terms.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub enum Val {
    /// The result of a unit function, and what a variable holds out of its scope.
    #[default]
    Unit,
    /// A `bool`.
    Bool(Term),
    /// A `bit<n>`, an `int<n>`, or what stands for an `int`.
    Number(Sort, Term),
    /// A varbit: its length, and its bits from the top with zeros after them.
    Varbit(Term, Term),
    /// A member of an enum, of `error` or of a table's actions.
    Member(Term),
    /// A string or a match kind, by its number.
    Text(Term),
    /// A struct or tuple.
    Record(Rc<[Val]>),
    /// A header and its validity.
    Header(Term, Rc<[Val]>),
    /// A header union.
    Union(Rc<[Val]>),
    /// A stack and its `nextIndex`.
    Stack(Term, Rc<[Val]>),
    /// The state of an extern instance.
    State(Rc<Cells>),
}

/// The cells of an extern instance, as the history of their writes.
#[derive(Debug)]
pub struct Cells {
    pub(crate) len: u64,
    pub(crate) base: Base,
    pub(crate) history: History,
}

#[derive(Debug)]
pub(crate) enum History {
    Filled(Val),
    Unknown(Symbol),
    Written(Rc<Cells>, Term, Val),
    Either(Term, Rc<Cells>, Rc<Cells>),
}

impl Cells {
    pub(crate) fn then(&self, history: History) -> Rc<Cells> {
        Rc::new(Cells { len: self.len, base: self.base, history })
    }
}

impl Val {
    pub(crate) fn assemble(kind: RecordKind, valid: Term, parts: Rc<[Val]>) -> Val {
        match kind {
            RecordKind::Struct | RecordKind::Tuple => Val::Record(parts),
            RecordKind::Header => Val::Header(valid, parts),
            RecordKind::Union => Val::Union(parts),
        }
    }

    /// The fields, members or elements. A scalar has none.
    pub fn parts(&self) -> &[Val] {
        match self {
            Val::Record(parts)
            | Val::Header(_, parts)
            | Val::Union(parts)
            | Val::Stack(_, parts) => parts,
            _ => &[],
        }
    }

    pub(crate) fn parts_mut(&mut self) -> &mut [Val] {
        match self {
            Val::Record(parts)
            | Val::Header(_, parts)
            | Val::Union(parts)
            | Val::Stack(_, parts) => Rc::make_mut(parts),
            _ => &mut [],
        }
    }

    /// Whether two states are one, with no write between them.
    pub(crate) fn is(&self, other: &Val) -> bool {
        matches!((self, other), (Val::State(a), Val::State(b)) if Rc::ptr_eq(a, b))
    }

    /// The term of a scalar that has just one.
    pub fn term(&self) -> Option<Term> {
        match *self {
            Val::Bool(term) | Val::Number(_, term) | Val::Member(term) | Val::Text(term) => {
                Some(term)
            }
            _ => None,
        }
    }

    /// Visits the terms of its leaves, in order. Neither `nextIndex` nor extern state is a leaf.
    pub fn each_term(&self, visit: &mut impl FnMut(Term)) {
        match *self {
            Val::Varbit(length, bits) => [length, bits].into_iter().for_each(&mut *visit),
            Val::Header(valid, _) => visit(valid),
            _ => self.term().into_iter().for_each(&mut *visit),
        }
        self.parts().iter().for_each(|part| part.each_term(visit));
    }

    /// Its terms, as [`Val::map_terms`] visits them.
    pub(crate) fn terms(mut self) -> Vec<Term> {
        let mut terms = Vec::new();
        self.map_terms(&mut |term| {
            terms.push(term);
            term
        });
        terms
    }

    /// Replaces each of its terms, in order, `nextIndex` among them.
    pub(crate) fn map_terms(&mut self, change: &mut impl FnMut(Term) -> Term) {
        match self {
            Val::Varbit(length, bits) => (*length, *bits) = (change(*length), change(*bits)),
            Val::Bool(term)
            | Val::Number(_, term)
            | Val::Member(term)
            | Val::Text(term)
            | Val::Header(term, _)
            | Val::Stack(term, _) => *term = change(*term),
            Val::Unit | Val::Record(_) | Val::Union(_) | Val::State(_) => {}
        }
        self.parts_mut().iter_mut().for_each(|part| part.map_terms(change));
    }

    /// Makes a header, or every member of a union, invalid.
    pub(crate) fn invalidate(&mut self) {
        match self {
            Val::Header(valid, _) => *valid = Term::FALSE,
            Val::Union(_) => self.parts_mut().iter_mut().for_each(Val::invalidate),
            _ => {}
        }
    }

    /// Forgets every `nextIndex`.
    pub(crate) fn rewind(&mut self, zero: Term) {
        if let Val::Stack(next, _) = self {
            *next = zero;
        }
        self.parts_mut().iter_mut().for_each(|part| part.rewind(zero));
    }
}

impl Terms {
    /// `guard ? yes : no`, leaf by leaf. What both share is not visited.
    pub fn choose(&mut self, guard: Term, yes: &Val, no: &Val) -> Val {
        match (yes, no) {
            (only, Val::Unit) | (Val::Unit, only) => only.clone(),
            _ if guard == Term::TRUE => yes.clone(),
            _ if guard == Term::FALSE => no.clone(),
            (Val::Bool(a), Val::Bool(b)) => Val::Bool(self.ite(guard, *a, *b)),
            (Val::Number(sort, a), Val::Number(_, b)) => {
                Val::Number(*sort, self.ite(guard, *a, *b))
            }
            (Val::Varbit(m, a), Val::Varbit(n, b)) => {
                Val::Varbit(self.ite(guard, *m, *n), self.ite(guard, *a, *b))
            }
            (Val::Member(a), Val::Member(b)) => Val::Member(self.ite(guard, *a, *b)),
            (Val::Text(a), Val::Text(b)) => Val::Text(self.ite(guard, *a, *b)),
            (Val::Record(a), Val::Record(b)) => Val::Record(self.choose_each(guard, a, b)),
            (Val::Union(a), Val::Union(b)) => Val::Union(self.choose_each(guard, a, b)),
            (Val::Header(v, a), Val::Header(w, b)) => {
                Val::Header(self.ite(guard, *v, *w), self.choose_each(guard, a, b))
            }
            (Val::Stack(m, a), Val::Stack(n, b)) => {
                Val::Stack(self.ite(guard, *m, *n), self.choose_each(guard, a, b))
            }
            (Val::State(a), Val::State(b)) if Rc::ptr_eq(a, b) => yes.clone(),
            (Val::State(a), Val::State(b)) => {
                Val::State(a.then(History::Either(guard, a.clone(), b.clone())))
            }
            // A variable keeps its type, so the shapes agree.
            _ => yes.clone(),
        }
    }

    fn choose_each(&mut self, guard: Term, yes: &Rc<[Val]>, no: &Rc<[Val]>) -> Rc<[Val]> {
        if Rc::ptr_eq(yes, no) {
            return yes.clone();
        }
        yes.iter().zip(no.iter()).map(|(yes, no)| self.choose(guard, yes, no)).collect()
    }

    /// Whether it is a valid header, or a union with a valid member.
    pub fn is_valid(&mut self, value: &Val) -> Term {
        match value {
            Val::Header(valid, _) => *valid,
            Val::Union(members) => members.iter().fold(Term::FALSE, |any, member| {
                let valid = self.is_valid(member);
                self.or(any, valid)
            }),
            _ => Term::FALSE,
        }
    }

    /// P4's `==`: two invalid headers are equal whatever their fields, and stacks ignore
    /// `nextIndex`.
    pub(crate) fn equal(&mut self, a: &Val, b: &Val) -> Term {
        if a.parts().is_empty() {
            return self.same_leaves(a, b);
        }
        let each: Vec<_> = a.parts().iter().zip(b.parts()).map(|(a, b)| self.equal(a, b)).collect();
        let parts = self.all(each);
        let (&Val::Header(v, _), &Val::Header(w, _)) = (a, b) else { return parts };
        let (valid, invalid) = (self.and(w, parts), self.not(w));
        self.ite(v, valid, invalid)
    }

    /// Whether two values of one type agree on every leaf.
    pub fn same_leaves(&mut self, a: &Val, b: &Val) -> Term {
        let (mut left, mut right) = (Vec::new(), Vec::new());
        a.each_term(&mut |term| left.push(term));
        b.each_term(&mut |term| right.push(term));
        let each: Vec<_> = left.into_iter().zip(right).map(|(a, b)| self.eq(a, b)).collect();
        self.all(each)
    }

    /// The zero of a value's type.
    pub(crate) fn zeroed(&mut self, value: &Val) -> Val {
        let parts: Rc<[Val]> = value.parts().iter().map(|part| self.zeroed(part)).collect();
        let mut zero = |term: Term| self.word(self.width(term), 0);
        match value {
            Val::Unit | Val::Text(_) | Val::State(_) => value.clone(),
            Val::Bool(_) => Val::Bool(Term::FALSE),
            Val::Number(sort, term) => Val::Number(*sort, zero(*term)),
            Val::Varbit(length, bits) => Val::Varbit(zero(*length), zero(*bits)),
            Val::Member(term) => Val::Member(zero(*term)),
            Val::Record(_) => Val::Record(parts),
            Val::Header(..) => Val::Header(Term::FALSE, parts),
            Val::Union(_) => Val::Union(parts),
            Val::Stack(next, _) => Val::Stack(zero(*next), parts),
        }
    }
}
