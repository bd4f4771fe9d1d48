//! What the blocks of a package can reach, and who calls it.

use core_p4::{
    Arg, Call, Callee, Expr, ExprKind, ExternId, FnId, Id, Program, Span, Stmt, StmtKind, TableId,
    VarId,
};

use crate::Pipeline;

/// What a body can start.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Target {
    Function(FnId),
    Extern(ExternId, Option<VarId>),
    Table(TableId),
}

/// One place where a body starts something. What a table runs counts for the body that applies it.
pub(crate) struct Edge<'p> {
    pub(crate) from: FnId,
    pub(crate) to: Target,
    pub(crate) args: &'p [Arg],
    /// The statement, if the call is one.
    pub(crate) stmt: Option<&'p Stmt>,
    pub(crate) span: Span,
}

pub(crate) struct Calls<'p> {
    program: &'p Program,
    pub(crate) edges: Vec<Edge<'p>>,
    pub(crate) functions: Vec<FnId>,
    pub(crate) tables: Vec<TableId>,
    reached: Vec<bool>,
}

impl<'p> Calls<'p> {
    pub(crate) fn of(pipeline: &'p Pipeline) -> Self {
        Self::from(&pipeline.program, pipeline.blocks.iter().map(|block| block.id))
    }

    pub(crate) fn from(program: &'p Program, roots: impl IntoIterator<Item = FnId>) -> Self {
        let reached = vec![false; program.functions.len()];
        let (edges, functions, tables) = Default::default();
        let mut calls = Self { program, edges, functions, tables, reached };
        roots.into_iter().for_each(|root| calls.reach(root));
        let mut done = 0;
        while let Some(&id) = calls.functions.get(done) {
            done += 1;
            let function = &program.functions[id];
            function.each_block(|block| {
                block.iter().for_each(|all| all.walk(&mut |stmt| calls.stmt(id, stmt)));
            });
            for state in &function.states {
                state.transition.each_expr(|expr| calls.expr(id, expr));
            }
        }
        calls.tables.sort_unstable();
        calls.tables.dedup();
        calls
    }

    /// The places that call a function.
    pub(crate) fn callers(&self, id: FnId) -> impl Iterator<Item = &Edge<'p>> {
        self.edges.iter().filter(move |edge| edge.to == Target::Function(id))
    }

    /// The call sites of externs.
    pub(crate) fn sites(&self) -> Vec<ExternId> {
        let site = |edge: &Edge<'_>| match edge.to {
            Target::Extern(site, _) => Some(site),
            Target::Function(_) | Target::Table(_) => None,
        };
        self.edges.iter().filter_map(site).collect()
    }

    fn reach(&mut self, id: FnId) {
        if !std::mem::replace(&mut self.reached[id.index()], true) {
            self.functions.push(id);
        }
    }

    fn stmt(&mut self, from: FnId, stmt: &'p Stmt) {
        match &stmt.kind {
            StmtKind::Call(call) => self.call(from, call, Some(stmt), stmt.span),
            StmtKind::Apply(table) => self.table(from, *table),
            _ => {}
        }
        stmt.each_expr(|expr| self.expr(from, expr));
    }

    fn expr(&mut self, from: FnId, expr: &'p Expr) {
        expr.walk(&mut |part| match &part.kind {
            ExprKind::Call(call) => self.call(from, call, None, part.span),
            ExprKind::Apply(table, _) => self.table(from, *table),
            _ => {}
        });
    }

    fn call(&mut self, from: FnId, call: &'p Call, stmt: Option<&'p Stmt>, span: Span) {
        let to = match call.callee {
            Callee::Function(id) => {
                self.reach(id);
                Target::Function(id)
            }
            Callee::Extern(id, object) => Target::Extern(id, object),
        };
        self.edges.push(Edge { from, to, args: &call.args, stmt, span });
    }

    fn table(&mut self, from: FnId, id: TableId) {
        let (table, to) = (&self.program.tables[id], Target::Table(id));
        let mut own = self.edges.iter().rev().take_while(|edge| edge.from == from);
        if own.any(|edge| edge.to == to) {
            return;
        }
        self.tables.push(id);
        self.edges.push(Edge { from, to, args: &[], stmt: None, span: table.span });
        for listed in &table.actions {
            self.reach(listed.action);
            let to = Target::Function(listed.action);
            self.edges.push(Edge { from, to, args: &listed.args, stmt: None, span: listed.span });
        }
        table.each_expr(|expr| self.expr(from, expr));
    }
}
