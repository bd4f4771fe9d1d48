//! Random values, drawn towards those that a program may be waiting for.

use std::sync::Arc;

use core_p4::{
    Base, ExprKind, Label, Number, Pattern, Program, Shape, Sort, State, StmtKind, Type, Value,
};
use semantics::seeded;

use crate::random::Rng;
use crate::subject::{Leaf, Subject};

/// The numbers that a program mentions, and so may be waiting for.
#[derive(Clone, Debug, Default)]
pub(crate) struct Pool {
    constants: Vec<Number>,
}

impl Pool {
    pub(crate) fn of(program: &Program) -> Self {
        let mut pool = Self::default();
        program
            .tables
            .items()
            .iter()
            .for_each(|table| table.each_expr(|expr| pool.add_literals(expr)));
        program.walk_stmts(|stmt| {
            stmt.each_expr(|expr| pool.add_literals(expr));
            if let StmtKind::Switch(_, cases, _) = &stmt.kind {
                cases.iter().flat_map(|case| &case.labels).for_each(|label| pool.add(label));
            }
        });
        let entries = program.tables.items().iter().flat_map(|table| &table.entries);
        entries.flat_map(|entry| &entry.patterns).for_each(|pattern| pool.add_pattern(pattern));
        pool
    }

    fn add_literals(&mut self, expr: &core_p4::Expr) {
        expr.walk(&mut |part| {
            if let ExprKind::Literal(value, _) = &part.kind {
                self.add(value);
            }
        });
    }

    /// The smallest numbers are drawn often anyway.
    fn add(&mut self, value: &Value) {
        if let Some(number) = value.number()
            && number.to_u64().is_none_or(|small| small > 3)
        {
            self.constants.push(number.clone());
        }
        value.parts().iter().for_each(|part| self.add(part));
    }

    pub(crate) fn add_pattern(&mut self, pattern: &Pattern) {
        match pattern {
            Pattern::Any => {}
            Pattern::Exact(value) | Pattern::Mask(value, _) => self.add(value),
            Pattern::Range(low, high) => [low, high].into_iter().for_each(|end| self.add(end)),
        }
    }

    /// A number that is small, at a boundary, at or next to a constant, or anything.
    #[inline]
    fn number(&self, rng: &mut Rng, sort: Sort, width: u32) -> Number {
        let word = rng.word();
        let (kind, rest) = (word % 16, word >> 4);
        let value = match kind {
            0..=8 => (rest % 4).into(),
            9..=11 if !self.constants.is_empty() => {
                let constant = &self.constants[(rest >> 2) as usize % self.constants.len()];
                let step = [0, 0, 1, -1][rest as usize % 4];
                match constant.small() {
                    Some(small) => small + step,
                    None => return Number::from_big(sort, width, constant.to_big() + step),
                }
            }
            12 => [
                -1,
                -2,
                1 << width.clamp(1, 127).saturating_sub(1),
                (1 << width.clamp(1, 127).saturating_sub(1)) - 1,
            ][rest as usize % 4],
            _ if width > 64 => {
                let wide = seeded::value(&Program::default(), Base::Bit(width), rest);
                return wide
                    .number()
                    .map_or(Number::new(sort, width, 0), |wide| wide.convert(sort, width));
            }
            _ if sort == Sort::Int => (rest as i16).into(),
            _ => rng.word().into(),
        };
        Number::new(sort, width, value)
    }

    /// A random value of a type.
    pub(crate) fn value(&self, rng: &mut Rng, program: &Program, base: Base) -> Value {
        match program.shape(base) {
            Shape::Scalar(base) => self.scalar(rng, program, base),
            Shape::Stack(element, len) => {
                Value::Stack(0, (0..len).map(|_| self.value(rng, program, element.base)).collect())
            }
            Shape::Record(record) => {
                let chosen = (record.kind == core_p4::RecordKind::Union)
                    .then(|| rng.below(record.fields.len()));
                let field = |(position, field): (usize, &core_p4::Field)| {
                    let mut value = self.value(rng, program, field.ty.base);
                    if chosen.is_some_and(|chosen| chosen != position) {
                        value.invalidate();
                    }
                    value
                };
                let parts = record.fields.iter().enumerate().map(field).collect();
                record.kind.assemble(rng.percent(70), parts)
            }
        }
    }

    #[inline]
    fn scalar(&self, rng: &mut Rng, program: &Program, base: Base) -> Value {
        match (base, base.numeric()) {
            (_, Some((Sort::Varbit, most))) => {
                let length = rng.among([most, most, most.min(8), 0]);
                Value::Number(self.number(rng, Sort::Varbit, length))
            }
            (_, Some((sort, width))) => Value::Number(self.number(rng, sort, width)),
            (Base::Bool, _) => Value::Bool(rng.word() & 1 == 1),
            (Base::MatchKind, _) => Value::text(rng.among(["exact", "lpm", "ternary"])),
            (Base::String, _) => Value::text(rng.among(["", "a", "b"])),
            _ => match program.member_count(base) {
                0 => program.zero(base),
                members => Value::Member(rng.below(members as usize) as u32),
            },
        }
    }

    /// A random value for a leaf. The state of an extern keeps its size.
    #[inline]
    pub(crate) fn leaf(&self, rng: &mut Rng, program: &Program, leaf: Leaf<'_>) -> Value {
        let Value::State(old) = leaf.value else { return self.scalar(rng, program, leaf.base) };
        let cell = program.cell_type(leaf.base);
        let mut state = State::new(old.size(), self.value(rng, program, cell));
        for _ in 0..rng.below(3) {
            state.set(rng.below(4) as u64, self.value(rng, program, cell));
        }
        Value::State(Arc::new(state))
    }

    /// A value that the observer cannot tell from `value`. `share` percent of the hidden leaves
    /// are drawn again, and come out different if they can.
    #[inline]
    pub(crate) fn vary(
        &self,
        rng: &mut Rng,
        subject: &Subject,
        (ty, value): (Type, &Value),
        observer: Label,
        share: usize,
    ) -> Value {
        let mut redraw = |leaf: Leaf<'_>| {
            if subject.lattice.leq(leaf.label, observer) || !rng.percent(share) {
                return None;
            } else if let Value::Bool(truth) = leaf.value {
                return Some(Value::Bool(!truth));
            }
            let new = self.leaf(rng, &subject.program, leaf);
            Some(if new == *leaf.value { self.leaf(rng, &subject.program, leaf) } else { new })
        };
        subject.rewrite(ty, value, &mut redraw)
    }
}
