//! How much there is to read in a program. Every shrinking step lowers it, so shrinking ends.

use core_p4::{
    Base, BinOp, Direction, ExprKind, Label, Lattice, MatchKind, StmtKind, Target, Transition,
    Type, TypeDef, Value,
};

use crate::subject::Subject;

fn of_type(ty: Type) -> u64 {
    let base = match ty.base {
        Base::Unit | Base::Bool | Base::Bit(8) => 0,
        Base::Named(_) => 12,
        _ => 6,
    };
    base + if ty.label == Label::BOTTOM { 0 } else { 3 }
}

pub(crate) fn of(subject: &Subject) -> u64 {
    let program = &subject.program;
    let lattice = if subject.lattice == Lattice::diamond() {
        3
    } else {
        subject.lattice.size() as u64 * 2 - 3
    };
    let mut weight = 100 * lattice
        + 1000 * program.statement_count() as u64
        + 40 * u64::from(subject.pc != Label::BOTTOM);
    weight += 20 * (program.architecture.iter().count() + program.match_kinds.len()) as u64;
    weight += program.vars.items().iter().map(|var| 30 + of_type(var.ty)).sum::<u64>();
    for function in program.functions.items() {
        weight += 400
            + of_type(function.result)
            + function.params.iter().filter(|param| param.direction == Direction::Out).count()
                as u64;
    }
    for state in program.functions.items().iter().flat_map(|function| &function.states) {
        weight += match &state.transition {
            Transition::Goto(Target::Accept) => 200,
            Transition::Goto(_) => 210,
            Transition::Select(_, cases) => 250 + 20 * cases.len() as u64,
        };
    }
    let field_lists: usize = program.packages.iter().map(|package| package.field_lists.len()).sum();
    weight += 10 * (field_lists + program.timed_tables.len()) as u64;
    for table in program.tables.items() {
        let kinds = table.keys.iter().filter(|key| key.kind != MatchKind::Exact).count();
        let written = table.entries.len() + table.default.iter().count() + table.attached.len();
        let open = usize::from(!table.entries.is_empty() && !table.entries_are_const)
            + usize::from(table.default.is_some() && !table.default_is_const);
        weight += (400 + 5 * kinds + 60 * written + 40 * table.actions.len() + open) as u64;
    }
    for def in program.types.items() {
        weight += 50
            + match def {
                TypeDef::Alias { ty, .. } => of_type(*ty),
                TypeDef::Record(record) => {
                    record.fields.iter().map(|field| 20 + of_type(field.ty)).sum()
                }
                TypeDef::Stack { element, len } => of_type(*element) + u64::from(*len),
                TypeDef::Enum { .. } | TypeDef::Extern { .. } => 0,
            };
    }
    program.walk_stmts(|stmt| {
        weight += match &stmt.kind {
            StmtKind::Block(_) => 100,
            StmtKind::If(_, _, no) => 10 * u64::from(!no.is_empty()),
            StmtKind::Update(..) | StmtKind::Shift(_, _, 2..) => 5,
            StmtKind::Switch(_, cases, _) => {
                100 + cases.iter().map(|case| 20 * case.labels.len() as u64).sum::<u64>()
            }
            StmtKind::For { .. } | StmtKind::ForIn(..) | StmtKind::Apply(_) => 200,
            _ => 0,
        }
    });
    program.walk_exprs(|expr| {
        weight += match &expr.kind {
            ExprKind::Literal(Value::Number(number), _) => {
                20 + number.to_u64().map_or(2, |small| small.min(2))
            }
            ExprKind::Literal(..) => 20,
            ExprKind::Var(_) => 25,
            ExprKind::Binary(BinOp::Add | BinOp::Eq, ..) => 30,
            ExprKind::Record(_, fields) if !fields.is_sorted_by_key(|(position, _)| *position) => {
                36
            }
            ExprKind::Call(_) | ExprKind::Apply(..) => 100,
            _ => 35,
        }
    });
    weight
}
