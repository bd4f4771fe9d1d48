//! L-values: evaluating an expression to one, and reading and writing through it.

use core_p4::{Base, Cursor, Expr, ExprKind, Sort, Span, VarId};
use smallvec::SmallVec;

use super::flow::{Eval, unsupported};
use super::release::Effect;
use super::{Evaluator, Val};
use crate::Term;

#[derive(Clone, Copy, Debug)]
enum Step {
    Field(u32),
    /// A position, which may be out of range, and the type of the element.
    Index(Term, Base),
}

/// A place in the store. Its indices are already evaluated, so using it has no other effect.
#[derive(Clone, Debug)]
pub(crate) struct LValue {
    pub(super) var: VarId,
    path: SmallVec<[Step; 3]>,
    /// The bits meant, as `[high:low]`, unless it is all of them.
    bits: Option<(u32, u32)>,
    /// How much of `path` leads to a stack whose `.next` this is.
    next_of: Option<usize>,
    span: Span,
}

impl LValue {
    /// The stack whose `.next` this is, or is a part of.
    pub(super) fn stack(&self) -> Option<LValue> {
        let path = self.path[..self.next_of?].into();
        Some(LValue { path, bits: None, next_of: None, ..*self })
    }
}

impl<'p> Evaluator<'p> {
    pub(crate) fn lvalue(&mut self, expr: &'p Expr) -> Eval<LValue> {
        let mut place;
        match &expr.kind {
            ExprKind::Var(var) => {
                let (var, path) = (self.referent(*var), SmallVec::new());
                place = LValue { var, path, bits: None, next_of: None, span: expr.span };
            }

            ExprKind::Field(record, field) => {
                place = self.lvalue(record)?;
                place.path.push(Step::Field(*field));
            }

            ExprKind::Index(stack, index) => {
                place = self.lvalue(stack)?;
                let index = self.expr(index)?;
                place.path.push(Step::Index(self.position(&index), self.program.type_of(expr)));
            }

            ExprKind::Slice(whole, high, low) => {
                place = self.lvalue(whole)?;
                let offset = place.bits.map_or(0, |(_, low)| low);
                place.bits = Some((high + offset, low + offset));
            }

            ExprKind::Cursor(stack, cursor) => {
                place = self.lvalue(stack)?;
                let stack = self.read(&place)?;
                let position = self.cursor_position(&stack, *cursor, expr.span)?;
                place.next_of = (*cursor == Cursor::Next).then_some(place.path.len());
                place.path.push(Step::Index(position, self.program.type_of(expr)));
            }

            ExprKind::Literal(..)
            | ExprKind::Binary(..)
            | ExprKind::Record(..)
            | ExprKind::Call(_)
            | ExprKind::Unary(..)
            | ExprKind::Logic(..)
            | ExprKind::Mux(..)
            | ExprKind::Cast(..)
            | ExprKind::IsValid(_)
            | ExprKind::Apply(..) => {
                return unsupported(expr.span, "a write to what is no l-value");
            }
        }
        Ok(place)
    }

    /// The value at an l-value.
    pub(super) fn read(&mut self, place: &LValue) -> Eval<Val> {
        let mut value = self.now.store.get(place.var);
        for step in &place.path {
            value = match *step {
                Step::Index(position, element) => self.indexed(&value, position, element),
                Step::Field(field) => match value.parts().get(field as usize) {
                    Some(field) => field.clone(),
                    None => return unsupported(place.span, "an l-value that leads nowhere"),
                },
            };
        }
        Ok(place.bits.map_or(value.clone(), |(high, low)| self.slice(&value, high, low)))
    }

    pub(crate) fn write(&mut self, place: &LValue, value: Val) -> Eval<()> {
        self.log(|| Effect::Write(place.clone(), value.clone()));
        self.write_unlogged(place, value)
    }

    /// For a write of which a release is to replay less than the whole value.
    pub(super) fn write_unlogged(&mut self, place: &LValue, value: Val) -> Eval<()> {
        let whole = self.updated(self.now.store.get(place.var), &place.path, place, &value)?;
        self.now.store.set(place.var, whole);
        Ok(())
    }

    fn updated(&mut self, mut whole: Val, path: &[Step], place: &LValue, value: &Val) -> Eval<Val> {
        match (path.split_first(), place.bits, &whole, value) {
            (None, None, ..) => return Ok(value.clone()),
            // A slice keeps the other bits.
            (
                None,
                Some((_, low)),
                &Val::Number(sort @ (Sort::Bit | Sort::Signed), old),
                &Val::Number(_, part),
            ) => {
                return Ok(Val::Number(sort, self.terms.splice(old, low, part)));
            }
            (Some((&Step::Field(field), rest)), ..) if (field as usize) < whole.parts().len() => {
                // Whatever is written to a member of a union, the other members become invalid.
                if matches!(whole, Val::Union(_)) && rest.is_empty() {
                    whole.invalidate();
                }
                let part = &mut whole.parts_mut()[field as usize];
                *part = self.updated(std::mem::take(part), rest, place, value)?;
            }
            // A write out of range does nothing.
            (Some((&Step::Index(position, _), rest)), ..) => {
                for (index, item) in (0..).zip(whole.parts_mut()) {
                    let chosen = self.terms.is(position, index);
                    if chosen != Term::FALSE {
                        let new = self.updated(item.clone(), rest, place, value)?;
                        *item = self.terms.choose(chosen, &new, item);
                    }
                }
            }
            _ => return unsupported(place.span, "a write to this l-value"),
        }
        Ok(whole)
    }
}
