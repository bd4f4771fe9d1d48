//! Parsers.
//!
//! Whatever steers a parser decides which headers exist and where the cursor is, so it is public.

use core_p4::{
    Base, Cursor, Expr, ExprKind, FunctionKind, KeySet, Label, ParserState, SelectCase, Shape,
    Span, Transition, Type,
};
use smallvec::SmallVec;

use super::labels::Typed;
use super::pass::{Pass, Pc};
use crate::Rule;
use crate::explain::Role;

/// A stack's `nextIndex` is public even if its elements are secret, as long as only extractions
/// and unconditional shifts change it. Once a parser copies such a stack or shifts it under a
/// secret, the counter is as secret as the elements, and no parser may steer by it.
#[derive(Default)]
pub(super) struct Counters<'p> {
    uses: Vec<(&'p Expr, Label)>,
    disturbed: Option<Span>,
}

/// Whether an expression always names the same place.
fn is_fixed_path(expr: &Expr) -> bool {
    match &expr.kind {
        ExprKind::Field(whole, _) => is_fixed_path(whole),
        other => matches!(other, ExprKind::Var(_)),
    }
}

/// For each key of a `select`, whether a case tests it. A `select` with one outcome tests nothing,
/// unless it makes a call: a case is evaluated only if none before it has matched.
fn tested_keys(transition: &Transition) -> Option<SmallVec<[bool; 8]>> {
    let Transition::Select(keys, cases) = transition else { return None };
    let is_default = |case: &SelectCase| case.sets.iter().all(|set| *set == KeySet::Any);
    let default = cases.iter().position(is_default);
    let live = &cases[..default.map_or(cases.len(), |default| default + 1)];
    let (mut position, mut calls) = (0, false);
    transition.each_expr(|expr| {
        if position >= keys.len() {
            expr.walk(&mut |part| calls |= matches!(part.kind, ExprKind::Call(_)));
        }
        position += 1;
    });
    if default.is_some() && !calls && live.iter().all(|case| case.target == live[0].target) {
        return None;
    }
    let tested = |key| live.iter().any(|case| case.sets.get(key) != Some(&KeySet::Any));
    Some((0..keys.len()).map(tested).collect())
}

impl<'p> Pass<'_, 'p, '_> {
    pub(super) fn state(&mut self, pc: Pc, state: &'p ParserState) {
        self.block(pc, &state.body);
        self.steer(pc, state.span, Label::BOTTOM, Role::None);
        let (keys, mut position) = (tested_keys(&state.transition), 0);
        state.transition.each_expr(|tested| {
            let label = self.label(pc, tested);
            // The keys come first, and then the cases' own expressions.
            if keys.as_ref().is_some_and(|keys| keys.get(position) != Some(&false)) {
                self.steer(Pc::fixed(Label::BOTTOM), tested.span, label, Role::Value(tested));
            }
            position += 1;
        });
    }

    fn steer(&mut self, pc: Pc, span: Span, label: Label, role: Role<'p>) {
        self.require(Rule::Steer, pc, span, [pc.label, label, Label::BOTTOM], || {
            [Role::Pc, role, Role::Said("the course of the parser")]
        });
    }

    /// `.next` and `.last` may reject, so they steer the parser too.
    pub(super) fn cursor(
        &mut self,
        pc: Pc,
        stack: &'p Expr,
        typed: &Typed,
        cursor: Cursor,
    ) -> Typed {
        let is_element = matches!(cursor, Cursor::Next | Cursor::Last);
        if is_fixed_path(stack) {
            let counter = self.counter(typed);
            self.heed_counter(stack, counter);
            self.counters.uses.push((stack, counter));
        } else {
            let label = self.joined(typed);
            self.steer(Pc::fixed(Label::BOTTOM), stack.span, label, Role::Value(stack));
        }
        if !is_element {
            return Typed::scalar(Base::Bit(32), Label::BOTTOM);
        }
        self.steer(pc, stack.span, Label::BOTTOM, Role::None);
        self.part(typed, 0)
    }

    /// The most that the other rules let a stack's counter depend on.
    fn counter(&mut self, stack: &Typed) -> Label {
        self.leaves(stack).into_iter().fold(self.lattice.top(), |a, b| self.lattice.meet(a, b))
    }

    pub(super) fn has_secret_counter(&mut self, ty: Type) -> bool {
        let typed = self.declared(ty);
        match self.program.shape(ty.base) {
            Shape::Scalar(_) => false,
            Shape::Stack(element, _) => {
                self.counter(&typed) != Label::BOTTOM
                    || self.has_secret_counter(element.raised(typed.ty.label, self.lattice))
            }
            Shape::Record(record) => {
                self.work += record.fields.len() as u64;
                self.work <= super::WORK
                    && record.fields.iter().any(|field| {
                        self.has_secret_counter(field.ty.raised(typed.ty.label, self.lattice))
                    })
            }
        }
    }

    /// Notes that a whole value of this declared type is overwritten.
    #[inline]
    pub(super) fn copies_stacks(&mut self, target: &Typed, span: Span) {
        let in_parser =
            self.within.is_some_and(|id| self.program.functions[id].kind == FunctionKind::Parser);
        if in_parser && self.counters.disturbed.is_none() && self.has_secret_counter(target.ty) {
            self.counters.disturbed = Some(span);
        }
    }

    pub(super) fn shifts_stack(&mut self, pc: Pc, stack: &Expr, typed: &Typed) {
        if pc.label != Label::BOTTOM || !is_fixed_path(stack) {
            self.copies_stacks(typed, stack.span);
        }
    }

    /// A sub-parser is held to the same rule, so handing it a fixed place disturbs nothing.
    #[inline]
    pub(super) fn passes_stacks(&mut self, callee: FunctionKind, arg: &Expr, param: &Typed) {
        if callee != FunctionKind::Parser || !is_fixed_path(arg) {
            self.copies_stacks(param, arg.span);
        }
    }

    pub(super) fn settle_counters(&mut self) {
        let Counters { uses, disturbed: Some(at) } = std::mem::take(&mut self.counters) else {
            return;
        };
        for (stack, counter) in uses {
            self.steer(Pc::fixed(Label::BOTTOM), stack.span, counter, Role::Counter(at));
        }
    }
}
