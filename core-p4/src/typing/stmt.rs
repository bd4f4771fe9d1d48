//! Base typing of statements.

use super::{Access, Checked, Typing, require};
use crate::{Base, Block, FunctionKind, Id, Iteration, RecordKind, Stmt, StmtKind, limits};

/// Whether no path reaches the end of a block.
pub(super) fn never_ends(block: &Block) -> bool {
    limits::descend(|| {
        block.iter().any(|stmt| match &stmt.kind {
            StmtKind::Return(_) | StmtKind::Exit => true,
            StmtKind::Block(inner) => never_ends(inner),
            StmtKind::If(_, yes, no) => never_ends(yes) && never_ends(no),
            StmtKind::Switch(_, cases, default) => {
                cases.iter().all(|case| never_ends(&case.body)) && never_ends(default)
            }
            _ => false,
        })
    })
}

impl Typing<'_> {
    pub(super) fn sequence(&mut self, stmts: &[Stmt]) -> Checked {
        limits::descend(|| stmts.iter().try_for_each(|stmt| self.stmt(stmt)))
    }

    pub(super) fn block(&mut self, block: &[Stmt]) -> Checked {
        self.scoped(|typing| typing.sequence(block))
    }

    fn stmt(&mut self, stmt: &Stmt) -> Checked {
        let (program, span) = (self.program, stmt.span);
        let in_parser = self.context.kind == FunctionKind::Parser;
        match &stmt.kind {
            StmtKind::Call(call) => self.call(call, span).map(drop),
            StmtKind::Apply(table) => self.visible(self.table_slot(*table), span),
            StmtKind::Assign(target, value) => {
                let base = self.lvalue(target)?;
                self.expect(value, base)
            }
            StmtKind::If(guard, yes, no) => {
                self.expect(guard, Base::Bool)?;
                self.block(yes)?;
                self.block(no)
            }
            StmtKind::Block(block) => self.block(block),
            StmtKind::Exit => require(!in_parser, span, "a parser cannot exit"),
            StmtKind::Return(value) => {
                require(!in_parser, span, "a parser cannot return")?;
                let found = value.as_ref().map_or(Ok(Base::Unit), |value| self.expr(value))?;
                self.same(self.context.result, found, span)
            }
            StmtKind::Var(var, init) => {
                require(
                    !program.is_extern(self.type_of_var(*var)),
                    span,
                    "a variable cannot hold an extern object",
                )?;
                init.iter().try_for_each(|init| self.expect(init, self.type_of_var(*var)))?;
                self.bind(var.index(), Access::Write);
                Ok(())
            }
            StmtKind::Function(id) => self.function(*id),
            StmtKind::Table(id) => self.table(*id),
            StmtKind::Update(target, op, operand) => {
                let (base, operand) = (self.lvalue(target)?, self.expr(operand)?);
                self.same(base, self.binary(*op, base, operand, span)?, span)
            }
            StmtKind::SetValid(header, _) => require(
                program.is_record(self.lvalue(header)?, RecordKind::Header),
                span,
                "this is not a header",
            ),
            StmtKind::Shift(stack, ..) => {
                self.lvalue(stack).and_then(|_| self.stack(stack)).map(drop)
            }
            StmtKind::Switch(subject, cases, default) => {
                let base = self.expr(subject)?;
                for case in cases {
                    let fits = case.labels.iter().all(|label| program.has_type(label, base));
                    require(fits, span, "a label does not have the type of the subject")?;
                    self.block(&case.body)?;
                }
                self.block(default)
            }
            StmtKind::For { init, guard, step, body } => self.scoped(|typing| {
                typing.context.in_loop = false;
                typing.sequence(init)?;
                typing.expect(guard, Base::Bool)?;
                typing.block(step)?;
                typing.context.in_loop = true;
                typing.block(body)
            }),
            StmtKind::ForIn(var, over, body) => self.scoped(|typing| {
                let item = typing.type_of_var(*var);
                match &**over {
                    Iteration::Range(low, high) => {
                        require(
                            program.unfold(item).numeric().is_some(),
                            span,
                            "a range needs numbers",
                        )?;
                        typing.expect(low, item)?;
                        typing.expect(high, item)?;
                    }
                    Iteration::Elements(stack) => {
                        let (element, _) = typing.stack(stack)?;
                        typing.same(item, element, stack.span)?;
                    }
                }
                typing.bind(var.index(), Access::Write);
                typing.context.in_loop = true;
                typing.block(body)
            }),
            StmtKind::Break | StmtKind::Continue => {
                require(self.context.in_loop, span, "this is not in a loop")
            }
        }
    }
}
