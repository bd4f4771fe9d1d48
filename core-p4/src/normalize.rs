//! One form for all programs that differ only in numbering, spans and what nothing uses.

use crate::{
    Arena, Base, Block, Call, Callee, Expr, ExprKind, ExternId, FnId, Id, Program, Span, StmtKind,
    TableId, Type, TypeDef, TypeId, VarId, limits,
};

/// Where [`Program::normalize`] moved each variable, function and table that it kept.
#[derive(Clone, Debug)]
pub struct Renumbering {
    vars: Vec<Option<VarId>>,
    functions: Vec<Option<FnId>>,
    tables: Vec<Option<TableId>>,
}

impl Renumbering {
    /// The new id of a variable.
    pub fn var(&self, old: VarId) -> Option<VarId> {
        self.vars.get(old.index()).copied().flatten()
    }

    /// The new id of a function.
    pub fn function(&self, old: FnId) -> Option<FnId> {
        self.functions.get(old.index()).copied().flatten()
    }

    /// The new id of a table.
    pub fn table(&self, old: TableId) -> Option<TableId> {
        self.tables.get(old.index()).copied().flatten()
    }
}

impl Program {
    /// The program with every id numbered in order of first mention, no spans, and none of the
    /// types, variables, functions and tables that no declaration leads to.
    pub fn normalize(&self) -> (Program, Renumbering) {
        let ids = Renumbering {
            vars: vec![None; self.vars.len()],
            functions: vec![None; self.functions.len()],
            tables: vec![None; self.tables.len()],
        };
        let mut copier =
            Copier { old: self, new: Program::default(), ids, types: vec![None; self.types.len()] };
        // Built-in actions have no place in the text, so they go first, if a table lists them.
        for &id in self.globals.iter().filter(|&&id| !self.functions[id].builtin) {
            let id = copier.function(id);
            copier.new.globals.push(id);
        }
        let builtin = copier.new.functions.iter().filter(|(_, function)| function.builtin);
        copier.new.globals.splice(..0, builtin.map(|(id, _)| id).collect::<Vec<_>>());
        copier.finish()
    }
}

struct Copier<'p> {
    old: &'p Program,
    new: Program,
    ids: Renumbering,
    types: Vec<Option<TypeId>>,
}

/// Adds a placeholder for an item whose contents may mention it.
fn reserve<I: Id, T: Clone>(arena: &mut Arena<I, T>, map: &mut [Option<I>], old: I, item: T) -> I {
    *map[old.index()].insert(arena.push(item))
}

impl Copier<'_> {
    fn finish(mut self) -> (Program, Renumbering) {
        let old = self.old;
        let mut instances = old.instances.clone();
        instances.sort_by(|a, b| a.path.cmp(&b.path));
        for mut instance in instances {
            instance.var = self.var(instance.var);
            instance.owner = instance.owner.and_then(|owner| self.ids.function(owner));
            instance.arguments.iter_mut().for_each(|(_, base)| *base = self.base(*base));
            self.new.instances.push(instance);
        }
        self.new.instances.sort_by_key(|instance| instance.var);
        for function in self.new.functions.items_mut() {
            function.owner = function.owner.and_then(|owner| self.ids.function(owner));
        }
        for package in &old.packages {
            let mut package = package.clone();
            package.span = Span::NONE;
            package.blocks.iter_mut().for_each(|id| *id = self.function(*id));
            package.field_lists.iter_mut().for_each(|(_, id, _)| *id = self.type_id(*id));
            self.new.packages.push(package);
        }
        let timed = old.timed_tables.iter().filter_map(|&table| self.ids.table(table));
        self.new.timed_tables = timed.collect();
        self.new.timed_tables.sort();
        for &(copy, declared, label) in &old.declarations {
            if let Some(copy) = self.types[copy.index()] {
                let declared = self.type_id(declared);
                self.new.declarations.push((copy, declared, label));
            }
        }
        self.new.declarations.sort_by_key(|&(copy, ..)| copy);
        self.new.declarations.dedup_by_key(|&mut (copy, ..)| copy);
        self.new.errors = old.errors.clone();
        self.new.match_kinds = old.match_kinds.clone();
        self.new.architecture = old.architecture.clone();
        (self.new, self.ids)
    }

    fn base(&mut self, base: Base) -> Base {
        match base {
            Base::Named(id) => Base::Named(self.type_id(id)),
            Base::Action(table) => Base::Action(self.table(table)),
            _ => base,
        }
    }

    fn retype(&mut self, ty: &mut Type) {
        ty.base = self.base(ty.base);
    }

    fn type_id(&mut self, id: TypeId) -> TypeId {
        if let Some(done) = self.types[id.index()] {
            return done;
        }
        let mut def = self.old.types[id].clone();
        match &mut def {
            TypeDef::Alias { ty, span, .. } => {
                *span = Span::NONE;
                self.retype(ty);
            }
            TypeDef::Record(record) => record.fields.iter_mut().for_each(|field| {
                field.span = Span::NONE;
                self.retype(&mut field.ty);
            }),
            TypeDef::Stack { element, .. } => self.retype(element),
            TypeDef::Extern { arguments, .. } => {
                arguments.iter_mut().for_each(|ty| self.retype(ty))
            }
            TypeDef::Enum { .. } => {}
        }
        let same = self.new.types.iter().find(|(_, other)| **other == def).map(|(id, _)| id);
        *self.types[id.index()].insert(same.unwrap_or_else(|| self.new.types.push(def)))
    }

    fn var(&mut self, id: VarId) -> VarId {
        self.ids.var(id).unwrap_or_else(|| {
            let mut var = self.old.vars[id].clone();
            var.span = Span::NONE;
            self.retype(&mut var.ty);
            reserve(&mut self.new.vars, &mut self.ids.vars, id, var)
        })
    }

    fn function(&mut self, id: FnId) -> FnId {
        if let Some(done) = self.ids.function(id) {
            return done;
        }
        let mut function = self.old.functions[id].clone();
        let placeholder = crate::Function::new(function.kind, crate::Name::default());
        let new = reserve(&mut self.new.functions, &mut self.ids.functions, id, placeholder);
        function.span = Span::NONE;
        self.retype(&mut function.result);
        function.params.iter_mut().for_each(|param| param.var = self.var(param.var));
        function.each_block_mut(|block| self.block(block));
        for state in &mut function.states {
            state.span = Span::NONE;
            state.transition.each_expr_mut(|expr| self.expr(expr));
        }
        self.new.functions[new] = function;
        new
    }

    fn table(&mut self, id: TableId) -> TableId {
        if let Some(done) = self.ids.table(id) {
            return done;
        }
        let mut table = self.old.tables[id].clone();
        let new = reserve(&mut self.new.tables, &mut self.ids.tables, id, crate::Table::default());
        table.span = Span::NONE;
        table.each_expr_mut(|expr| self.expr(expr));
        table.attached.iter_mut().for_each(|var| *var = self.var(*var));
        for listed in &mut table.actions {
            listed.span = Span::NONE;
            listed.action = self.function(listed.action);
        }
        self.new.tables[new] = table;
        new
    }

    /// Every call site gets an entry of its own.
    fn call_site(&mut self, id: ExternId) -> ExternId {
        let mut callee = self.old.externs[id].clone();
        self.retype(&mut callee.result);
        callee.params.iter_mut().for_each(|param| self.retype(&mut param.ty));
        self.new.externs.push(callee)
    }

    fn callee(&mut self, call: &mut Call) {
        call.callee = match call.callee {
            Callee::Function(id) => Callee::Function(self.function(id)),
            Callee::Extern(id, object) => {
                Callee::Extern(self.call_site(id), object.map(|var| self.var(var)))
            }
        };
    }

    fn block(&mut self, block: &mut Block) {
        for stmt in block {
            stmt.span = Span::NONE;
            match &mut stmt.kind {
                StmtKind::Call(call) => self.callee(call),
                StmtKind::Var(var, _) | StmtKind::ForIn(var, ..) => *var = self.var(*var),
                StmtKind::Function(id) => *id = self.function(*id),
                StmtKind::Apply(id) | StmtKind::Table(id) => *id = self.table(*id),
                StmtKind::Assign(..)
                | StmtKind::If(..)
                | StmtKind::Block(_)
                | StmtKind::Exit
                | StmtKind::Return(_)
                | StmtKind::Update(..)
                | StmtKind::SetValid(..)
                | StmtKind::Shift(..)
                | StmtKind::Switch(..)
                | StmtKind::For { .. }
                | StmtKind::Break
                | StmtKind::Continue => {}
            }
            stmt.each_expr_mut(|expr| self.expr(expr));
            stmt.each_block_mut(|block| limits::descend(|| self.block(block)));
        }
    }

    fn expr(&mut self, expr: &mut Expr) {
        expr.span = Span::NONE;
        match &mut expr.kind {
            ExprKind::Literal(_, base) | ExprKind::Record(base, _) | ExprKind::Cast(base, _) => {
                *base = self.base(self.old.unfold(*base));
            }
            ExprKind::Var(var) => *var = self.var(*var),
            ExprKind::Call(call) => self.callee(call),
            ExprKind::Apply(id, _) => *id = self.table(*id),
            ExprKind::Index(..)
            | ExprKind::Binary(..)
            | ExprKind::Field(..)
            | ExprKind::Unary(..)
            | ExprKind::Logic(..)
            | ExprKind::Mux(..)
            | ExprKind::Slice(..)
            | ExprKind::IsValid(_)
            | ExprKind::Cursor(..) => {}
        }
        expr.each_child_mut(|child| limits::descend(|| self.expr(child)));
    }
}
