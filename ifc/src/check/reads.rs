//! Where a block reads one of its parameters.

use std::ops::Range;

use core_p4::{
    Base, Call, Callee, Cursor, Expr, ExprKind, FnId, Program, RecordKind, Shape, Span, Stmt,
    StmtKind, VarId, limits,
};

/// The places where a block may read a variable, each with the leaves that it reads.
pub(super) struct Reads<'p> {
    program: &'p Program,
    var: VarId,
    pub(super) found: Vec<(Span, Range<usize>)>,
    pub(super) visited: u64,
}

impl<'p> Reads<'p> {
    pub(super) fn of(program: &'p Program, block: FnId, var: VarId) -> Self {
        let mut reads = Self { program, var, found: Vec::new(), visited: 0 };
        reads.function(block);
        reads
    }

    fn function(&mut self, id: FnId) {
        let function = &self.program.functions[id];
        function.each_block(|block| block.iter().for_each(|all| all.walk(&mut |s| self.stmt(s))));
        for state in &function.states {
            state.transition.each_expr(|expr| self.expr(expr));
        }
    }

    fn stmt(&mut self, stmt: &Stmt) {
        self.visited += 1;
        match &stmt.kind {
            StmtKind::Function(id) => self.function(*id),
            StmtKind::Table(id) => self.program.tables[*id].each_expr(|expr| self.expr(expr)),
            StmtKind::Assign(target, value) => {
                self.indices(target);
                return self.expr(value);
            }
            StmtKind::Call(call) => self.object(call, stmt.span),
            _ => {}
        }
        stmt.each_expr(|expr| self.expr(expr));
    }

    fn object(&mut self, call: &Call, span: Span) {
        if matches!(call.callee, Callee::Extern(_, Some(object)) if object == self.var) {
            self.found.push((span, 0..1));
        }
    }

    fn expr(&mut self, expr: &Expr) {
        self.visited += 1;
        if let Some((base, start)) = self.place(expr) {
            self.found.push((expr.span, start..start + self.program.leaf_count(base)));
            return self.indices(expr);
        }
        match &expr.kind {
            ExprKind::IsValid(header)
                if let Some((base, start)) = self.place(header)
                    && self.program.is_record(base, RecordKind::Header) =>
            {
                self.found.push((expr.span, start..start + 1));
                return self.indices(header);
            }
            ExprKind::Call(call) => self.object(call, expr.span),
            _ => {}
        }
        limits::descend(|| expr.each_child(|child| self.expr(child)));
    }

    fn indices(&mut self, place: &Expr) {
        if let ExprKind::Index(_, index) = &place.kind {
            limits::descend(|| self.expr(index));
        }
        if let ExprKind::Index(whole, _)
        | ExprKind::Field(whole, _)
        | ExprKind::Slice(whole, ..)
        | ExprKind::Cursor(whole, _) = &place.kind
        {
            self.indices(whole);
        }
    }

    /// The type and the first leaf of a part of the variable.
    fn place(&self, expr: &Expr) -> Option<(Base, usize)> {
        let (whole, position) = match &expr.kind {
            ExprKind::Var(var) if *var == self.var => {
                return Some((self.program.vars[*var].ty.base, 0));
            }
            ExprKind::Field(whole, position) => (whole, *position),
            ExprKind::Index(whole, _) | ExprKind::Cursor(whole, Cursor::Next | Cursor::Last) => {
                (whole, 0)
            }
            _ => return None,
        };
        let (base, start) = self.place(whole)?;
        let offset = match self.program.shape(base) {
            Shape::Record(record) => self.program.leaf_offset(record, position as usize),
            Shape::Stack(..) | Shape::Scalar(_) => 0,
        };
        Some((self.program.part(base, position)?.base, start + offset))
    }
}
