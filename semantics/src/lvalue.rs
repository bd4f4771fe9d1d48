//! L-values: evaluating an expression to one, and reading and writing through it.

use core_p4::{Base, Expr, ExprKind, Id, Shape, Span, Value, VarId, ops};
use smallvec::SmallVec;

use crate::release::Effect;
use crate::signal::{Eval, stuck};
use crate::store::{Loc, Slot};
use crate::{Env, Machine, Node, Observer, Rule};

/// A place in the store. Its indices are already evaluated, so using it has no other effect.
#[derive(Clone, Debug)]
pub(crate) struct LValue {
    /// The location of the paper's lval_base.
    base: Loc,
    /// The variable at that location.
    var: VarId,
    path: SmallVec<[u32; 4]>,
    /// If an index was out of range: the type of the missing element. `path` then starts there.
    missing: Option<Base>,
    /// The bits meant, as `[high:low]`, unless it is all of them.
    bits: Option<(u32, u32)>,
    /// How much of `path` leads to a stack whose `.next` this is.
    pub(crate) next_of: Option<u32>,
    span: Span,
}

impl LValue {
    /// The place at the first `steps` of the path.
    pub(crate) fn prefix(&self, steps: u32) -> LValue {
        let path = self.path.iter().copied().take(steps as usize).collect();
        LValue { path, bits: None, next_of: None, ..*self }
    }

    /// The same place in another run, if its variable is bound there.
    pub(crate) fn rebased(&self, env: &Env) -> Option<LValue> {
        let base = env.get(Slot::var(self.var));
        (base != Loc::NOWHERE).then(|| LValue { base, ..self.clone() })
    }
}

impl<O: Observer> Machine<'_, O> {
    /// ⟨C, Δ, μ, ε, exp⟩ ⇓lval ⟨μ', lval⟩.
    pub(crate) fn lvalue(&mut self, env: &Env, expr: &Expr) -> Eval<LValue> {
        let mut place = LValue {
            base: Loc::NOWHERE,
            var: VarId::at(0),
            path: SmallVec::new(),
            missing: None,
            bits: None,
            next_of: None,
            span: expr.span,
        };
        self.locate(env, expr, &mut place)?;
        Ok(place)
    }

    fn locate(&mut self, env: &Env, expr: &Expr, place: &mut LValue) -> Eval<()> {
        self.observer.enter(Node::LValue(expr));
        let result = self.premise(|machine| machine.lvalue_rule(env, expr, place));
        self.observer.leave(None);
        result
    }

    #[inline]
    fn lvalue_rule(&mut self, env: &Env, expr: &Expr, place: &mut LValue) -> Eval<()> {
        match &expr.kind {
            ExprKind::Var(var) => {
                self.rule(Rule::LVar);
                (place.base, place.var) = (env.get(Slot::var(*var)), *var);
            }
            ExprKind::Field(record, field) => {
                self.rule(Rule::LMember);
                self.locate(env, record, place)?;
                place.path.push(*field);
            }
            ExprKind::Index(stack, index) => {
                self.locate(env, stack, place)?;
                let Shape::Stack(element, len) = self.program.shape(self.program.type_of(stack))
                else {
                    return stuck(stack.span, "only a stack can be indexed");
                };
                if let Some(position) = self.position(env, index, len as usize)? {
                    self.rule(Rule::LIndex);
                    place.path.push(position);
                } else {
                    self.rule(Rule::LIndexOutOfRange);
                    place.missing = Some(element.base);
                    place.path.clear();
                }
            }
            ExprKind::Slice(whole, high, low) => {
                self.rule(Rule::LSlice);
                self.locate(env, whole, place)?;
                let offset = place.bits.map_or(0, |(_, low)| low);
                place.bits = Some((high + offset, low + offset));
            }
            ExprKind::Cursor(stack, cursor) => {
                self.rule(Rule::LCursor);
                self.locate(env, stack, place)?;
                let stack = self.read(place)?;
                let position = self.cursor_position(&stack, *cursor, expr.span)?;
                place.next_of =
                    (*cursor == core_p4::Cursor::Next).then_some(place.path.len() as u32);
                place.path.push(position);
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
            | ExprKind::Apply(..) => return stuck(expr.span, "this is not an l-value"),
        }
        Ok(())
    }

    /// The value at an l-value.
    pub(crate) fn read(&mut self, place: &LValue) -> Eval<Value> {
        let undefined = place.missing.map(|element| self.undefined(element)).transpose()?;
        let root = undefined.as_ref().or_else(|| self.store.value(place.base));
        let step = |value: Option<_>, &index: &u32| Value::parts(value?).get(index as usize);
        match (place.path.iter().fold(root, step), place.bits) {
            (Some(value), None) => Ok(value.clone()),
            (Some(value), Some((high, low))) => {
                self.operation(ops::slice(value, high, low), place.span)
            }
            (None, _) => stuck(place.span, "the l-value leads nowhere"),
        }
    }

    /// ⟨C, Δ, μ, ε, lval := val⟩ ⇓write μ'. Only the base location changes.
    #[inline]
    pub(crate) fn write(&mut self, place: &LValue, value: Value) -> Eval<()> {
        self.log(|| Effect::Write(place.clone(), value.clone()));
        self.write_unlogged(place, value)
    }

    /// For a write of which a release is to replay less than the whole value.
    pub(crate) fn write_unlogged(&mut self, place: &LValue, value: Value) -> Eval<()> {
        // A write out of range does nothing.
        if place.missing.is_some() {
            self.rule(Rule::WriteNowhere);
            return Ok(());
        }
        self.rule(Rule::Write);
        let mut copied = 0;
        let mut target = self.store.value_mut(place.base);
        for (depth, &index) in place.path.iter().enumerate() {
            let Some(whole) = target else { break };
            // Whatever is written to a member of a union, the other members become invalid.
            if matches!(whole, Value::Union(_)) && depth + 1 == place.path.len() {
                self.observer.rule(Rule::WriteUnion);
                whole.invalidate();
            }
            copied += whole.parts().len() as u64 / 16;
            target = whole.parts_mut().get_mut(index as usize);
        }
        match (target, place.bits) {
            (Some(target), None) => *target = value,
            // A slice keeps the other bits.
            (Some(target), Some((_, low))) => match ops::splice(target, low, &value) {
                Ok(spliced) => *target = spliced,
                Err(_) => return stuck(place.span, "only a number can be sliced"),
            },
            (None, _) => return stuck(place.span, "the l-value leads nowhere"),
        }
        self.spend(copied)
    }
}
