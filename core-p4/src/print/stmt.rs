//! Statements.

use super::Writer;
use crate::{Block, Case, Expr, Iteration, Shift, Stmt, StmtKind, VarId, limits};

fn holds_blocks(stmt: &Stmt) -> bool {
    let mut found = matches!(stmt.kind, StmtKind::Function(_) | StmtKind::Table(_));
    stmt.each_block(|_| found = true);
    found
}

impl Writer<'_> {
    pub(super) fn block(&mut self, block: &Block, inline: bool) {
        self.braces(block, inline && !block.iter().any(holds_blocks), Self::stmt);
    }

    pub(super) fn stmt(&mut self, stmt: &Stmt) {
        limits::descend(|| match &stmt.kind {
            StmtKind::Function(id) => self.function(*id),
            StmtKind::Table(id) => self.table(*id),
            StmtKind::Block(block) => self.block(block, false),
            StmtKind::If(_, yes, no) => {
                self.head(stmt);
                self.put(" ");
                self.block(yes, no.is_empty());
                self.put(if no.is_empty() { "" } else { " else " });
                match &no[..] {
                    [] => {}
                    [next @ Stmt { kind: StmtKind::If(..), .. }] => self.stmt(next),
                    _ => self.block(no, false),
                }
            }
            StmtKind::Switch(subject, cases, default) => {
                self.head(stmt);
                self.put(" ");
                self.cases(subject, cases, default);
            }
            StmtKind::For { body, .. } | StmtKind::ForIn(_, _, body) => {
                self.head(stmt);
                self.put(" ");
                self.block(body, true);
            }
            StmtKind::Call(_)
            | StmtKind::Apply(_)
            | StmtKind::Assign(..)
            | StmtKind::Exit
            | StmtKind::Return(_)
            | StmtKind::Var(..)
            | StmtKind::Update(..)
            | StmtKind::SetValid(..)
            | StmtKind::Shift(..)
            | StmtKind::Break
            | StmtKind::Continue => {
                self.head(stmt);
                self.put(";");
            }
        });
    }

    /// A statement without its blocks and its semicolon.
    pub(super) fn head(&mut self, stmt: &Stmt) {
        match &stmt.kind {
            StmtKind::Call(call) => self.call(call),
            StmtKind::Apply(table) => {
                self.show(format_args!("{}.apply()", self.program.tables[*table].name))
            }
            StmtKind::Assign(target, value) => {
                self.expr(target, false);
                self.put(" = ");
                self.expr(value, true);
            }
            StmtKind::If(guard, ..) => self.keyword("if", guard),
            StmtKind::Block(_) => self.put("{ ... }"),
            StmtKind::Exit => self.put("exit"),
            StmtKind::Return(value) => {
                self.put(if value.is_some() { "return " } else { "return" });
                value.iter().for_each(|value| self.expr(value, true));
            }
            StmtKind::Var(var, init) => {
                self.variable(*var);
                self.put(if init.is_some() { " = " } else { "" });
                init.iter().for_each(|init| self.expr(init, true));
            }
            StmtKind::Function(id) => self.signature(*id),
            StmtKind::Table(id) => {
                self.show(format_args!("table {}", self.program.tables[*id].name))
            }
            StmtKind::Update(target, op, operand) => {
                self.expr(target, false);
                self.show(format_args!(" {}= ", op.symbol()));
                self.expr(operand, !op.mixes_types());
            }
            StmtKind::SetValid(header, valid) => {
                self.receiver(header);
                self.put(if *valid { ".setValid()" } else { ".setInvalid()" });
            }
            StmtKind::Shift(stack, way, count) => {
                self.receiver(stack);
                let method = if *way == Shift::Push { "push_front" } else { "pop_front" };
                self.show(format_args!(".{method}({count})"));
            }
            StmtKind::Switch(subject, ..) => self.keyword("switch", subject),
            StmtKind::For { init, guard, step, .. } => {
                self.put("for (");
                self.list(init, Self::head);
                self.put("; ");
                self.expr(guard, true);
                self.put(if step.is_empty() { ";" } else { "; " });
                self.list(step, Self::head);
                self.put(")");
            }
            StmtKind::ForIn(var, over, _) => {
                self.put("for (");
                self.variable(*var);
                self.put(" in ");
                match &**over {
                    Iteration::Elements(stack) => self.expr(stack, false),
                    Iteration::Range(low, high) => {
                        self.bound(low);
                        self.put(" .. ");
                        self.bound(high);
                    }
                }
                self.put(")");
            }
            StmtKind::Break => self.put("break"),
            StmtKind::Continue => self.put("continue"),
        }
    }

    fn bound(&mut self, bound: &Expr) {
        if matches!(bound.kind, crate::ExprKind::Literal(..)) {
            self.expr(bound, true)
        } else {
            self.receiver(bound)
        }
    }

    pub(super) fn variable(&mut self, var: VarId) {
        self.ty(self.program.vars[var].ty);
        self.put(" ");
        self.put(&self.program.vars[var].name);
    }

    fn keyword(&mut self, keyword: &str, subject: &Expr) {
        self.show(format_args!("{keyword} ("));
        self.expr(subject, false);
        self.put(")");
    }

    fn cases(&mut self, subject: &Expr, cases: &[Case], default: &Block) {
        let base = self.program.type_of(subject);
        let default = (!default.is_empty()).then_some((&[][..], default));
        let arms = cases.iter().map(|case| (&case.labels[..], &case.body)).chain(default);
        self.braces(arms, false, |w, (labels, body)| {
            w.put(if labels.is_empty() { "default: " } else { "" });
            for label in labels {
                w.constant(label, base);
                w.put(": ");
            }
            w.block(body, true);
        });
    }
}
