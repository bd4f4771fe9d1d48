//! Edits of expressions.

use core_p4::{Base, BinOp, Call, Callee, Expr, ExprKind, Label, Program, Value};

use super::edit::{Edit, add_input, each_expr, edit, substitution, zero};
use crate::subject::Subject;

/// Replaces the `nth` expression, in the order of [`each_expr`].
fn put(program: &mut Program, nth: usize, with: &Expr) {
    let mut position = 0;
    each_expr(program, &mut |expr| {
        if position == nth {
            *expr = with.clone();
        }
        position += 1;
    });
}

pub(super) fn edits(subject: &Subject) -> Vec<Edit> {
    let (program, mut exprs, mut edits) = (&subject.program, Vec::new(), Vec::new());
    each_expr(&mut program.clone(), &mut |expr| exprs.push(expr.clone()));
    // Whole expressions come after their parts, and are the better ones to try first.
    for (nth, expr) in exprs.into_iter().enumerate().rev() {
        let base = program.unfold(program.type_of(&expr));
        edits.extend(simpler(program, &expr, base).into_iter().map(|with| {
            edit(move |subject| {
                put(&mut subject.program, nth, &with);
                Some(())
            })
        }));
        if !matches!(expr.kind, ExprKind::Literal(..) | ExprKind::Var(_))
            && !matches!(base, Base::Action(_))
        {
            let labels = subject.lattice.labels().rev().take(7).chain([Label::BOTTOM]);
            edits.extend(labels.map(|label| {
                edit(move |subject| {
                    let input = ExprKind::Var(add_input(subject, base.labelled(label)));
                    put(&mut subject.program, nth, &input.into());
                    Some(())
                })
            }));
        }
    }

    // Two inputs of one type may be able to be the same one.
    let params = &subject.function().params;
    for (kept, merged) in params.iter().flat_map(|a| params.iter().map(move |b| (a.var, b.var))) {
        if kept != merged && program.vars[kept].ty.base == program.vars[merged].ty.base {
            edits.push(edit(move |subject| {
                each_expr(
                    &mut subject.program,
                    &mut substitution(&[(merged, ExprKind::Var(kept).into())]),
                );
                subject.program.functions[subject.control]
                    .params
                    .retain(|param| param.var != merged);
                Some(())
            }));
        }
    }
    edits
}

/// Expressions of the very same type that might stand in for one.
fn simpler(program: &Program, expr: &Expr, base: Base) -> Vec<Expr> {
    let mut all: Vec<Expr> = zero(program, base).into_iter().collect();
    let one = match base.numeric() {
        Some((sort, width)) => Some(Value::Number(core_p4::Number::new(sort, width, 1))),
        None => (base == Base::Bool).then_some(Value::Bool(true)),
    };
    all.extend(one.map(|one| Expr::from(ExprKind::Literal(one, base))));
    if matches!(expr.kind, ExprKind::Literal(..)) {
        return all;
    }
    let alike = |other: Base| program.unfold(other) == base;
    expr.each_child(|child| {
        child.walk(&mut |part| {
            if alike(program.type_of(part)) {
                all.push(part.clone());
            }
        })
    });
    match &expr.kind {
        ExprKind::Var(_) => return all,
        ExprKind::Binary(op, left, right) if *op != BinOp::Concat => {
            let plain = if op.compares() { BinOp::Eq } else { BinOp::Add };
            all.push(ExprKind::Binary(plain, left.clone(), right.clone()).into());
        }
        ExprKind::Record(base, fields) => {
            let mut fields = fields.clone();
            fields.sort_by_key(|(position, _)| *position);
            all.push(ExprKind::Record(*base, fields).into());
        }
        ExprKind::Call(Call { callee: Callee::Function(id), args }) => {
            all.extend(super::stmts::inlined(program, *id, args).1)
        }
        _ => {}
    }
    all.extend(
        program
            .vars
            .iter()
            .filter(|(_, var)| alike(var.ty.base))
            .take(8)
            .map(|(var, _)| Expr::from(ExprKind::Var(var))),
    );
    all
}
