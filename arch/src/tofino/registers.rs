//! Registers, and the actions that read, change and write a cell in one step.

use core_p4::{Base, Block, Call, Callee, Direction, Expr, FnId, Id, StmtKind, Value, VarId};
use rustc_hash::FxHashMap;

use crate::link::objects::{Lowered, Use};
use crate::link::{Linker, locate, p4};
use crate::{Op, Refusal, refusal};

/// For each direct register, the slot with the cell of the entry that its table last hit.
type Cells = FxHashMap<VarId, Expr>;

pub(super) fn lower(linker: &mut Linker) -> Result<(), Refusal> {
    let cells = direct(linker);
    linker.make_registers("Register");
    linker.make_registers("DirectRegister");
    for id in (0..linker.pipeline.own.0).map(FnId::at) {
        if linker.program().functions[id].wrapper {
            action(linker, id, &cells)?;
        }
    }
    linker.each_use(|linker, call, used| match (used.object.as_str(), used.name.as_str()) {
        ("Register" | "DirectRegister", "read" | "write") => {
            linker.replace(call, used, |linker, args| access(linker, used, args, &cells))
        }
        ("Register" | "DirectRegister", _) => Err(used.unsupported("on a register")),
        _ => Ok(()),
    })
}

/// A direct register has a cell for each key that hits its table.
fn direct(linker: &mut Linker) -> Cells {
    let mut cells = Cells::default();
    for position in 0..linker.program().instances.len() {
        let var = linker.program().instances[position].var;
        if linker.object_name(var) != "DirectRegister" {
            continue;
        }
        linker.assume("a direct register has a cell for each key, not for each entry");
        linker.program_mut().instances[position]
            .arguments
            .insert(0, (Value::bit(64, u64::MAX), Base::Bit(64)));
        let slot = linker.slot("entry", Base::Bit(64));
        let holders =
            linker.program().tables.iter().filter(|(_, table)| table.attached.contains(&var));
        for (id, keys) in holders.map(|(id, table)| (id, table.keys.clone())).collect::<Vec<_>>() {
            let keys = keys.into_iter().map(|key| key.value).filter(p4::is_plain).collect();
            let key = linker.list(core_p4::RecordKind::Tuple, keys);
            let note = p4::assign(&slot, &linker.cell_of(&key));
            linker.program_mut().on_hit.push((id, vec![note]));
            linker.program_mut().tables[id].attached.retain(|attached| *attached != var);
        }
        cells.insert(var, slot);
    }
    cells
}

/// `write` gives the value that it wrote, where it gives any.
fn access(linker: &mut Linker, used: &Use, args: &[Expr], cells: &Cells) -> Lowered {
    let Some((this, given)) = args.split_last() else { return Err(used.unsupported("here")) };
    let (index, value) = match given {
        [index, rest @ ..] if used.object == "Register" => (index, rest.first()),
        _ => (
            cells.get(&used.instance()?.var).ok_or_else(|| used.unsupported("here"))?,
            given.first(),
        ),
    };
    let mut body = Block::new();
    let result = match value {
        Some(value) => {
            body.push(linker.on_object(Op::Write, this, &[index, value], None));
            value.clone()
        }
        None => linker.read_cell(this, index, &mut body),
    };
    body.extend((linker.program().unfold(used.result) != Base::Unit).then(|| p4::give(&result)));
    Ok(body)
}

/// The front end wraps each method call on an object that implements `apply`, which it may call with
/// anything. For an action on a register, that becomes one call, on the cell.
fn action(linker: &mut Linker, wrapper: FnId, cells: &Cells) -> Result<(), Refusal> {
    let (program, function) = (linker.program(), linker.program().functions[wrapper].clone());
    let (mut apply, mut method) = (None, None);
    let mut look = |call: &Call| match call.callee {
        Callee::Function(id) if program.functions[id].name == "apply" => apply = Some(id),
        Callee::Extern(site, Some(object)) if program.externs[site].builtin => {
            method = Some((site, object))
        }
        _ => {}
    };
    for stmt in &function.body {
        stmt.walk(&mut |stmt| match &stmt.kind {
            StmtKind::Call(call)
            | StmtKind::Return(Some(Expr { kind: core_p4::ExprKind::Call(call), .. })) => {
                look(call)
            }
            _ => {}
        });
    }
    let Some((apply, (site, object))) = apply.zip(method) else { return Ok(()) };
    let held = program.held(object).first().copied();
    let Some(register) = held.filter(|&var| program.is_register(program.vars[var].ty.base)) else {
        return Ok(());
    };
    let (name, params) =
        (program.externs[site].full_name(), program.functions[apply].params.clone());
    let unsupported =
        |what: &str| refusal(function.span, format!("`{name}` is not supported {what}"));
    let is_plain = params.first().is_some_and(|it| it.direction == Direction::InOut)
        && params[1..].iter().all(|it| it.direction == Direction::Out);
    if function.name != "execute" || !is_plain {
        return Err(unsupported("here"));
    }
    let (given, results): (Vec<_>, Vec<_>) =
        function.params.iter().partition(|param| !param.direction.writes());
    let index = given
        .first()
        .map(|param: &&core_p4::Param| p4::var(param.var))
        .or_else(|| cells.get(&register).cloned());
    let (index, register) = (index.ok_or_else(|| unsupported("with no index"))?, p4::var(register));

    let mut body = Block::new();
    let cell = linker.read_cell(&register, &index, &mut body);
    let types: Vec<_> =
        params.iter().map(|param| linker.program().vars[param.var].ty.base).collect();
    let locals: Vec<_> = types.iter().map(|&base| linker.local("value", base, &mut body)).collect();
    let convert = |linker: &Linker, value: &Expr, to: &Expr| {
        linker
            .convert(value, linker.program().type_of(to))
            .ok_or_else(|| unsupported("at these types"))
    };
    body.push(p4::assign(&locals[0], &convert(linker, &cell, &locals[0])?));
    body.push(
        StmtKind::Call(p4::call(Callee::Function(apply), &locals.iter().collect::<Vec<_>>()))
            .into(),
    );
    let new = convert(linker, &locals[0], &cell)?;
    body.push(linker.on_object(Op::Write, &register, &[&index, &new], None));
    for (result, local) in results.iter().map(|param| p4::var(param.var)).zip(locals.iter().skip(2))
    {
        body.push(p4::assign(&result, &convert(linker, local, &result)?));
    }
    if linker.program().unfold(function.result.base) != Base::Unit {
        let first = locals.get(1).and_then(|first| linker.convert(first, function.result.base));
        body.push(p4::give(&first.unwrap_or_else(|| linker.zero(function.result.base))));
    }
    body.iter_mut().for_each(|stmt| locate(stmt, function.span));
    linker.program_mut().functions[wrapper].body = body;
    linker.pipeline.stand_ins.push((wrapper, site, Some(object)));
    Ok(())
}
