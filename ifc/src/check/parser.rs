//! Parsers, and the hand-over of data from one block of a package to the next.
//!
//! Whatever steers a parser decides which headers exist and where the cursor is, so it is public.

use core_p4::{
    Base, Cursor, Direction, Expr, ExprKind, FunctionKind, Label, Package, ParserState, Shape,
    Span, Type,
};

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

impl<'p> Pass<'_, 'p, '_> {
    pub(super) fn state(&mut self, pc: Pc, state: &'p ParserState) {
        self.block(pc, &state.body);
        self.steer(pc, state.span, Label::BOTTOM, Role::None);
        state.transition.each_expr(|tested| {
            let label = self.label(pc, tested);
            self.steer(Pc::fixed(Label::BOTTOM), tested.span, label, Role::Value(tested));
        });
    }

    fn steer(&mut self, pc: Pc, span: Span, label: Label, role: Role<'p>) {
        self.require(Rule::Public, pc, span, [pc.label, label, Label::BOTTOM], || {
            [Role::Pc, role, Role::Parser]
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

    fn has_secret_counter(&mut self, ty: Type) -> bool {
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

    /// An architecture passes what one block leaves in a struct to the blocks that take that
    /// struct, in an order that only it knows. So each such parameter is an `in` argument of the rest.
    pub(super) fn pipeline(&mut self, package: &Package) {
        let program = self.program;
        let params = |(position, &block): (usize, _)| {
            program.functions[block].params.iter().map(move |param| (position, *param))
        };
        let all = package.blocks.iter().enumerate().flat_map(params);
        for (source, from) in all.clone().filter(|(_, param)| param.direction.writes()) {
            let left = self.declared(program.vars[from.var].ty);
            // Only an `inout` parameter can get its value back from a later block, as by recirculation.
            let receives = |&(block, to): &(usize, core_p4::Param)| match to.direction {
                Direction::Out => false,
                Direction::InOut => block != source,
                Direction::In | Direction::Data => block > source,
            };
            for (_, to) in all.clone().filter(receives) {
                let taken = self.declared(program.vars[to.var].ty);
                if !self.is_scalar(&left) && taken.ty.base == left.ty.base {
                    self.leafwise(&left, &taken, |pass, leaf, arg, param| {
                        let roles =
                            || [Role::None, Role::Var(from.var, leaf), Role::Var(to.var, leaf)];
                        pass.require(
                            Rule::ArgIn,
                            Pc::fixed(Label::BOTTOM),
                            package.span,
                            [Label::BOTTOM, arg, param],
                            roles,
                        );
                    });
                }
            }
        }
    }
}
