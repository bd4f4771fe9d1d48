//! Statements: Γ ⊢pc stmt.

use core_p4::{Base, Expr, ExprKind, Label, Span, Stmt, StmtKind, limits};

use super::labels::Typed;
use super::pass::{Pass, Pc};
use crate::Rule;
use crate::explain::Role::{self, Leaf, Value};

impl<'p> Pass<'_, 'p, '_> {
    /// T-Seq and T-Empty.
    pub(super) fn block(&mut self, pc: Pc, block: &'p [Stmt]) {
        if !block.is_empty() {
            limits::descend(|| block.iter().for_each(|stmt| self.stmt(pc, stmt)));
        }
    }

    pub(super) fn stmt(&mut self, pc: Pc, stmt: &'p Stmt) {
        let span = stmt.span;
        match &stmt.kind {
            StmtKind::Call(call) => drop(self.call(pc, call, span)),
            StmtKind::Apply(table) => drop(self.apply(pc, *table, span)),
            StmtKind::Assign(target, value) => {
                let (lhs, rhs) = (self.target(pc, target), self.expr(pc, value));
                self.assign(pc, span, (target, &lhs), (value, &rhs));
            }
            StmtKind::If(guard, yes, no) => {
                self.branches(Rule::Cond, pc, guard, [yes, no].into_iter())
            }
            StmtKind::Block(block) => self.block(pc, block),
            StmtKind::Exit => self.require(Rule::Exit, pc, span, [pc.label], || [Role::Pc]),
            StmtKind::Return(value) => self.return_(pc, span, value.as_ref()),
            // T-VarDecl has no condition.
            StmtKind::Var(_, None) => {}
            StmtKind::Var(var, Some(init)) => {
                let (declared, value) =
                    (self.declared(self.program.vars[*var].ty), self.expr(pc, init));
                self.copies_stacks(&declared, span);
                self.leafwise(&declared, &value, |pass, leaf, to, from| {
                    let roles = || [Role::Pc, Role::Var(*var, leaf), Leaf(init, leaf)];
                    pass.require(Rule::VarInit, pc, span, [pc.label, to, from], roles);
                });
            }
            StmtKind::Function(id) => self.function(*id, Label::BOTTOM),
            StmtKind::Table(id) => self.table(*id),

            StmtKind::Update(target, op, operand) => {
                let operands = [self.target(pc, target), self.expr(pc, operand)];
                let rhs = self.binary(pc, *op, span, &operands, [target, operand]);
                self.assign(pc, span, (target, &operands[0]), (operand, &rhs));
            }
            StmtKind::SetValid(header, _) => {
                let valid = self.target(pc, header).ty.label;
                self.require(Rule::SetValid, pc, span, [pc.label, valid], || {
                    [Role::Pc, Leaf(header, 0)]
                });
            }
            StmtKind::Shift(stack, ..) => {
                let typed = self.target(pc, stack);
                self.shifts_stack(pc, stack, &typed);
                for (leaf, element) in self.leaves(&typed).into_iter().enumerate() {
                    self.require(Rule::StackShift, pc, span, [pc.label, element], || {
                        [Role::Pc, Leaf(stack, leaf)]
                    });
                }
            }
            StmtKind::Switch(subject, cases, default) => {
                self.branches(
                    Rule::Switch,
                    pc,
                    subject,
                    cases.iter().map(|case| &case.body).chain([default]),
                );
            }
            StmtKind::For { init, guard, step, body } => {
                self.block(pc, init);
                self.for_loop(pc, span, guard, step, body);
            }
            StmtKind::ForIn(var, over, body) => self.for_in(pc, span, *var, over, body),
            StmtKind::Break => self.jump(pc, span, true),
            StmtKind::Continue => self.jump(pc, span, false),
        }
    }

    fn assign(
        &mut self,
        pc: Pc,
        span: Span,
        (target, lhs): (&'p Expr, &Typed),
        (value, rhs): (&'p Expr, &Typed),
    ) {
        let rule = if matches!(target.kind, ExprKind::Slice(..)) {
            Rule::SliceWrite
        } else {
            Rule::Assign
        };
        self.copies_stacks(lhs, span);
        self.copies_member(target, rhs, Leaf(value, 0));
        self.heed_length(pc, target, rhs, Some(value));
        self.leafwise(lhs, rhs, |pass, leaf, lhs, rhs| {
            pass.require(rule, pc, span, [pc.label, lhs, rhs], || {
                [Role::Pc, Leaf(target, leaf), Leaf(value, leaf)]
            });
        });
    }

    fn branches(
        &mut self,
        rule: Rule,
        pc: Pc,
        guard: &'p Expr,
        blocks: impl Iterator<Item = &'p Vec<Stmt>>,
    ) {
        let label = self.label(pc, guard);
        self.require(rule, pc, guard.span, [pc.label, label], || [Role::Pc, Value(guard)]);
        self.under(rule, pc, (guard, label), |pass, branch| {
            blocks.for_each(|block| pass.block(branch, block))
        });
    }

    fn return_(&mut self, pc: Pc, span: Span, value: Option<&'p Expr>) {
        let unit = Typed::scalar(Base::Unit, Label::BOTTOM);
        let within = self.within;
        let declared =
            within.map_or(unit.clone(), |id| self.declared(self.program.functions[id].result));
        let typed = value.map_or(unit, |value| self.expr(pc, value));
        // The `return` that ends a wrapper is not the program's, and skips nothing.
        let is_wrapper = within.is_some_and(|id| self.program.functions[id].wrapper);
        let pc = if is_wrapper { Pc::fixed(Label::BOTTOM) } else { pc };
        self.leafwise(&typed, &declared, |pass, leaf, from, to| {
            let roles = || {
                let result = within
                    .filter(|_| value.is_some())
                    .map_or(Role::None, |id| Role::Result(id, leaf));
                [Role::Pc, value.map_or(Role::None, |value| Leaf(value, leaf)), result]
            };
            pass.require(Rule::Return, pc, span, [pc.label, from, to], roles);
        });
    }
}
