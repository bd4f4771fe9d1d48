//! Walking all that a block can run.

use core_p4::{
    BinOp, Call, Callee, Cursor, Expr, ExprKind, FnId, Function, Id, Program, Span, Stmt, StmtKind,
    TableId,
};

/// What a body can start.
pub(super) enum Start<'p> {
    Call(&'p Call, Span),
    Table(TableId, Span),
}

/// Visits every call and table application that a function can reach, and gives the functions.
pub(super) fn reach<'p>(
    program: &'p Program,
    root: FnId,
    mut visit: impl FnMut(&Start<'p>),
) -> Vec<FnId> {
    fn in_expr<'p>(expr: &'p Expr, starts: &mut Vec<Start<'p>>) {
        expr.walk(&mut |part| match &part.kind {
            ExprKind::Call(call) => starts.push(Start::Call(call, part.span)),
            ExprKind::Apply(table, _) => starts.push(Start::Table(*table, part.span)),
            _ => {}
        });
    }
    let (mut reached, mut applied) =
        (vec![false; program.functions.len()], vec![false; program.tables.len()]);
    let (mut waiting, mut functions, mut starts) = (vec![root], Vec::new(), Vec::new());
    while let Some(id) = waiting.pop() {
        if std::mem::replace(&mut reached[id.index()], true) {
            continue;
        }
        functions.push(id);
        each_stmt(&program.functions[id], |stmt| {
            match &stmt.kind {
                StmtKind::Call(call) => starts.push(Start::Call(call, stmt.span)),
                StmtKind::Apply(table) => starts.push(Start::Table(*table, stmt.span)),
                _ => {}
            }
            stmt.each_expr(|expr| in_expr(expr, &mut starts));
        });
        for state in &program.functions[id].states {
            state.transition.each_expr(|expr| in_expr(expr, &mut starts));
        }
        while let Some(start) = starts.pop() {
            visit(&start);
            match start {
                Start::Call(Call { callee: Callee::Function(callee), .. }, _) => {
                    waiting.push(*callee)
                }
                Start::Table(table, _) if !std::mem::replace(&mut applied[table.index()], true) => {
                    waiting
                        .extend(program.tables[table].actions.iter().map(|listed| listed.action));
                    program.tables[table].each_expr(|expr| in_expr(expr, &mut starts));
                }
                Start::Call(..) | Start::Table(..) => {}
            }
        }
    }
    functions
}

/// Visits every statement of a function.
fn each_stmt<'p>(function: &'p Function, mut visit: impl FnMut(&'p Stmt)) {
    function.each_block(|block| block.iter().for_each(|outer| outer.walk(&mut visit)));
}

/// Visits every expression of a function, and its parts.
pub(super) fn each_expr(function: &Function, mut visit: impl FnMut(&Expr)) {
    each_stmt(function, |stmt| stmt.each_expr(|expr| expr.walk(&mut visit)));
    for state in &function.states {
        state.transition.each_expr(|expr| expr.walk(&mut visit));
    }
}

/// Whether a function may divide by zero, index out of range, or ask an empty stack for its last index.
pub(super) fn may_be_undefined(function: &Function) -> bool {
    let mut found = false;
    each_expr(function, |expr| {
        found |= match &expr.kind {
            ExprKind::Binary(BinOp::Div | BinOp::Mod, _, right) | ExprKind::Index(_, right) => {
                !matches!(right.kind, ExprKind::Literal(..))
            }
            other => matches!(other, ExprKind::Cursor(_, Cursor::LastIndex)),
        }
    });
    each_stmt(function, |stmt| {
        found |= matches!(stmt.kind, StmtKind::Update(_, BinOp::Div | BinOp::Mod, _));
    });
    found
}
