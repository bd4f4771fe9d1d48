//! The children of each piece of syntax, in the order in which they are written.

use crate::{
    Block, Expr, ExprKind, Function, Iteration, KeySet, Program, Stmt, StmtKind, Table, Transition,
    limits,
};

/// Each traversal is written once, and serves both shared and mutable references.
macro_rules! traversals {
    ($child:ident, $expr:ident, $block:ident $(, $m:tt)?) => {
        impl Expr {
            /// Visits each direct subexpression.
            pub fn $child<'a>(&'a $($m)? self, mut visit: impl FnMut(&'a $($m)? Expr)) {
                match & $($m)? self.kind {
                    ExprKind::Literal(..) | ExprKind::Var(_) | ExprKind::Apply(..) => {}
                    ExprKind::Field(a, _)
                    | ExprKind::Unary(_, a)
                    | ExprKind::Cast(_, a)
                    | ExprKind::Slice(a, ..)
                    | ExprKind::IsValid(a)
                    | ExprKind::Cursor(a, _) => visit(a),
                    ExprKind::Index(a, b) | ExprKind::Binary(_, a, b) | ExprKind::Logic(_, a, b) => {
                        visit(a);
                        visit(b);
                    }
                    ExprKind::Mux(a, b, c) => {
                        visit(a);
                        visit(b);
                        visit(c);
                    }
                    ExprKind::Record(_, fields) => {
                        for (_, field) in fields {
                            visit(field);
                        }
                    }
                    ExprKind::Call(call) => {
                        for arg in & $($m)? call.args {
                            visit(& $($m)? arg.value);
                        }
                    }
                }
            }
        }

        impl Stmt {
            /// Visits each expression of the statement itself, not those in its blocks.
            pub fn $expr<'a>(&'a $($m)? self, mut visit: impl FnMut(&'a $($m)? Expr)) {
                match & $($m)? self.kind {
                    StmtKind::Apply(_)
                    | StmtKind::Block(_)
                    | StmtKind::Exit
                    | StmtKind::Return(None)
                    | StmtKind::Var(_, None)
                    | StmtKind::Function(_)
                    | StmtKind::Table(_)
                    | StmtKind::Break
                    | StmtKind::Continue => {}
                    StmtKind::If(a, ..)
                    | StmtKind::Return(Some(a))
                    | StmtKind::Var(_, Some(a))
                    | StmtKind::SetValid(a, _)
                    | StmtKind::Shift(a, ..)
                    | StmtKind::Switch(a, ..)
                    | StmtKind::For { guard: a, .. } => visit(a),
                    StmtKind::Assign(a, b) | StmtKind::Update(a, _, b) => {
                        visit(a);
                        visit(b);
                    }
                    StmtKind::ForIn(_, over, _) => match & $($m)? **over {
                        Iteration::Elements(a) => visit(a),
                        Iteration::Range(a, b) => {
                            visit(a);
                            visit(b);
                        }
                    },
                    StmtKind::Call(call) => {
                        for arg in & $($m)? call.args {
                            visit(& $($m)? arg.value);
                        }
                    }
                }
            }

            /// Visits each block that the statement holds. A declared function's is not among them.
            pub fn $block<'a>(&'a $($m)? self, mut visit: impl FnMut(&'a $($m)? Block)) {
                match & $($m)? self.kind {
                    StmtKind::Call(_)
                    | StmtKind::Apply(_)
                    | StmtKind::Assign(..)
                    | StmtKind::Exit
                    | StmtKind::Return(_)
                    | StmtKind::Var(..)
                    | StmtKind::Function(_)
                    | StmtKind::Table(_)
                    | StmtKind::Update(..)
                    | StmtKind::SetValid(..)
                    | StmtKind::Shift(..)
                    | StmtKind::Break
                    | StmtKind::Continue => {}
                    StmtKind::Block(block) | StmtKind::ForIn(_, _, block) => visit(block),
                    StmtKind::If(_, yes, no) => {
                        visit(yes);
                        visit(no);
                    }
                    StmtKind::Switch(_, cases, default) => {
                        for case in cases {
                            visit(& $($m)? case.body);
                        }
                        visit(default);
                    }
                    StmtKind::For { init, step, body, .. } => {
                        visit(init);
                        visit(step);
                        visit(body);
                    }
                }
            }
        }

        impl Table {
            /// Visits each key, consulted value, bound argument, and argument of an entry or the default.
            pub fn $expr<'a>(&'a $($m)? self, mut visit: impl FnMut(&'a $($m)? Expr)) {
                for key in & $($m)? self.keys {
                    visit(& $($m)? key.value);
                }
                for read in & $($m)? self.consulted {
                    visit(read);
                }
                for listed in & $($m)? self.actions {
                    for arg in & $($m)? listed.args {
                        visit(& $($m)? arg.value);
                    }
                }
                let entries = (& $($m)? self.entries).into_iter().map(|entry| & $($m)? entry.run);
                for run in entries.chain(& $($m)? self.default) {
                    for data in & $($m)? run.data {
                        visit(data);
                    }
                }
            }
        }

        impl Transition {
            /// Visits each key and each expression of a case.
            pub fn $expr<'a>(&'a $($m)? self, mut visit: impl FnMut(&'a $($m)? Expr)) {
                let Transition::Select(keys, cases) = self else { return };
                for key in keys {
                    visit(key);
                }
                for set in cases.into_iter().flat_map(|case| & $($m)? case.sets) {
                    match set {
                        KeySet::Any | KeySet::ValueSet(_) => {}
                        KeySet::Value(a) => visit(a),
                        KeySet::Mask(a, b) | KeySet::Range(a, b) => {
                            visit(a);
                            visit(b);
                        }
                    }
                }
            }
        }

        impl Function {
            /// Visits its locals, its body and the statements of each state.
            pub fn $block<'a>(&'a $($m)? self, mut visit: impl FnMut(&'a $($m)? Block)) {
                visit(& $($m)? self.locals);
                visit(& $($m)? self.body);
                for state in & $($m)? self.states {
                    visit(& $($m)? state.body);
                }
            }
        }
    };
}

traversals!(each_child, each_expr, each_block);
traversals!(each_child_mut, each_expr_mut, each_block_mut, mut);

impl Expr {
    /// Visits this expression and all inside it, each before its parts.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Expr)) {
        visit(self);
        if !matches!(self.kind, ExprKind::Var(_) | ExprKind::Literal(..)) {
            limits::descend(|| self.each_child(|child| child.walk(visit)));
        }
    }
}

impl Stmt {
    /// Visits this statement and all inside it, each before its parts.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Stmt)) {
        visit(self);
        self.each_block(|block| limits::descend(|| block.iter().for_each(|stmt| stmt.walk(visit))));
    }
}

impl Program {
    /// Visits every statement of every function.
    pub fn walk_stmts<'a>(&'a self, mut visit: impl FnMut(&'a Stmt)) {
        for function in self.functions.items() {
            function.each_block(|block| block.iter().for_each(|stmt| stmt.walk(&mut visit)));
        }
    }

    /// Visits every expression and subexpression.
    pub fn walk_exprs<'a>(&'a self, mut visit: impl FnMut(&'a Expr)) {
        self.walk_stmts(|stmt| stmt.each_expr(|expr| expr.walk(&mut visit)));
        for table in self.tables.items() {
            table.each_expr(|expr| expr.walk(&mut visit));
        }
        for state in self.functions.items().iter().flat_map(|function| &function.states) {
            state.transition.each_expr(|expr| expr.walk(&mut visit));
        }
    }

    /// The number of statements, inside functions too. A variable's declaration counts; a bare
    /// block and the declaration of a function or table do not.
    pub fn statement_count(&self) -> usize {
        let mut count = 0;
        self.walk_stmts(|stmt| {
            let bare = matches!(
                stmt.kind,
                StmtKind::Block(_) | StmtKind::Function(_) | StmtKind::Table(_)
            );
            count += usize::from(!bare);
        });
        count
    }
}
