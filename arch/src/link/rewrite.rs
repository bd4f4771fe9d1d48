//! Walks that change a program in place while the linker adds to it.

use core_p4::{Block, Call, Expr, ExprKind, FnId, Id, Span, Stmt, StmtKind, TableId, limits};

use super::Linker;

impl Linker {
    /// Visits each statement of the user's functions, after those inside it.
    pub(crate) fn each_stmt(&mut self, mut change: impl FnMut(&mut Self, &mut Stmt)) {
        for id in (0..self.pipeline.own.0).map(FnId::at) {
            let mut blocks = Vec::new();
            self.program_mut().functions[id].each_block_mut(|it| blocks.push(std::mem::take(it)));
            blocks.iter_mut().for_each(|block| self.stmts_in(block, &mut change));
            let mut blocks = blocks.into_iter();
            self.program_mut().functions[id]
                .each_block_mut(|it| *it = blocks.next().unwrap_or_default());
        }
    }

    fn stmts_in(&mut self, block: &mut Block, change: &mut impl FnMut(&mut Self, &mut Stmt)) {
        for stmt in block {
            stmt.each_block_mut(|inner| limits::descend(|| self.stmts_in(inner, change)));
            change(self, stmt);
        }
    }

    /// Visits each expression of the user's program, after its parts.
    pub(crate) fn each_expr(&mut self, mut change: impl FnMut(&mut Self, &mut Expr)) {
        self.each_stmt(|linker, stmt| stmt.each_expr_mut(|it| linker.exprs_in(it, &mut change)));
        for id in (0..self.program().tables.len()).map(TableId::at) {
            let mut table = std::mem::take(&mut self.program_mut().tables[id]);
            table.each_expr_mut(|expr| self.exprs_in(expr, &mut change));
            self.program_mut().tables[id] = table;
        }
        for id in (0..self.pipeline.own.0).map(FnId::at) {
            let mut states = std::mem::take(&mut self.program_mut().functions[id].states);
            for state in &mut states {
                state.transition.each_expr_mut(|expr| self.exprs_in(expr, &mut change));
            }
            self.program_mut().functions[id].states = states;
        }
    }

    fn exprs_in(&mut self, expr: &mut Expr, change: &mut impl FnMut(&mut Self, &mut Expr)) {
        if !matches!(expr.kind, ExprKind::Var(_) | ExprKind::Literal(..)) {
            limits::descend(|| expr.each_child_mut(|child| self.exprs_in(child, change)));
        }
        change(self, expr);
    }

    /// Visits each call that is a statement of its own.
    pub(crate) fn each_call_stmt(&mut self, mut change: impl FnMut(&mut Self, &mut Call, Span)) {
        self.each_stmt(|linker, stmt| {
            if let StmtKind::Call(call) = &mut stmt.kind {
                change(linker, call, stmt.span);
            }
        });
    }
}

/// Gives a place in the source to each statement and expression that has none, so that messages
/// about what linking wrote point at what the user wrote.
pub(crate) fn locate(stmt: &mut Stmt, span: Span) {
    fn locate_expr(expr: &mut Expr, span: Span) {
        if expr.span == Span::NONE {
            expr.span = span;
            limits::descend(|| expr.each_child_mut(|child| locate_expr(child, span)));
        }
    }
    if span == Span::NONE {
        return;
    }
    if stmt.span == Span::NONE {
        stmt.span = span;
    }
    stmt.each_expr_mut(|expr| locate_expr(expr, span));
    stmt.each_block_mut(|block| block.iter_mut().for_each(|inner| locate(inner, span)));
}
