//! Where bmv2 departs from the core rules inside a block, the program is rewritten to say what
//! bmv2 does. So the rules stay those of the specification.

use core_p4::{
    Base, BinOp, Block, Call, Callee, Direction, Expr, ExprKind, ExternId, Id, Program, RecordKind,
    Shape, Stmt, StmtKind, TableId, Value, VarId,
};

use super::Frame;
use crate::link::{Linker, holder, locate, p4};
use crate::{Op, Refusal, Request};

/// `length` is the slot for what egress sees as `packet_length`, if anything reads that.
pub(super) fn apply(linker: &mut Linker, length: Option<&Expr>) {
    mask_keys(linker);
    linker.each_stmt(|linker, stmt| {
        let span = stmt.span;
        let rewritten = match &mut stmt.kind {
            StmtKind::SetValid(header, valid) => validity(linker, header, *valid, length),
            StmtKind::Assign(target, source) => copy_header(linker, target, source),
            StmtKind::Call(call) => extern_call(linker, call),
            _ => None,
        };
        if let Some(rewritten) = rewritten {
            *stmt = rewritten;
            locate(stmt, span);
        }
    });
}

/// Whether the program can see `packet_length`: by name, or in the whole of the standard metadata.
pub(super) fn reads_length(
    linker: &Linker,
    frame: &Frame,
    watched: &[&Expr],
) -> Result<bool, Refusal> {
    let (program, length) = (linker.program(), linker.member(&frame.standard, "packet_length")?);
    let ExprKind::Field(_, position) = length.kind else { return Ok(true) };
    let standard = program.type_of(&frame.standard);
    let mut found = (0..).zip(program.externs.items()).any(|(site, callee)| {
        !matches!(linker.pipeline.op(ExternId::at(site)), Some(Op::Set(_)))
            && callee.params.iter().any(|param| holds(program, param.ty.base, standard))
    });
    let mut look = |expr: &Expr| {
        found |= match &expr.kind {
            ExprKind::Field(whole, at) if *at == position => {
                program.same_base(program.type_of(whole), standard)
            }
            ExprKind::Binary(BinOp::Eq | BinOp::Ne, left, _) => {
                holds(program, program.type_of(left), standard)
            }
            _ => false,
        };
    };
    program.walk_exprs(&mut look);
    watched.iter().for_each(|expr| expr.walk(&mut look));
    Ok(found)
}

fn holds(program: &Program, whole: Base, part: Base) -> bool {
    match program.shape(whole) {
        Shape::Scalar(_) => false,
        Shape::Stack(element, _) => holds(program, element.base, part),
        Shape::Record(record) => {
            program.same_base(whole, part)
                || record.fields.iter().any(|field| holds(program, field.ty.base, part))
        }
    }
}

/// A key that is written `field & mask` has that mask applied to its entries too.
fn mask_keys(linker: &mut Linker) {
    let pipeline = &mut linker.pipeline;
    for (id, table) in pipeline.program.tables.iter() {
        for (position, key) in table.keys.iter().enumerate() {
            let ExprKind::Binary(BinOp::And, left, right) = &key.value.kind else { continue };
            if let (_, ExprKind::Literal(Value::Number(mask), _))
            | (ExprKind::Literal(Value::Number(mask), _), _) = (&left.kind, &right.kind)
            {
                pipeline.key_masks.push((id, position, mask.clone()));
            }
        }
    }
    for (id, ..) in pipeline.key_masks.clone() {
        let mut entries = std::mem::take(&mut pipeline.program.tables[id].entries);
        entries.iter_mut().for_each(|entry| pipeline.install(id, &mut entry.patterns));
        pipeline.program.tables[id].entries = entries;
    }
}

/// Invalidating a header that is not valid does nothing, even to a union. And these two statements
/// alone change the packet's length.
fn validity(
    linker: &mut Linker,
    header: &mut Expr,
    valid: bool,
    length: Option<&Expr>,
) -> Option<Stmt> {
    if length.is_none() && (valid || !is_member(linker.program(), header)) {
        return None;
    }
    let mut before = Block::new();
    if !p4::is_plain(header) {
        linker.pin(header, &mut before);
    }
    let mut change = vec![p4::set_valid(header, valid)];
    if let Some(length) = length {
        let base = linker.program().type_of(header);
        let size = linker.primitive(Op::Size, &[(Direction::In, base)], Base::Bit(32));
        let (at, op) = if valid { (1, BinOp::Add) } else { (0, BinOp::Sub) };
        change.insert(at, p4::update(length, op, &p4::result_of(size, &[header])));
    }
    let guard = if valid { p4::not(&p4::is_valid(header)) } else { p4::is_valid(header) };
    before.push(p4::when(guard, change));
    Some(p4::block(before))
}

fn is_member(program: &Program, header: &Expr) -> bool {
    matches!(&header.kind, ExprKind::Field(whole, _)
        if program.is_record(program.type_of(whole), RecordKind::Union))
}

/// Copying an invalid header only invalidates, so the target keeps its fields.
fn copy_header(linker: &mut Linker, target: &mut Expr, source: &Expr) -> Option<Stmt> {
    let base = linker.program().type_of(target);
    if !linker.program().is_record(base, RecordKind::Header)
        || matches!(source.kind, ExprKind::Record(..))
    {
        return None;
    }
    let (mut before, mut source) = (Block::new(), source.clone());
    if !p4::is_plain(target) || !p4::is_plain(&source) {
        linker.pin(target, &mut before);
        let copy = linker.variable("copy", base);
        before
            .push(StmtKind::Var(copy, Some(std::mem::replace(&mut source, p4::var(copy)))).into());
    }
    let invalidate = p4::when(p4::is_valid(target), vec![p4::set_valid(target, false)]);
    before.push(p4::either(
        p4::is_valid(&source),
        vec![p4::assign(target, &source)],
        vec![invalidate],
    ));
    Some(p4::block(before))
}

fn extern_call(linker: &mut Linker, call: &mut Call) -> Option<Stmt> {
    let Callee::Extern(site, object) = call.callee else { return None };
    match linker.pipeline.op(site)? {
        Op::Read => keep_target(linker, call, site, 0),
        Op::Meter => keep_target(linker, call, site, 1),
        Op::Random => keep_target(linker, call, site, 0),
        Op::MeterDirect => return paint_on_hit(linker, call, object?),
        Op::Hash(_) => linker.skip_invalid(call, site, 3),
        // A checksum whose own field is in an invalid header is neither verified nor updated. Its
        // arguments are evaluated all the same, or their effects would tell of that header.
        Op::Checksum { .. } | Op::Request(Request::Mismatch(_)) => {
            linker.skip_invalid(call, site, 1);
            let is_valid = p4::is_valid(holder(linker.program(), p4::argument(call, 2)?)?);
            let condition = &mut call.args.iter_mut().find(|arg| arg.param == 0)?.value;
            *condition = Expr { span: condition.span, ..p4::and(condition, &is_valid) };
        }
        _ => {}
    }
    None
}

/// Where the call has nothing to give, as out of range, its target keeps its value.
fn keep_target(linker: &mut Linker, call: &Call, site: ExternId, param: u32) {
    if p4::argument(call, param).is_some() {
        linker.program_mut().externs[site].params[param as usize].direction = Direction::InOut;
    }
}

/// A direct meter's colour is written by the lookup, on any hit, and `read` only says where.
fn paint_on_hit(linker: &mut Linker, call: &Call, meter: VarId) -> Option<Stmt> {
    let (program, target) = (linker.program(), p4::argument(call, 0)?);

    let (table, _) = program.tables.iter().find(|(_, table)| table.attached.contains(&meter))?;
    let mut in_scope = p4::is_plain(target);
    target.walk(&mut |part| {
        in_scope &= !matches!(part.kind, ExprKind::Var(var) if !is_in_scope(program, var, table));
    });
    if !in_scope {
        return None;
    }
    let paint = Stmt { kind: StmtKind::Call(call.clone()), span: target.span };
    linker.program_mut().on_hit.push((table, vec![paint]));
    Some(p4::block(Vec::new()))
}

/// Whether a variable is a parameter of a table's control, or a local that it declares before that.
fn is_in_scope(program: &Program, var: VarId, table: TableId) -> bool {
    program.functions.items().iter().any(|control| {
        let Some(at) = control.locals.iter().position(|it| it.kind == StmtKind::Table(table))
        else {
            return false;
        };
        control.params.iter().any(|param| param.var == var)
            || control.locals[..at]
                .iter()
                .any(|it| matches!(it.kind, StmtKind::Var(id, _) if id == var))
    })
}
