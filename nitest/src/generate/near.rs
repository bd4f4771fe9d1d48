//! Near misses: a program that checks, with one label, operand or position changed.
//!
//! Productions write only what the rules allow, so they never ask a checker that allows too much
//! about the rest. These changes pay no regard to the rules. Those that the checker accepts are kept.

use core_p4::{
    Arg, Base, BinOp, Block, Call, Callee, Direction, Expr, ExprKind, Extern, ExternParam, FnId,
    Iteration, Label, Lattice, Program, RecordKind, Shape, Signature, Stmt, StmtKind, TableId,
    Type, TypeDef, Value,
};

use super::Tally;
use super::types::BYTE;
use crate::random::Rng;

/// What holds expressions.
#[derive(Clone, Copy)]
enum Holder {
    Function(FnId),
    Table(TableId),
}

/// Something to put in a place. Making the change leaves here what was there, so that making it
/// again undoes it.
enum Change {
    Label(usize, Label),
    Operand(Holder, usize, Expr),
    Statements(FnId, usize, Block),
}

/// Tries `count` changes in turn, and keeps each that leaves the program well typed, printable and
/// accepted. Tells whether it kept any. A change may call a new extern only if the program
/// `has_externs` in its fragment.
pub(super) fn tighten(
    program: &mut Program,
    lattice: &Lattice,
    rng: &mut Rng,
    (count, has_externs): (usize, bool),
    tally: &mut Tally,
    mut accepts: impl FnMut(&mut Program) -> bool,
) -> bool {
    let mut changed = false;
    for _ in 0..count {
        let externs = program.externs.len();
        let change = match rng.below(12) {
            0 | 1 => relabelling(program, lattice, rng),
            2..=4 => other_operand(program, lattice, rng, false),
            5..=8 => other_operand(program, lattice, rng, has_externs),
            _ => other_position(program, lattice, rng),
        };
        let Some(mut change) = change else { continue };
        change.swap(program);
        let is_kept = accepts(program)
            && program.check_types().is_ok()
            && crate::printable::is_printable(program);
        tally.near_miss(is_kept);
        changed |= is_kept;
        if !is_kept {
            change.swap(program);
            if program.externs.len() > externs {
                program.externs.pop();
            }
        }
    }
    changed
}

impl Change {
    fn swap(&mut self, program: &mut Program) {
        let mut position = 0;
        let mut is_at = |nth: usize| {
            position += 1;
            position == nth + 1
        };
        match self {
            Self::Label(nth, label) => each_label(program, &mut |old| {
                if is_at(*nth) {
                    std::mem::swap(old, label);
                }
            }),
            Self::Operand(holder, nth, expr) => each_operand(program, *holder, &mut |old, _| {
                if is_at(*nth) {
                    std::mem::swap(old, expr);
                }
            }),
            Self::Statements(function, nth, block) => {
                each_sequence(program, *function, &mut |old| {
                    if is_at(*nth) {
                        std::mem::swap(old, block);
                    }
                })
            }
        }
    }
}

/// Visits each label that the text of a program can hold.
fn each_label(program: &mut Program, visit: &mut impl FnMut(&mut Label)) {
    for var in program.vars.items_mut() {
        visit(&mut var.ty.label);
    }
    for function in program.functions.items_mut() {
        if function.result.base != Base::Unit {
            visit(&mut function.result.label);
        }
    }
    // A copy of a record must stay at or above the record as it is declared.
    if !program.declarations.is_empty() {
        return;
    }
    for def in program.types.items_mut() {
        match def {
            TypeDef::Alias { ty, .. } | TypeDef::Stack { element: ty, .. } => visit(&mut ty.label),
            TypeDef::Record(record) if !record.builtin => {
                record.fields.iter_mut().for_each(|field| visit(&mut field.ty.label))
            }
            TypeDef::Record(_) | TypeDef::Enum { .. } | TypeDef::Extern { .. } => {}
        }
    }
}

/// Visits the operands of a function or table, each before its parts. The flag marks the bound of
/// a loop, which must stay small. What counts a loop's turns is left out.
fn each_operand(program: &mut Program, holder: Holder, visit: &mut impl FnMut(&mut Expr, bool)) {
    fn expr(whole: &mut Expr, visit: &mut impl FnMut(&mut Expr, bool)) {
        visit(whole, false);
        whole.each_child_mut(|part| expr(part, visit));
    }
    fn block(stmts: &mut [Stmt], visit: &mut impl FnMut(&mut Expr, bool)) {
        for stmt in stmts {
            match &mut stmt.kind {
                StmtKind::For { init, guard, step, body } => {
                    if let ExprKind::Binary(_, _, bound) = &mut guard.kind {
                        visit(bound, true);
                    }
                    block(init, visit);
                    block(step.get_mut(1..).unwrap_or_default(), visit);
                    block(body, visit);
                }
                StmtKind::ForIn(_, over, body) => {
                    match &mut **over {
                        Iteration::Range(low, high) => {
                            visit(low, true);
                            visit(high, true);
                        }
                        Iteration::Elements(stack) => expr(stack, visit),
                    }
                    block(body, visit);
                }
                _ => {
                    stmt.each_expr_mut(|whole| expr(whole, visit));
                    stmt.each_block_mut(|inner| block(inner, visit));
                }
            }
        }
    }
    match holder {
        Holder::Table(id) => program.tables[id].each_expr_mut(|whole| expr(whole, visit)),
        Holder::Function(id) => {
            let function = &mut program.functions[id];
            function.each_block_mut(|stmts| block(stmts, visit));
            for state in &mut function.states {
                state.transition.each_expr_mut(|whole| expr(whole, visit));
            }
        }
    }
}

/// Visits each block of a function in which any statement may stand, each before those inside it.
fn each_sequence(program: &mut Program, id: FnId, visit: &mut impl FnMut(&mut Block)) {
    fn descend(block: &mut Block, visit: &mut impl FnMut(&mut Block)) {
        visit(block);
        for stmt in block {
            match &mut stmt.kind {
                StmtKind::For { body, .. } => descend(body, visit),
                _ => stmt.each_block_mut(|inner| descend(inner, visit)),
            }
        }
    }
    let function = &mut program.functions[id];
    descend(&mut function.body, visit);
    function.states.iter_mut().for_each(|state| descend(&mut state.body, visit));
}

/// Keeps one of the items that it is offered, each as likely as its weight.
struct Lottery<T> {
    total: usize,
    winner: Option<T>,
}

impl<T> Lottery<T> {
    fn new() -> Self {
        Self { total: 0, winner: None }
    }

    fn offer(&mut self, rng: &mut Rng, weight: usize, item: impl FnOnce() -> T) {
        self.total += weight;
        if rng.below(self.total) < weight {
            self.winner = Some(item());
        }
    }
}

fn relabelling(program: &mut Program, lattice: &Lattice, rng: &mut Rng) -> Option<Change> {
    let mut labels = Vec::new();
    each_label(program, &mut |label| labels.push(*label));
    let nth = rng.below(labels.len());
    // Mostly a label that the program has, since only those meet.
    let start = rng.below(labels.len());
    let old = *labels.get(nth)?;
    let used = labels[start..].iter().chain(&labels[..start]).copied().find(|&label| label != old);
    Some(Change::Label(nth, used.unwrap_or(lattice.top())))
}

/// A function, by the number of its statements, or now and then a table.
fn pick_holder(program: &Program, rng: &mut Rng, tables: bool) -> Option<Holder> {
    let mut lottery = Lottery::new();
    for (id, function) in program.functions.iter() {
        let weight = function.locals.len() + function.body.len() + 2 * function.states.len();
        lottery.offer(rng, weight, || Holder::Function(id));
    }
    if tables {
        program.tables.iter().for_each(|(id, _)| lottery.offer(rng, 2, || Holder::Table(id)));
    }
    lottery.winner
}

/// A place within a parameter that is in scope throughout `holder`, as likely as its `weight`.
fn pick_place(
    program: &Program,
    lattice: &Lattice,
    rng: &mut Rng,
    holder: Holder,
    weight: impl Fn(Type) -> usize,
) -> Option<(Expr, Base)> {
    let declaration = match holder {
        Holder::Function(id) => StmtKind::Function(id),
        Holder::Table(id) => StmtKind::Table(id),
    };
    let reaches = |(id, function): &(FnId, &core_p4::Function)| {
        declaration == StmtKind::Function(*id)
            || function.locals.iter().any(|stmt| stmt.kind == declaration)
    };
    let mut lottery = Lottery::new();
    for param in program.functions.iter().filter(reaches).flat_map(|(_, function)| &function.params)
    {
        let mut pending: smallvec::SmallVec<[(Type, Path); 8]> =
            smallvec::smallvec![(program.vars[param.var].ty, Path::new())];
        while let Some((ty, path)) = pending.pop() {
            let ty = program.resolve(ty, lattice);
            if let weight @ 1.. = weight(ty) {
                lottery.offer(rng, weight, || (param.var, path.clone(), ty.base));
            }
            if let Shape::Record(record) = program.shape(ty.base) {
                for (position, field) in (0..).zip(&record.fields) {
                    let path = path.iter().copied().chain([position]).collect();
                    pending.push((field.ty.raised(ty.label, lattice), path));
                }
            }
        }
    }
    let (var, path, base) = lottery.winner?;
    // Another variable of the same name may hide it.
    let name = &program.vars[var].name;
    if program.packages.is_empty()
        && program.vars.iter().any(|(other, it)| other != var && it.name == *name)
    {
        return None;
    }
    let place = path.into_iter().fold(ExprKind::Var(var).into(), |whole, position| {
        ExprKind::Field(Box::new(whole), position.into()).into()
    });
    Some((place, base))
}

/// The positions of the fields on the way to a place.
type Path = smallvec::SmallVec<[u8; 8]>;

fn with_byte(op: BinOp, left: Expr, right: u64) -> Expr {
    let right = ExprKind::Literal(Value::bit(8, right), BYTE).into();
    ExprKind::Binary(op, Box::new(left), Box::new(right)).into()
}

/// A call of a new extern that gives a `result`, and writes some place. A public place is the
/// likelier, and so is a header, whose validity may be tied to others.
fn effect(
    program: &mut Program,
    lattice: &Lattice,
    rng: &mut Rng,
    holder: Holder,
    result: Base,
) -> Option<Expr> {
    let wants_header = rng.percent(25);
    let weight = |ty: Type| match ty.base {
        BYTE if !wants_header => {
            if ty.label == Label::BOTTOM {
                5
            } else {
                1
            }
        }
        base => 20 * usize::from(wants_header && program.is_record(base, RecordKind::Header)),
    };
    let (place, base) = pick_place(program, lattice, rng, holder, weight)?;
    if !matches!(result, Base::Bit(_) | Base::Bool) || super::package::is_copy(program, base) {
        return None;
    }
    let mut callee = Extern {
        object: None,
        name: crate::names::numbered("touch", program.externs.len()),
        params: vec![ExternParam {
            name: "x".into(),
            direction: Direction::Out,
            ty: base.public(),
        }],
        result: result.public(),
        flows: [].into(),
        builtin: false,
    };
    callee.flows = Signature::worst(&callee, true, program);
    let callee = Callee::Extern(program.externs.push(callee), None);
    Some(ExprKind::Call(Call { callee, args: vec![Arg { param: 0, value: place }] }).into())
}

/// How likely a place is to be read, if its type `suits`. Secret ones are the likelier.
fn to_read(suits: impl Fn(Base) -> bool) -> impl Fn(Type) -> usize {
    move |ty| usize::from(suits(ty.base)) * if ty.label == Label::BOTTOM { 1 } else { 5 }
}

/// One operand replaced by a place, or by a call that `has_effect`.
fn other_operand(
    program: &mut Program,
    lattice: &Lattice,
    rng: &mut Rng,
    has_effect: bool,
) -> Option<Change> {
    let holder = pick_holder(program, rng, true)?;
    let (mut lottery, mut position) = (Lottery::new(), 0);
    each_operand(program, holder, &mut |_, is_bound| {
        lottery.offer(rng, if is_bound { 6 } else { 1 }, || position);
        position += 1;
    });
    let (nth, mut position, mut chosen) = (lottery.winner?, 0, None);
    each_operand(program, holder, &mut |expr, is_bound| {
        if position == nth {
            chosen = Some((expr.clone(), is_bound));
        }
        position += 1;
    });
    let (old, is_bound) = chosen?;
    let base = match program.unfold(program.type_of(&old)) {
        // An index may be of any type of number.
        Base::Int if matches!(old.kind, ExprKind::Literal(..)) => BYTE,
        base if program.is_extern(base) => return None,
        base => base,
    };
    let place = if has_effect {
        effect(program, lattice, rng, holder, base)?
    } else {
        pick_place(program, lattice, rng, holder, to_read(|found| found == base))?.0
    };
    let new = if is_bound { with_byte(BinOp::And, place, 3) } else { place };
    (new != old).then_some(Change::Operand(holder, nth, new))
}

/// One statement put under a guard, moved into the statement before it, or swapped with that.
fn other_position(program: &mut Program, lattice: &Lattice, rng: &mut Rng) -> Option<Change> {
    let holder @ Holder::Function(function) = pick_holder(program, rng, false)? else {
        return None;
    };
    let (mut lottery, mut nth) = (Lottery::new(), 0);
    each_sequence(program, function, &mut |block| {
        for (position, stmt) in block.iter().enumerate() {
            // The checker has the most to get wrong about what holds or calls other statements.
            let weight = match stmt.kind {
                StmtKind::Var(..) => 0,
                StmtKind::Assign(..) | StmtKind::Update(..) | StmtKind::If(..) => 1,
                _ => 3,
            };
            lottery.offer(rng, weight, || (nth, position));
        }
        nth += 1;
    });
    let ((nth, position), mut block, mut seen) = (lottery.winner?, Block::new(), 0);
    each_sequence(program, function, &mut |found| {
        if seen == nth {
            block.clone_from(found);
        }
        seen += 1;
    });
    // A declaration that a statement crossed might hide a name in it.
    let declares = |stmt: &Stmt| {
        let mut found = false;
        stmt.walk(&mut |inner| {
            found |= matches!(inner.kind, StmtKind::Var(..) | StmtKind::ForIn(..))
        });
        found
    };
    if position > 0 && rng.percent(20) && !declares(&block[position - 1]) {
        let moved = block.remove(position);
        match &mut block[position - 1].kind {
            StmtKind::If(_, inner, _) | StmtKind::Switch(_, _, inner) => inner.insert(0, moved),
            _ => block.insert(position - 1, moved),
        }
    } else {
        let (place, base) = pick_place(
            program,
            lattice,
            rng,
            holder,
            to_read(|base| base == BYTE || base == Base::Bool),
        )?;
        let guard = if base == BYTE { with_byte(BinOp::Lt, place, 2) } else { place };
        let guarded = block.remove(position);
        block.insert(position, StmtKind::If(guard, vec![guarded], Vec::new()).into());
    }
    Some(Change::Statements(function, nth, block))
}
