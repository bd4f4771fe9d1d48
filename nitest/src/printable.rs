//! What P4-16 asks of a program beyond base typing. The generator and the shrinker keep to it, so
//! that all they print can be read back.

use core_p4::{
    Base, BinOp, Callee, Direction, Expr, ExprKind, FunctionKind, Program, Shape, StmtKind,
    Transition,
};

/// Whether the front end would work an expression out at compile time.
pub(crate) fn is_constant(expr: &Expr) -> bool {
    match &expr.kind {
        ExprKind::Literal(..) => true,
        ExprKind::Record(_, fields) => fields.iter().all(|(_, field)| is_constant(field)),
        _ => false,
    }
}

/// Whether `right` may stand right of `op`: no constant that is not above zero may divide.
pub(crate) fn is_divisor(op: BinOp, right: &Expr) -> bool {
    let ExprKind::Literal(value, _) = &right.kind else { return true };
    !matches!(op, BinOp::Div | BinOp::Mod) || value.to_u64().is_some_and(|divisor| divisor > 0)
}

/// One cast changes the width or the sign, never both.
pub(crate) fn is_cast(from: Base, to: Base) -> bool {
    match (from, to) {
        (Base::Bit(_), Base::Bit(_)) | (Base::Signed(_), Base::Signed(_)) => true,
        (Base::Bit(a), Base::Signed(b)) | (Base::Signed(a), Base::Bit(b)) => a == b,
        (Base::Bool, Base::Bit(1)) | (Base::Bit(1), Base::Bool) => true,
        _ => false,
    }
}

/// Whether a well-typed program keeps to all of it.
pub(crate) fn is_printable(program: &Program) -> bool {
    let mut fine = true;
    program.walk_exprs(|expr| fine &= is_printable_expr(program, expr));
    program.walk_stmts(|stmt| {
        fine &= match &stmt.kind {
            // An extern's directionless parameter takes a constant.
            StmtKind::Call(call) if matches!(call.callee, Callee::Extern(..)) => {
                call.args.iter().all(|arg| {
                    is_constant(&arg.value)
                        || program
                            .param(call.callee, arg.param)
                            .is_none_or(|(_, direction, _)| direction != Direction::Data)
                })
            }
            StmtKind::Update(_, op, operand) => is_divisor(*op, operand),
            StmtKind::Switch(subject, cases, _) => {
                let labels: Vec<_> = cases.iter().flat_map(|case| &case.labels).collect();
                !is_constant(subject)
                    && labels
                        .iter()
                        .enumerate()
                        .all(|(position, label)| !labels[..position].contains(label))
            }
            StmtKind::For { init, step, .. } => init.iter().chain(step).all(|clause| {
                matches!(
                    clause.kind,
                    StmtKind::Assign(..)
                        | StmtKind::Update(..)
                        | StmtKind::Call(_)
                        | StmtKind::Var(_, Some(_))
                )
            }),
            _ => true,
        }
    });
    for table in program.tables.items() {
        table.each_expr(|expr| {
            expr.walk(&mut |part| fine &= !matches!(part.kind, ExprKind::Apply(..)))
        });
        let distinct = |(position, entry): (usize, &core_p4::Entry)| {
            table.entries[..position].iter().all(|other| other.patterns != entry.patterns)
        };
        fine &= table.keys.iter().all(|key| {
            !is_constant(&key.value) && program.part(program.type_of(&key.value), 0).is_none()
        }) && table.entries.iter().enumerate().all(distinct);
    }
    for state in program.functions.items().iter().flat_map(|function| &function.states) {
        if let Transition::Select(keys, _) = &state.transition {
            fine &= !keys.iter().any(is_constant);
        }
    }
    let declares = |stmt: &core_p4::Stmt| {
        matches!(stmt.kind, StmtKind::Var(..) | StmtKind::Function(_) | StmtKind::Table(_))
    };
    let controls =
        program.functions.items().iter().filter(|function| function.kind == FunctionKind::Control);
    fine && controls.flat_map(|control| &control.locals).all(declares)
}

fn is_printable_expr(program: &Program, expr: &Expr) -> bool {
    let base = |expr| program.unfold(program.type_of(expr));
    match &expr.kind {
        ExprKind::Literal(..) | ExprKind::Var(_) | ExprKind::Record(..) | ExprKind::Apply(..) => {
            true
        }
        ExprKind::Call(_) => base(expr) != Base::Unit,
        ExprKind::Index(stack, index) => match (&index.kind, program.shape(base(stack))) {
            (ExprKind::Literal(value, _), Shape::Stack(_, len)) => {
                value.to_u64().is_some_and(|index| index < len.into())
            }
            _ => true,
        },
        ExprKind::Binary(op, left, right) => {
            !(is_constant(left) && is_constant(right)) && is_divisor(*op, right)
        }
        ExprKind::Cast(to, operand) => !is_constant(operand) && is_cast(base(operand), *to),
        ExprKind::Mux(guard, yes, no) => {
            let of_int_constants = base(yes) == Base::Int && is_constant(yes) && is_constant(no);
            !is_constant(guard) && !of_int_constants
        }
        ExprKind::Field(operand, _)
        | ExprKind::Unary(_, operand)
        | ExprKind::Logic(_, operand, _)
        | ExprKind::Slice(operand, ..)
        | ExprKind::IsValid(operand)
        | ExprKind::Cursor(operand, _) => !is_constant(operand),
    }
}
