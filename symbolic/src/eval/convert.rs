//! Between concrete and symbolic values, and values that are wholly unknown.

use std::rc::Rc;
use std::sync::Arc;

use core_p4::{Base, ExprKind, Name, Number, RecordKind, Shape, Sort, State, Value};
use num_bigint::BigInt;

use super::value::{Cells, History, WORD};
use super::{Evaluator, Val, integers};
use crate::{Model, Symbol, Term};

impl Evaluator<'_> {
    /// A concrete value of a type.
    pub fn constant(&mut self, value: &Value, base: Base) -> Val {
        let program = self.program;
        let mut parts = || -> Rc<[Val]> {
            let part = |(position, part)| {
                self.constant(part, program.part(base, position).map_or(Base::Unit, |ty| ty.base))
            };
            (0..).zip(value.parts()).map(part).collect()
        };
        match value {
            Value::Unit => Val::Unit,
            Value::Bool(truth) => Val::Bool(Term::truth(*truth)),
            Value::Number(number) => self.number(number, base),
            Value::Member(position) => self.member(*position),
            Value::Text(text) => {
                let number = self.text_number(text);
                Val::Text(self.terms.word(WORD, number))
            }
            Value::Record(_) => Val::Record(parts()),
            Value::Header(valid, _) => Val::Header(Term::truth(*valid), parts()),
            Value::Union(_) => Val::Union(parts()),
            Value::Stack(next, _) => {
                let parts = parts();
                Val::Stack(self.terms.word(WORD, (*next).into()), parts)
            }
            Value::State(state) => {
                let base = program.cell_type(base);
                let history = History::Filled(self.constant(state.fill(), base));
                let mut cells = Rc::new(Cells { len: state.size(), base, history });
                for (index, cell) in state.cells() {
                    let (index, cell) = (self.terms.word(64, index), self.constant(cell, base));
                    cells = cells.then(History::Written(cells.clone(), index, cell));
                }
                Val::State(cells)
            }
        }
    }

    pub(crate) fn member(&mut self, position: u32) -> Val {
        Val::Member(self.terms.word(WORD, position.into()))
    }

    fn number(&mut self, number: &Number, base: Base) -> Val {
        let (sort, width) = (number.sort(), number.width());
        if sort == Sort::Int {
            return self.integer(&number.to_big());
        }
        let bits = match number.small() {
            Some(small) => self.terms.word(width, small as u64),
            None => {
                self.terms.constant(width, number.convert(Sort::Bit, width).to_big().into_parts().1)
            }
        };
        match self.program.unfold(base) {
            Base::Varbit(most) => {
                Val::Varbit(self.terms.word(WORD, width.into()), self.terms.top(bits, most))
            }
            _ => Val::Number(sort, bits),
        }
    }

    fn text_number(&mut self, text: &Name) -> u64 {
        let known = self.texts.iter().position(|known| known == text);
        known.unwrap_or_else(|| {
            self.texts.push(text.clone());
            self.texts.len() - 1
        }) as u64
    }

    /// What a variable starts as.
    pub fn zero(&mut self, base: Base) -> Val {
        if let Some(zero) = self.zeros.get(&base) {
            return zero.clone();
        }
        let zero = self.constant(&self.program.zero(base), base);
        self.zeros.insert(base, zero.clone());
        zero
    }

    /// Any value of a type, as a function of `argument`.
    ///
    /// `hidden` says when each leaf is secret, in the order of [`Program::leaf_labels`]; leaves past
    /// its end are public. The second run has secrets of its own.
    ///
    /// [`Program::leaf_labels`]: core_p4::Program::leaf_labels
    pub fn unknown(&mut self, base: Base, symbol: Symbol, argument: Term, hidden: &[Term]) -> Val {
        let secret = hidden.first().copied().unwrap_or(Term::FALSE);
        let leaf = |this: &mut Self, width| {
            let first = this.terms.apply(symbol, argument, width);
            if !this.is_second || secret == Term::FALSE {
                return first;
            }
            let twin = this.terms.apply(symbol.primed(true), argument, width);
            this.terms.ite(secret, twin, first)
        };
        match self.program.shape(base) {
            Shape::Stack(element, len) => {
                let item = |position| {
                    let symbol = self.terms.symbol(symbol, &[position]);
                    self.unknown(element.base, symbol, argument, hidden)
                };
                let items = (0..len.into()).map(item).collect();
                Val::Stack(self.terms.word(WORD, 0), items)
            }
            Shape::Record(record) => {
                let mut offset = usize::from(record.kind == RecordKind::Header);
                let (mut parts, mut secrets) = (Vec::new(), Vec::new());
                for (position, field) in (0..).zip(&record.fields) {
                    let hidden = hidden.get(offset..).unwrap_or_default();
                    let symbol = self.terms.symbol(symbol, &[position]);
                    parts.push(self.unknown(field.ty.base, symbol, argument, hidden));
                    secrets.push(hidden.first().is_some_and(|&secret| secret != Term::FALSE));
                    if !hidden.is_empty() {
                        offset += self.program.leaf_count(field.ty.base);
                    }
                }
                if record.kind == RecordKind::Union {
                    self.keep_one_valid(&mut parts, &secrets);
                }
                Val::assemble(record.kind, leaf(self, 1), parts.into())
            }
            Shape::Scalar(Base::Unit) => Val::Unit,
            Shape::Scalar(Base::Bool) => Val::Bool(leaf(self, 1)),
            Shape::Scalar(Base::Int) => {
                let code = leaf(self, integers::WIDTH);
                self.unknown_integer(code)
            }
            Shape::Scalar(Base::Bit(width)) => Val::Number(Sort::Bit, leaf(self, width)),
            Shape::Scalar(Base::Signed(width)) => Val::Number(Sort::Signed, leaf(self, width)),
            Shape::Scalar(Base::Varbit(most)) => {
                let both = leaf(self, WORD + most);
                let (length, bits) = self.terms.split(both, WORD);
                let length = self.one_of(length, most + 1);
                Val::Varbit(length, self.terms.keep_top(bits, length))
            }
            Shape::Scalar(Base::String) => Val::Text(leaf(self, WORD)),
            Shape::Scalar(Base::MatchKind) => {
                let (any, kinds) = (leaf(self, WORD), self.match_kinds());
                let position = self.one_of(any, kinds.len() as u32);
                let numbers: Vec<_> =
                    kinds.iter().map(|&kind| Val::Text(self.terms.word(WORD, kind))).collect();
                self.element(&numbers, position, numbers[0].clone())
            }
            Shape::Scalar(base) if self.program.is_extern(base) => {
                let zero = self.zero(base);
                self.unknown_state(&zero, symbol, secret != Term::FALSE)
            }
            Shape::Scalar(base @ (Base::Error | Base::Action(_) | Base::Named(_))) => {
                let any = leaf(self, WORD);
                Val::Member(self.one_of(any, self.program.member_count(base)))
            }
        }
    }

    /// `secret` in the leaves that are hidden, and `public` in the rest.
    pub(crate) fn blend(&mut self, base: Base, hidden: &[Term], secret: &Val, public: &Val) -> Val {
        let is_secret = hidden.first().copied().unwrap_or(Term::FALSE);
        let pairs = secret.parts().iter().zip(public.parts());
        match self.program.shape(base) {
            Shape::Scalar(_) => self.terms.choose(is_secret, secret, public),
            Shape::Stack(element, _) => {
                let items = pairs
                    .map(|(secret, public)| self.blend(element.base, hidden, secret, public))
                    .collect();
                Val::Stack(self.terms.word(WORD, 0), items)
            }
            Shape::Record(record) => {
                let (mut parts, mut secrets) = (Vec::new(), Vec::new());
                for (position, (secret, public)) in pairs.enumerate() {
                    let hidden = hidden
                        .get(self.program.leaf_offset(record, position)..)
                        .unwrap_or_default();
                    parts.push(self.blend(record.fields[position].ty.base, hidden, secret, public));
                    secrets.push(hidden.first().is_some_and(|&secret| secret != Term::FALSE));
                }
                if record.kind == RecordKind::Union {
                    self.keep_one_valid(&mut parts, &secrets);
                }
                let [secret, public] = [secret, public].map(|value| self.terms.is_valid(value));
                Val::assemble(record.kind, self.terms.ite(is_secret, secret, public), parts.into())
            }
        }
    }

    /// Public members have the first claim, so that their validity depends on no secret.
    fn keep_one_valid(&mut self, members: &mut [Val], secrets: &[bool]) {
        let mut taken = Term::FALSE;
        for turn in [false, true] {
            for (member, _) in
                members.iter_mut().zip(secrets).filter(|(_, secret)| **secret == turn)
            {
                if let Val::Header(valid, _) = member {
                    *valid = self.terms.and_not(*valid, taken);
                    taken = self.terms.or(taken, *valid);
                }
            }
        }
    }

    /// A word below `count`, made of the low bits of `any`.
    pub(crate) fn one_of(&mut self, any: Term, count: u32) -> Term {
        let low = self.terms.extract(any, 0, count.max(1).next_power_of_two().ilog2());
        let fits = self.terms.below(low, count.into());
        let low = self.terms.only_if(fits, low);
        self.terms.resize(low, WORD)
    }

    /// The numbers of the match kinds that the program could tell apart.
    fn match_kinds(&mut self) -> Vec<u64> {
        let program = self.program;
        let mut kinds: Vec<Name> = ["exact", "lpm", "ternary"].map(Name::from).into();
        kinds.extend(program.match_kinds.iter().cloned());
        program.walk_exprs(|expr| {
            if let ExprKind::Literal(Value::Text(kind), base) = &expr.kind
                && program.unfold(*base) == Base::MatchKind
                && !kinds.contains(kind)
            {
                kinds.push(Name::clone(kind));
            }
        });
        kinds.iter().map(|kind| self.text_number(kind)).collect()
    }

    /// What a value is in a model. Of a state that is unknown, only cells that were read are kept.
    pub fn concrete(&self, model: &mut Model, value: &Val) -> Value {
        let terms = &self.terms;
        let mut parts = || value.parts().iter().map(|part| self.concrete(model, part)).collect();
        match value {
            Val::Unit => Value::Unit,
            Val::Bool(truth) => Value::Bool(model.holds(terms, *truth)),
            Val::Number(sort, bits) => {
                let exact = BigInt::from(model.value(terms, *bits));
                let read_as = if *sort == Sort::Int { Sort::Signed } else { *sort };
                let number = Number::from_big(read_as, terms.width(*bits), exact);
                Value::Number(if *sort == Sort::Int {
                    number.convert(Sort::Int, 0)
                } else {
                    number
                })
            }
            Val::Varbit(length, bits) => {
                let length = model.word(terms, *length).min(terms.width(*bits).into()) as u32;
                let exact = model.value(terms, *bits) >> (terms.width(*bits) - length);
                Value::Number(Number::from_big(Sort::Varbit, length, exact.into()))
            }
            Val::Member(position) => Value::Member(model.word(terms, *position) as u32),
            Val::Text(number) => {
                let number = model.word(terms, *number);
                let known = self.texts.get(number as usize);
                known.map_or_else(
                    || Value::text(&format!("text {number}")),
                    |text| Value::text(text),
                )
            }
            Val::Record(_) => Value::Record(parts()),
            Val::Union(_) => Value::Union(parts()),
            Val::Header(valid, _) => {
                let parts = parts();
                Value::Header(model.holds(terms, *valid), parts)
            }
            Val::Stack(next, _) => {
                let parts = parts();
                Value::Stack(model.word(terms, *next) as u32, parts)
            }
            Val::State(cells) => Value::State(Arc::new(self.concrete_cells(model, cells))),
        }
    }

    fn concrete_cells(&self, model: &mut Model, mut cells: &Cells) -> State {
        let mut writes = Vec::new();
        let fill = loop {
            match &cells.history {
                History::Filled(fill) => break self.concrete(model, fill),
                History::Unknown(symbol) => {
                    let reads = self.cells_read.get(symbol).into_iter().flatten();
                    writes.extend(reads.map(|(index, value)| (*index, value)));
                    break self.program.zero(cells.base);
                }
                History::Written(before, index, value) => {
                    writes.push((*index, value));
                    cells = before;
                }
                History::Either(guard, yes, no) => {
                    cells = if model.holds(&self.terms, *guard) { yes } else { no };
                }
            }
        };
        let mut state = State::new(cells.len, fill);
        for (index, value) in writes.into_iter().rev() {
            state.set(model.word(&self.terms, index), self.concrete(model, value));
        }
        state
    }
}
