//! Edits of statements: dropping, hoisting and inlining.

use core_p4::{
    Arg, Base, Block, Call, Callee, Direction, Expr, ExprKind, FnId, Iteration, Param, Program,
    Stmt, StmtKind, TableId, Value,
};

use super::edit::{
    Edit, add_input, blocks, each_block, each_expr, edit, rewrite_block, splice, substitution, zero,
};
use crate::subject::Subject;

fn replace(nth: usize, range: std::ops::Range<usize>, with: Block) -> Edit {
    edit(move |subject| {
        splice(&mut subject.program, nth, range.clone(), &with);
        Some(())
    })
}

/// Runs of statements, long ones first and later ones first, then top-level declarations.
pub(super) fn removals(subject: &Subject) -> Vec<Edit> {
    let mut edits = Vec::new();
    let blocks = blocks(&subject.program);
    // A control's `apply` block comes after its declarations, and must go before them.
    let mut order: Vec<_> = blocks.iter().map(Vec::len).enumerate().collect();
    order.sort_by_key(|&(nth, len)| {
        (
            blocks[nth].iter().any(|stmt| matches!(stmt.kind, StmtKind::Function(_))),
            usize::MAX - len,
        )
    });
    for (nth, len) in order {
        let runs = std::iter::successors(Some(len), |run| (*run > 1).then_some(run / 2))
            .filter(|&run| run > 0);
        for (run, start) in
            runs.flat_map(|run| (0..=len - run).rev().step_by(run).map(move |start| (run, start)))
        {
            edits.push(replace(nth, start..start + run, Vec::new()));
        }
    }
    for &id in subject.program.globals.iter().rev().filter(|&&id| id != subject.control) {
        edits.push(edit(move |subject| {
            undeclare(&mut subject.program, id);
            Some(())
        }));
    }
    for position in 0..subject.program.instances.len() {
        edits.push(edit(move |subject| {
            subject.program.instances.remove(position);
            Some(())
        }));
    }
    edits
}

fn undeclare(program: &mut Program, id: FnId) {
    program.globals.retain(|&global| global != id);
    program.instances.retain(|instance| instance.owner != Some(id));
    each_block(program, &mut |block| block.retain(|stmt| stmt.kind != StmtKind::Function(id)));
}

/// Each statement replaced by a part of itself, or by what it calls.
pub(super) fn rewrites(subject: &Subject) -> Vec<Edit> {
    let (program, mut edits) = (&subject.program, Vec::new());
    for (nth, block) in blocks(program).into_iter().enumerate() {
        for (position, stmt) in block.iter().enumerate() {
            let put = move |subject: &mut Subject, with: &[Stmt]| {
                splice(&mut subject.program, nth, position..position + 1, with)
            };
            edits.extend(
                simpler(program, stmt)
                    .into_iter()
                    .map(|with| replace(nth, position..position + 1, with)),
            );
            edits.extend(calls_inlined(program, stmt).into_iter().map(|(callee, with)| {
                edit(move |subject| {
                    put(subject, &with);
                    undeclare(&mut subject.program, callee);
                    Some(())
                })
            }));
            // What a statement computes may be enough to show, if it is assigned to a public input.
            stmt.each_expr(|value| {
                let (base, value) = (program.unfold(program.type_of(value)), value.clone());
                edits.push(edit(move |subject| {
                    let target = (!matches!(base, Base::Action(_)))
                        .then(|| ExprKind::Var(add_input(subject, base.public())))?;
                    put(subject, &[StmtKind::Assign(target.into(), value.clone()).into()]);
                    Some(())
                }));
            });
            // A variable may give way to its first value, or become an input.
            if let StmtKind::Var(var, init) = stmt.kind.clone() {
                let value = init.or_else(|| zero(program, program.vars[var].ty.base));
                edits.push(edit(move |subject| {
                    put(subject, &[]);
                    each_expr(&mut subject.program, &mut substitution(&[(var, value.clone()?)]));
                    Some(())
                }));
                edits.push(edit(move |subject| {
                    put(subject, &[]);
                    subject.program.functions[subject.control]
                        .params
                        .push(Param { var, direction: Direction::InOut });
                    Some(())
                }));
            }
        }
    }
    edits
}

/// A function's body with its arguments in place of its parameters, and apart from that, the value
/// of a final `return`.
pub(super) fn inlined(program: &Program, id: FnId, args: &[Arg]) -> (Block, Option<Expr>) {
    let function = &program.functions[id];
    let mut body = Block::new();
    function.each_block(|block| body.extend_from_slice(block));
    let pairs: Vec<_> = args
        .iter()
        .map(|arg| (function.params[arg.param as usize].var, arg.value.clone()))
        .collect();
    rewrite_block(&mut body, &mut substitution(&pairs));
    for stmt in &mut body {
        if let StmtKind::Call(Call { callee: Callee::Extern(_, Some(object)), .. }) = &mut stmt.kind
            && let Some((_, passed)) = pairs.iter().find(|(param, _)| param == object)
        {
            *object = passed.root().unwrap_or(*object);
        }
    }
    match body.pop_if(|last| matches!(last.kind, StmtKind::Return(_))).map(|last| last.kind) {
        Some(StmtKind::Return(result)) => (body, result),
        _ => (body, None),
    }
}

/// For each call that a statement makes: the callee, and its body followed by what is left of the
/// statement.
fn calls_inlined(program: &Program, stmt: &Stmt) -> Vec<(FnId, Block)> {
    let mut all = Vec::new();
    if let StmtKind::Call(Call { callee: Callee::Function(id), args }) = &stmt.kind {
        all.push((*id, inlined(program, *id, args).0));
    }
    stmt.each_expr(|expr| {
        expr.walk(&mut |call| {
            if let ExprKind::Call(Call { callee: Callee::Function(id), args }) = &call.kind
                && let (body, Some(result)) = inlined(program, *id, args)
            {
                let mut rest = vec![stmt.clone()];
                rewrite_block(&mut rest, &mut |expr| {
                    *expr = if expr == call { result.clone() } else { expr.clone() }
                });
                all.push((*id, [body, rest].concat()));
            }
        });
    });
    all
}

fn simpler(program: &Program, stmt: &Stmt) -> Vec<Block> {
    let mut all: Vec<Block> = Vec::new();
    stmt.each_block(|block| {
        if !block.is_empty() {
            all.push(block.clone());
        }
    });
    let one = |kind: StmtKind| vec![Stmt::from(kind)];
    stmt.each_expr(|expr| {
        expr.walk(&mut |part| match &part.kind {
            ExprKind::Call(call) => all.push(one(StmtKind::Call(call.clone()))),
            ExprKind::Apply(table, _) => all.push(one(StmtKind::Apply(*table))),
            _ => {}
        });
    });
    match stmt.kind.clone() {
        StmtKind::If(guard, yes, no) if yes.is_empty() => {
            all.push(one(StmtKind::If(guard, no, yes)))
        }
        StmtKind::Var(var, Some(_)) => all.push(one(StmtKind::Var(var, None))),
        StmtKind::Update(target, _, value) => all.push(one(StmtKind::Assign(target, value))),
        StmtKind::Shift(stack, way, 2..) => all.push(one(StmtKind::Shift(stack, way, 1))),
        StmtKind::Apply(table) => all.extend(direct_calls(program, table).map(one)),
        StmtKind::For { init, guard, step, body } => {
            all.push([&init[..], &body, &step].concat());
            all.push([init, one(StmtKind::If(guard, [body, step].concat(), Vec::new()))].concat());
        }
        StmtKind::ForIn(var, over, body) => {
            let first = match *over {
                Iteration::Range(low, high) => vec![low, high],
                Iteration::Elements(stack) => {
                    let index = ExprKind::Literal(Value::int(0), Base::Int);
                    vec![ExprKind::Index(Box::new(stack), Box::new(index.into())).into()]
                }
            };
            all.extend(first.into_iter().map(|item| {
                let mut body = body.clone();
                rewrite_block(&mut body, &mut substitution(&[(var, item)]));
                body
            }));
        }
        StmtKind::Switch(subject, cases, default) => {
            for (position, case) in cases.iter().enumerate() {
                let mut fewer = cases.clone();
                fewer[position].labels.pop();
                fewer.retain(|case| !case.labels.is_empty());
                all.push(one(StmtKind::Switch(subject.clone(), fewer, default.clone())));
                let base = program.unfold(program.type_of(&subject));
                let label = ExprKind::Literal(case.labels[0].clone(), base).into();
                let guard = ExprKind::Binary(
                    core_p4::BinOp::Eq,
                    Box::new(subject.clone()),
                    Box::new(label),
                );
                if !matches!(base, Base::Action(_)) {
                    all.push(one(StmtKind::If(guard.into(), case.body.clone(), default.clone())));
                }
            }
        }
        _ => {}
    }
    all
}

/// A direct call of each of a table's actions, with zeros for its data.
fn direct_calls(program: &Program, table: TableId) -> impl Iterator<Item = StmtKind> {
    program.tables[table].actions.iter().filter_map(|listed| {
        let mut args = listed.args.clone();
        for (param, var) in program.functions[listed.action].data_params() {
            args.push(Arg { param, value: zero(program, program.vars[var].ty.base)? });
        }
        Some(StmtKind::Call(Call { callee: Callee::Function(listed.action), args }))
    })
}
