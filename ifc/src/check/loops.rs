//! Loops. The body is checked once, at an unknown pc, which takes the place of a fixpoint.

use core_p4::{Block, Expr, Iteration, Label, Span, VarId};

use super::labels::Typed;
use super::pass::{Pass, Pc};
use crate::Rule;
use crate::explain::{Effects, Role};

/// The `break`s and `continue`s of the innermost loop.
#[derive(Clone, Copy, Default)]
pub(super) struct Jumps {
    breaks: Option<Jump>,
    continues: Option<Jump>,
}

/// The join of the guards between a loop and its jumps of one kind, and the jump that last raised it.
type Jump = (Label, Span);

impl<'p> Pass<'_, 'p, '_> {
    pub(super) fn jump(&mut self, pc: Pc, span: Span, leaves_loop: bool) {
        let jump = if leaves_loop { &mut self.jumps.breaks } else { &mut self.jumps.continues };
        let (before, place) = jump.unwrap_or((Label::BOTTOM, span));
        let after = self.lattice.join(before, pc.label);
        *jump = Some((after, if after == before { place } else { span }));
        if let Some(explainer) = &mut self.explainer {
            explainer.jump(span);
        }
    }

    /// The guard runs again after each turn, so it is checked with the step.
    pub(super) fn for_loop(
        &mut self,
        pc: Pc,
        span: Span,
        guard: &'p Expr,
        step: &'p Block,
        body: &'p Block,
    ) {
        let (mut label, crossings) = (Label::BOTTOM, self.crossings());
        let step = self.greatest_pc(|pass| {
            label = pass.label(Pc::UNKNOWN, guard);
            pass.block(Pc::UNKNOWN, step);
        });
        let turns = self.repeat(pc, span, (label, Role::Value(guard)), step, body);
        self.repeated_under(crossings, turns);
    }

    /// A range's bounds decide how many turns there are; a stack's length is public.
    pub(super) fn for_in(
        &mut self,
        pc: Pc,
        span: Span,
        var: VarId,
        over: &'p Iteration,
        body: &'p Block,
    ) {
        let declared = self.declared(self.program.vars[var].ty);
        let (item, guard, source) = match over {
            Iteration::Range(low, high) => {
                let (first, last) = (self.label(pc, low), self.label(pc, high));
                let label = self.lattice.join(first, last);
                (
                    Typed::scalar(declared.ty.base, label),
                    label,
                    if label == first { low } else { high },
                )
            }
            Iteration::Elements(stack) => {
                let typed = self.expr(pc, stack);
                (self.part(&typed, 0), Label::BOTTOM, stack)
            }
        };
        self.copies_stacks(&declared, span);
        self.leafwise(&declared, &item, |pass, leaf, to, from| {
            pass.require(Rule::ForIn, pc, span, [to, from], || {
                [Role::Var(var, leaf), Role::Leaf(source, leaf)]
            });
        });
        let crossings = self.crossings();
        let turns = self.repeat(
            pc,
            span,
            (guard, Role::Value(source)),
            (self.lattice.top(), Effects::default()),
            body,
        );
        self.repeated_under(crossings, turns);
    }

    /// T-Loop. Gives the label of all that decides which turns there are.
    fn repeat(
        &mut self,
        pc: Pc,
        span: Span,
        (guard, guard_role): (Label, Role<'p>),
        (step_pc, step): (Label, Effects),
        body: &'p Block,
    ) -> Label {
        let outer = std::mem::take(&mut self.jumps);
        let (body_pc, effects) = self.greatest_pc(|pass| pass.block(Pc::UNKNOWN, body));
        let Jumps { breaks, continues } = std::mem::replace(&mut self.jumps, outer);

        let none = (Label::BOTTOM, Role::None);
        let (skip, skip_role) = continues.map_or(none, |(guard, at)| {
            (self.derive(Rule::Continue, pc, at, [guard], || [Role::Jump(at)]), Role::Jump(at))
        });
        let (stop, stop_role) = breaks.map_or(none, |(guard, at)| {
            let label =
                self.derive(Rule::Break, pc, at, [guard, skip], || [Role::Jump(at), skip_role]);
            (label, if label == guard { Role::Jump(at) } else { skip_role })
        });
        let roles = || {
            [
                Role::Pc,
                guard_role,
                stop_role,
                skip_role,
                Role::Effects(effects),
                Role::Effects(step),
            ]
        };
        self.require(Rule::Loop, pc, span, [pc.label, guard, stop, skip, body_pc, step_pc], roles);
        [guard, stop, skip].into_iter().fold(pc.label, |a, b| self.lattice.join(a, b))
    }
}
