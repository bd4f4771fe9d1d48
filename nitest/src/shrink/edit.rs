//! Edits, and the means to reach the piece that one applies to.

use core_p4::{
    Arg, Base, Block, Call, Callee, Direction, Expr, ExprKind, FnId, Param, Program, Span, Stmt,
    StmtKind, Type, TypeDef, Var, VarId,
};

use crate::subject::Subject;

/// A change that may or may not apply. It need not keep the program well typed.
pub(super) type Edit = Box<dyn Fn(&mut Subject) -> Option<()>>;

pub(super) fn edit(change: impl Fn(&mut Subject) -> Option<()> + 'static) -> Edit {
    Box::new(change)
}

/// Visits every block, each before those inside it.
pub(super) fn each_block(program: &mut Program, visit: &mut impl FnMut(&mut Block)) {
    fn descend(block: &mut Block, visit: &mut impl FnMut(&mut Block)) {
        visit(block);
        block.iter_mut().for_each(|stmt| stmt.each_block_mut(|inner| descend(inner, visit)));
    }
    program
        .functions
        .items_mut()
        .iter_mut()
        .for_each(|function| function.each_block_mut(|block| descend(block, visit)));
}

/// A copy of every block, in the order of [`each_block`].
pub(super) fn blocks(program: &Program) -> Vec<Block> {
    let mut blocks = Vec::new();
    each_block(&mut program.clone(), &mut |block| blocks.push(block.clone()));
    blocks
}

/// Replaces a range of the `nth` block.
pub(super) fn splice(
    program: &mut Program,
    nth: usize,
    range: std::ops::Range<usize>,
    with: &[Stmt],
) {
    let mut position = 0;
    each_block(program, &mut |block| {
        if position == nth && range.end <= block.len() {
            block.splice(range.clone(), with.iter().cloned());
        }
        position += 1;
    });
}

/// Visits an expression and all inside it, each after its parts.
fn rewrite(expr: &mut Expr, visit: &mut impl FnMut(&mut Expr)) {
    expr.each_child_mut(|child| rewrite(child, visit));
    visit(expr);
}

pub(super) fn rewrite_block(block: &mut Block, visit: &mut impl FnMut(&mut Expr)) {
    for stmt in block {
        stmt.each_expr_mut(|expr| rewrite(expr, visit));
        stmt.each_block_mut(|inner| rewrite_block(inner, visit));
    }
}

/// Visits every expression of the program, each after its parts.
pub(super) fn each_expr(program: &mut Program, visit: &mut impl FnMut(&mut Expr)) {
    for function in program.functions.items_mut() {
        function.each_block_mut(|block| rewrite_block(block, visit));
        for state in &mut function.states {
            state.transition.each_expr_mut(|expr| rewrite(expr, visit));
        }
    }
    program
        .tables
        .items_mut()
        .iter_mut()
        .for_each(|table| table.each_expr_mut(|expr| rewrite(expr, visit)));
}

/// A visitor that puts an expression in place of each use of a variable.
pub(super) fn substitution(pairs: &[(VarId, Expr)]) -> impl FnMut(&mut Expr) {
    |expr| {
        if let Some((_, by)) = pairs.iter().find(|(var, _)| expr.kind == ExprKind::Var(*var)) {
            *expr = by.clone();
        }
    }
}

/// Visits the arguments of every call of a function, and of every table that lists it.
pub(super) fn each_call(
    program: &mut Program,
    callee: FnId,
    visit: &mut impl FnMut(&mut Vec<Arg>),
) {
    let mut on_call = |call: &mut Call| {
        if call.callee == Callee::Function(callee) {
            visit(&mut call.args);
        }
    };
    each_expr(program, &mut |expr| {
        if let ExprKind::Call(call) = &mut expr.kind {
            on_call(call);
        }
    });
    each_block(program, &mut |block| {
        for stmt in block {
            if let StmtKind::Call(call) = &mut stmt.kind {
                on_call(call);
            }
        }
    });
    let listed = program.tables.items_mut().iter_mut().flat_map(|table| &mut table.actions);
    listed.filter(|listed| listed.action == callee).for_each(|listed| visit(&mut listed.args));
}

/// Visits every type that a declaration writes.
pub(super) fn each_type(program: &mut Program, visit: &mut impl FnMut(&mut Type)) {
    program.vars.items_mut().iter_mut().for_each(|var| visit(&mut var.ty));
    program.functions.items_mut().iter_mut().for_each(|function| visit(&mut function.result));
    for def in program.types.items_mut() {
        match def {
            TypeDef::Alias { ty, .. } | TypeDef::Stack { element: ty, .. } => visit(ty),
            // Of what the architecture declares, a policy writes only the labels.
            TypeDef::Record(record) => {
                for field in &mut record.fields {
                    if !record.builtin || field.ty.label != core_p4::Label::BOTTOM {
                        visit(&mut field.ty);
                    }
                }
            }
            TypeDef::Enum { .. } | TypeDef::Extern { .. } => {}
        }
    }
}

/// Gives the control one more `inout` parameter.
pub(super) fn add_input(subject: &mut Subject, ty: Type) -> VarId {
    let var = subject.program.vars.push(Var { name: "x".into(), ty, span: Span::NONE });
    subject.program.functions[subject.control]
        .params
        .push(Param { var, direction: Direction::InOut });
    var
}

/// The simplest expression of a type, where there is one that prints.
pub(super) fn zero(program: &Program, base: Base) -> Option<Expr> {
    let base = program.unfold(base);
    let printable = program.leaf_count(base) == 1
        && program.part(base, 0).is_none()
        && !matches!(base, Base::Unit | Base::Action(_));
    printable.then(|| ExprKind::Literal(program.zero(base), base).into())
}
