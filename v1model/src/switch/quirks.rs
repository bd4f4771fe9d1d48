//! Where bmv2 departs from the core rules inside a block, the program is rewritten to say what
//! bmv2 does. So the rules stay those of the specification, and there is still one interpreter.

use core_p4::{
    Base, Block, Call, Callee, Expr, ExprKind, Program, RecordKind, Stmt, StmtKind, Value, limits,
};

use crate::externs::{Builtin, Signal};

/// The program as bmv2 runs it. Every id means what it did.
pub(crate) fn as_bmv2(program: &Program) -> Program {
    let mut rewritten = program.clone();
    for function in rewritten.functions.items_mut() {
        function.each_block_mut(|block| rewrite_block(program, block));
    }
    rewritten
}

fn rewrite_block(program: &Program, block: &mut Block) {
    for stmt in block {
        limits::descend(|| stmt.each_block_mut(|inner| rewrite_block(program, inner)));
        if let Some(kind) = rewrite(program, stmt) {
            stmt.kind = kind;
        }
    }
}

fn rewrite(program: &Program, stmt: &Stmt) -> Option<StmtKind> {
    let is_header = |expr| is_plain_header(program, expr);
    match &stmt.kind {
        // Invalidating a member of a union that is not the valid one does nothing.
        StmtKind::SetValid(header, false) if is_header(header) => Some(invalidate(header)),
        // Copying an invalid header only invalidates, so the target keeps its fields.
        StmtKind::Assign(target, source) if is_header(target) && is_header(source) => Some(
            StmtKind::If(is_valid(source), vec![stmt.clone()], vec![invalidate(target).into()]),
        ),
        StmtKind::Call(call @ Call { callee: Callee::Extern(id, _), .. }) => {
            match Builtin::of(&program.externs[*id], program)? {
                Builtin::Hash => Some(StmtKind::Call(skip_invalid(program, call, 3))),
                Builtin::UpdateChecksum { .. } | Builtin::Signal(Signal::VerifyChecksum { .. }) => {
                    Some(checksum(program, call))
                }
                _ => None,
            }
        }
        _ => None,
    }
}

/// A checksum whose own field is in an invalid header is neither verified nor updated.
fn checksum(program: &Program, call: &Call) -> StmtKind {
    let rewritten = StmtKind::Call(skip_invalid(program, call, 1));
    let field = call.args.iter().find(|arg| arg.param == 2);
    match field.and_then(|field| holder(program, &field.value)) {
        Some(header) => StmtKind::If(is_valid(header), vec![rewritten.into()], Vec::new()),
        None => rewritten,
    }
}

/// A hash or a checksum leaves out those fields in its list whose header is invalid.
fn skip_invalid(program: &Program, call: &Call, data: u32) -> Call {
    let mut call = call.clone();
    let list = call.args.iter_mut().find(|arg| arg.param == data).map(|arg| &mut arg.value.kind);
    if let Some(ExprKind::Record(_, fields)) = list {
        for (_, field) in fields {
            if let Some(guard) = holder(program, field).map(is_valid) {
                let nothing = ExprKind::Literal(Value::Unit, Base::Unit).into();
                field.kind = ExprKind::Mux(guard.into(), field.clone().into(), Box::new(nothing));
            }
        }
    }
    call
}

/// The header that an expression is a field of.
fn holder<'e>(program: &Program, expr: &'e Expr) -> Option<&'e Expr> {
    let ExprKind::Field(whole, _) = &expr.kind else { return None };
    is_plain_header(program, whole).then_some(whole)
}

/// Whether it is a header that can be evaluated twice to no other effect.
fn is_plain_header(program: &Program, expr: &Expr) -> bool {
    let mut plain = program.is_record(program.type_of(expr), RecordKind::Header);
    if plain {
        expr.walk(&mut |part| {
            plain &= !matches!(part.kind, ExprKind::Call(_) | ExprKind::Apply(..))
        });
    }
    plain
}

fn is_valid(header: &Expr) -> Expr {
    ExprKind::IsValid(Box::new(header.clone())).into()
}

fn invalidate(header: &Expr) -> StmtKind {
    StmtKind::If(
        is_valid(header),
        vec![StmtKind::SetValid(header.clone(), false).into()],
        Vec::new(),
    )
}
