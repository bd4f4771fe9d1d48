//! Places as runs of leaves, and where a block reads and writes those of a variable.

use std::ops::Range;

use core_p4::{
    Arg, Base, Call, Callee, Cursor, Direction, Expr, ExprKind, FnId, Lattice, Program, RecordKind,
    Span, Stmt, StmtKind, Type, VarId, limits,
};

/// A variable or a part of one. The elements of a stack share their leaves.
#[derive(Clone, Copy)]
pub(crate) struct Place {
    pub(crate) var: VarId,
    pub(crate) base: Base,
    /// Its first leaf among the variable's.
    pub(crate) start: usize,
}

/// The whole that an expression is a part of, and its position there.
pub(crate) fn whole_of(expr: &Expr) -> Option<(&Expr, u32)> {
    match &expr.kind {
        ExprKind::Field(whole, position) => Some((whole, *position)),
        ExprKind::Index(whole, _) | ExprKind::Cursor(whole, Cursor::Next | Cursor::Last) => {
            Some((whole, 0))
        }
        _ => None,
    }
}

/// The type of a place, with all the labels on the way to it and no outer typedef.
pub(crate) fn type_of(program: &Program, lattice: &Lattice, place: &Expr) -> Option<Type> {
    let ty = match (&place.kind, whole_of(place)) {
        (ExprKind::Var(var), _) => program.vars[*var].ty,
        (_, Some((whole, position))) => {
            program.labelled_part(type_of(program, lattice, whole)?, position, lattice)?
        }
        _ => return None,
    };
    Some(program.resolve(ty, lattice))
}

impl Place {
    pub(crate) fn whole(program: &Program, var: VarId) -> Self {
        Self { var, base: program.vars[var].ty.base, start: 0 }
    }

    pub(crate) fn of(program: &Program, expr: &Expr) -> Option<Self> {
        if let ExprKind::Var(var) = expr.kind {
            return Some(Self::whole(program, var));
        }
        let (whole, position) = whole_of(expr)?;
        Self::of(program, whole)?.part(program, position)
    }

    pub(crate) fn part(self, program: &Program, position: u32) -> Option<Self> {
        let record = program.record(self.base);
        let offset = record.map_or(0, |record| program.leaf_offset(record, position as usize));
        let base = program.part(self.base, position)?.base;
        Some(Self { base, start: self.start + offset, ..self })
    }

    pub(crate) fn leaves(self, program: &Program) -> Range<usize> {
        self.start..self.start + program.leaf_count(self.base)
    }
}

/// The leaves of a variable that a function may read or write, each run with its place in the text.
pub(crate) struct Uses<'p> {
    program: &'p Program,
    var: VarId,
    pub(crate) reads: Vec<(Span, Range<usize>)>,
    pub(crate) writes: Vec<(Span, Range<usize>)>,
    pub(crate) visited: u64,
}

impl<'p> Uses<'p> {
    pub(crate) fn of(program: &'p Program, function: FnId, var: VarId) -> Self {
        let mut uses = Self { program, var, reads: Vec::new(), writes: Vec::new(), visited: 0 };
        uses.function(function);
        uses
    }

    fn function(&mut self, id: FnId) {
        let function = &self.program.functions[id];
        function.each_block(|block| block.iter().for_each(|all| all.walk(&mut |s| self.stmt(s))));
        for state in &function.states {
            state.transition.each_expr(|expr| self.read(expr));
        }
    }

    fn stmt(&mut self, stmt: &Stmt) {
        self.visited += 1;
        match &stmt.kind {
            StmtKind::Function(id) => self.function(*id),
            StmtKind::Table(id) => {
                let table = &self.program.tables[*id];
                table.each_expr(|expr| self.read(expr));
                for listed in &table.actions {
                    self.arguments(Callee::Function(listed.action), &listed.args);
                }
            }
            StmtKind::Assign(target, value) => {
                self.write(target);
                self.read(value);
            }
            StmtKind::Call(call) => self.call(call, stmt.span),
            StmtKind::Update(target, ..)
            | StmtKind::SetValid(target, _)
            | StmtKind::Shift(target, ..) => {
                self.write(target);
                stmt.each_expr(|expr| self.read(expr));
            }
            _ => stmt.each_expr(|expr| self.read(expr)),
        }
    }

    fn call(&mut self, call: &Call, span: Span) {
        if matches!(call.callee, Callee::Extern(_, Some(object)) if object == self.var) {
            self.reads.push((span, 0..1));
        }
        self.arguments(call.callee, &call.args);
    }

    fn arguments(&mut self, callee: Callee, args: &[Arg]) {
        for arg in args {
            let direction =
                self.program.param(callee, arg.param).map(|(_, direction, _)| direction);
            if direction.is_some_and(Direction::writes) {
                self.write(&arg.value);
            }
            // An architecture's extern may leave an `out` argument as it was, but does not read it.
            if direction != Some(Direction::Out) {
                self.read(&arg.value);
            }
        }
    }

    fn place(&self, expr: &Expr) -> Option<Place> {
        (expr.root() == Some(self.var)).then(|| Place::of(self.program, expr)).flatten()
    }

    fn read(&mut self, expr: &Expr) {
        self.visited += 1;
        if let Some(place) = self.place(expr) {
            self.reads.push((expr.span, place.leaves(self.program)));
            return self.indices(expr);
        }
        match &expr.kind {
            ExprKind::IsValid(header)
                if let Some(place) = self.place(header)
                    && self.program.is_record(place.base, RecordKind::Header) =>
            {
                self.reads.push((expr.span, place.start..place.start + 1));
                self.indices(header);
            }
            ExprKind::Call(call) => limits::descend(|| self.call(call, expr.span)),
            _ => limits::descend(|| expr.each_child(|child| self.read(child))),
        }
    }

    fn write(&mut self, target: &Expr) {
        self.indices(target);
        let mut written = target;
        while let ExprKind::Slice(whole, ..) = &written.kind {
            written = whole;
        }
        // Writing a member of a union changes its siblings.
        let is_union = |place: &Place| self.program.is_record(place.base, RecordKind::Union);
        let union = whole_of(written).and_then(|(whole, _)| self.place(whole)).filter(is_union);
        if let Some(place) = union.or_else(|| self.place(written)) {
            self.writes.push((target.span, place.leaves(self.program)));
        }
    }

    fn indices(&mut self, place: &Expr) {
        if let ExprKind::Index(_, index) = &place.kind {
            limits::descend(|| self.read(index));
        }
        if let ExprKind::Index(whole, _)
        | ExprKind::Field(whole, _)
        | ExprKind::Slice(whole, ..)
        | ExprKind::Cursor(whole, _) = &place.kind
        {
            self.indices(whole);
        }
    }
}
