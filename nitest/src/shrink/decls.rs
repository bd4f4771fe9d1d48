//! Edits of declarations: parameters, the parts of tables, fields, and types.

use core_p4::{
    Base, Direction, Expr, ExprKind, FnId, MatchKind, Pattern, Program, RecordKind, StmtKind,
    Table, TableId, TypeDef, TypeId, Value, ops,
};

use super::edit::{
    Edit, add_input, each_block, each_call, each_expr, each_type, edit, substitution,
};
use crate::subject::Subject;

pub(super) fn edits(subject: &Subject) -> Vec<Edit> {
    let (program, mut edits) = (&subject.program, Vec::new());
    for (id, function) in program.functions.iter() {
        for position in (0..function.params.len()).rev() {
            edits.push(edit(move |subject| remove_param(&mut subject.program, id, position)));
            edits.push(edit(move |subject| {
                let direction = &mut subject.program.functions[id].params[position].direction;
                (std::mem::replace(direction, Direction::InOut) == Direction::Out).then_some(())
            }));
        }
        edits.push(edit(move |subject| drop_result(&mut subject.program, id)));
    }
    for (id, table) in program.tables.iter() {
        edits.extend(table_edits(id, table));
    }

    // A field or element that is always reached the same way can be a parameter of its own.
    let mut places: Vec<Expr> = Vec::new();
    program.walk_exprs(|expr| {
        let is_part =
            matches!(expr.kind, ExprKind::Field(..) | ExprKind::Index(..) | ExprKind::Slice(..));
        if is_part && expr.root().is_some() && !places.contains(expr) {
            places.push(expr.clone());
        }
    });
    edits.extend(places.into_iter().map(|place| {
        edit(move |subject| {
            let ty = subject.program.declared_type(&place, &subject.lattice)?;
            let var = add_input(subject, subject.program.resolve(ty, &subject.lattice));
            each_expr(&mut subject.program, &mut |expr| {
                expr.kind = if *expr == place { ExprKind::Var(var) } else { expr.kind.clone() }
            });
            Some(())
        })
    }));

    for (id, def) in program.types.iter() {
        match def {
            TypeDef::Record(record) if !record.builtin => {
                edits.extend((0..record.fields.len() as u32).map(|field| {
                    edit(move |subject| remove_field(&mut subject.program, id, field))
                }));
            }
            TypeDef::Alias { .. } => edits.push(edit(move |subject| unalias(subject, id))),
            &TypeDef::Stack { element, len } => edits.push(edit(move |subject| {
                subject.program.types[id] =
                    TypeDef::Stack { element, len: len.checked_sub(1).filter(|&len| len > 0)? };
                Some(())
            })),
            TypeDef::Record(_) | TypeDef::Enum { .. } | TypeDef::Extern { .. } => {}
        }
    }
    let mut bases = Vec::new();
    each_type(&mut program.clone(), &mut |ty| {
        if !bases.contains(&ty.base) {
            bases.push(ty.base);
        }
    });
    let numeric = bases.into_iter().filter(|&base| {
        base.numeric().is_some() || base == Base::MatchKind || program.member_count(base) > 0
    });
    edits.extend(numeric.map(|base| edit(move |subject| narrow(&mut subject.program, base))));
    edits.push(edit(|subject| drop_declarations(&mut subject.program)));
    edits
}

/// The parameter's uses get the argument of its first call, if there is one.
fn remove_param(program: &mut Program, id: FnId, position: usize) -> Option<()> {
    let among_data =
        program.functions[id].data_params().position(|(param, _)| param as usize == position);
    let var = program.functions[id].params.remove(position).var;
    let mut argument = None;
    each_call(program, id, &mut |args| {
        argument = argument.take().or_else(|| {
            args.iter().find(|arg| arg.param as usize == position).map(|arg| arg.value.clone())
        });
        args.retain(|arg| arg.param as usize != position);
        args.iter_mut().for_each(|arg| arg.param -= u32::from(arg.param as usize > position));
    });
    for table in program.tables.items_mut() {
        let runs = table.entries.iter_mut().map(|entry| &mut entry.run).chain(&mut table.default);
        for run in runs.filter(|run| {
            table.actions.get(run.action as usize).is_some_and(|listed| listed.action == id)
        }) {
            if let Some(data) = among_data {
                run.data.remove(data);
            }
        }
    }
    if let Some(argument) = argument {
        each_expr(program, &mut substitution(&[(var, argument)]));
    }
    Some(())
}

fn drop_result(program: &mut Program, id: FnId) -> Option<()> {
    let function = &mut program.functions[id];
    function.body.pop_if(|last| matches!(last.kind, StmtKind::Return(_)))?;
    function.result = Base::Unit.public();
    Some(())
}

fn table_edits(id: TableId, table: &Table) -> Vec<Edit> {
    let on = |change: Box<dyn Fn(&mut Table)>| {
        edit(move |subject| {
            let table = &mut subject.program.tables[id];
            change(table);
            table.entries_are_const &= !table.entries.is_empty();
            table.default_is_const &= table.default.is_some();
            (!table.actions.is_empty()).then_some(())
        })
    };
    let mut edits = vec![
        on(Box::new(|table| table.entries.clear())),
        on(Box::new(|table| table.default = None)),
        on(Box::new(|table| table.attached.clear())),
        on(Box::new(|table| (table.entries_are_const, table.default_is_const) = (true, true))),
    ];
    edits.extend(
        (0..table.entries.len())
            .map(|entry| on(Box::new(move |table| drop(table.entries.remove(entry))))),
    );
    for key in 0..table.keys.len() {
        edits.push(on(Box::new(move |table| {
            table.keys.remove(key);
            table.entries.iter_mut().for_each(|entry| drop(entry.patterns.remove(key)));
        })));
        edits.push(on(Box::new(move |table| {
            table.keys[key].kind = MatchKind::Exact;
            table.entries.retain_mut(|entry| match entry.patterns[key].clone() {
                Pattern::Any => false,
                Pattern::Exact(value) | Pattern::Mask(value, _) | Pattern::Range(value, _) => {
                    entry.patterns[key] = Pattern::Exact(value);
                    true
                }
            });
        })));
    }
    for action in 0..table.actions.len() as u32 {
        let shorter = on(Box::new(move |table| {
            table.actions.remove(action as usize);
            table.entries.retain(|entry| entry.run.action != action);
            table.default.take_if(|run| run.action == action);
            let runs =
                table.entries.iter_mut().map(|entry| &mut entry.run).chain(&mut table.default);
            runs.for_each(|run| run.action -= u32::from(run.action > action));
        }));
        edits.push(edit(move |subject| {
            each_block(&mut subject.program, &mut |block| {
                block.iter_mut().for_each(|stmt| relabel_switch(&mut stmt.kind, id, action))
            });
            shorter(subject)
        }));
    }
    edits
}

/// Keeps a `switch` on a table's `action_run` in step with the removal of an action.
fn relabel_switch(stmt: &mut StmtKind, table: TableId, removed: u32) {
    if let StmtKind::Switch(Expr { kind: ExprKind::Apply(applied, _), .. }, cases, _) = stmt
        && *applied == table
    {
        for case in cases.iter_mut() {
            let positions = case.labels.iter().filter_map(|label| {
                if let Value::Member(action) = label { Some(*action) } else { None }
            });
            case.labels = positions
                .filter(|&action| action != removed)
                .map(|action| Value::Member(action - u32::from(action > removed)))
                .collect();
        }
        cases.retain(|case| !case.labels.is_empty());
    }
}

fn remove_field(program: &mut Program, id: TypeId, field: u32) -> Option<()> {
    let (old, mut used) = (program.clone(), false);
    let is_it = |base| old.unfold(base) == Base::Named(id);
    // Parts are visited first, so types are looked up by position in a copy that is not changed.
    let mut wholes = Vec::new();
    each_expr(&mut old.clone(), &mut |expr| {
        wholes.push(matches!(&expr.kind, ExprKind::Field(whole, _) if is_it(old.type_of(whole))))
    });
    let mut wholes = wholes.into_iter();
    each_expr(program, &mut |expr| match (wholes.next(), &mut expr.kind) {
        (Some(true), ExprKind::Field(_, position)) => {
            used |= *position == field;
            *position -= u32::from(*position > field);
        }
        (_, ExprKind::Record(base, fields)) if is_it(*base) => {
            fields.retain(|(position, _)| *position != field);
            fields.iter_mut().for_each(|(position, _)| *position -= u32::from(*position > field));
        }
        _ => {}
    });
    for lists in program.packages.iter_mut().map(|package| &mut package.field_lists) {
        lists.retain(|&(_, record, position)| (record, position) != (id, field));
        lists.iter_mut().for_each(|(_, record, position)| {
            *position -= u32::from(*record == id && *position > field)
        });
    }
    let TypeDef::Record(record) = &mut program.types[id] else { return None };
    record.fields.remove(field as usize);
    if record.kind == RecordKind::Tuple {
        record
            .fields
            .iter_mut()
            .enumerate()
            .for_each(|(position, field)| field.name = crate::names::numbered("", position));
    }
    let may_be_empty = record.kind == RecordKind::Struct && !old.packages.is_empty();
    (!used && (may_be_empty || !record.fields.is_empty())).then_some(())
}

fn unalias(subject: &mut Subject, id: TypeId) -> Option<()> {
    let TypeDef::Alias { ty: meaning, .. } = subject.program.types[id] else { return None };
    each_type(&mut subject.program, &mut |ty| {
        *ty = if ty.base == Base::Named(id) {
            meaning.raised(ty.label, &subject.lattice)
        } else {
            *ty
        };
    });
    Some(())
}

/// Turns a numeric or enumerated type into `bit<8>` wherever it stands.
fn narrow(program: &mut Program, from: Base) -> Option<()> {
    const BYTE: Base = Base::Bit(8);
    let convert = |value: &mut Value| {
        *value = match value {
            Value::Member(position) => Value::bit(8, (*position).into()),
            _ => ops::cast(BYTE, value).unwrap_or(Value::bit(8, 0)),
        };
    };
    let old = program.clone();
    let has_it = |expr: &Expr| old.unfold(old.type_of(expr)) == from;
    each_block(program, &mut |block| {
        for stmt in block {
            if let StmtKind::Switch(subject, cases, _) = &mut stmt.kind
                && has_it(subject)
            {
                cases.iter_mut().flat_map(|case| &mut case.labels).for_each(convert);
            }
        }
    });
    for table in program.tables.items_mut() {
        let patterns =
            table.entries.iter_mut().flat_map(|entry| entry.patterns.iter_mut().zip(&table.keys));
        patterns.filter(|(_, key)| has_it(&key.value)).for_each(|(pattern, _)| match pattern {
            Pattern::Any => {}
            Pattern::Exact(value) => convert(value),
            Pattern::Mask(a, b) | Pattern::Range(a, b) => [a, b].into_iter().for_each(convert),
        });
    }
    each_expr(program, &mut |expr| match &mut expr.kind {
        ExprKind::Literal(value, base) if *base == from => {
            convert(value);
            *base = BYTE;
        }
        ExprKind::Cast(to, _) if *to == from => *to = BYTE,
        _ => {}
    });
    each_type(program, &mut |ty| ty.base = if ty.base == from { BYTE } else { ty.base });
    Some(())
}

/// Drops the include and the match kinds, where nothing needs them.
fn drop_declarations(program: &mut Program) -> Option<()> {
    let kinds = || program.tables.items().iter().flat_map(|table| &table.keys).map(|key| &key.kind);
    let is_builtin = |def: &TypeDef| match def {
        TypeDef::Record(record) => record.builtin,
        TypeDef::Alias { builtin, .. }
        | TypeDef::Enum { builtin, .. }
        | TypeDef::Extern { builtin, .. } => *builtin,
        TypeDef::Stack { .. } => false,
    };
    let needs_include = program.externs.items().iter().any(|callee| callee.builtin)
        || program.types.items().iter().any(is_builtin)
        || kinds().any(|kind| matches!(kind, MatchKind::Range | MatchKind::Optional));
    let mut needs_kinds = kinds().any(|kind| matches!(kind, MatchKind::Other(_)));
    program.walk_exprs(|expr| {
        needs_kinds |= matches!(expr.kind, ExprKind::Literal(_, Base::MatchKind))
    });
    program.architecture.take_if(|_| !needs_include);
    program.match_kinds.retain(|_| needs_kinds);
    Some(())
}
