//! The places where a program meets a flow that its labels cannot show.

mod lookahead;
mod package;
mod varbits;

use core_p4::{Base, Diagnostic, FunctionKind, Lattice, Program, Shape, Sink, Span, TypeDef};

use crate::check::{Caution, heed};

const ASK_PROVE: &str = "labels cannot settle this; `p4ni prove` can";

/// What a clean verdict of [`check`](crate::check) leaves open, in the order of the text. A
/// package with no flow error and no warning has no leak at its boundary.
pub fn warnings(program: &Program, lattice: &Lattice) -> Vec<Diagnostic> {
    let mut found = Vec::new();
    if !program.has_secrets() {
        return found;
    }
    let mut look_for = |caution, why: &str| {
        found.extend(heed(program, lattice, caution).into_iter().map(|place| place.note(why)));
    };
    if !program.timed_tables.is_empty() {
        look_for(Caution::Ageing, "the controller is told which entries no packet has hit");
    }
    if emits_varbit(program) {
        look_for(Caution::Lengths, "a label hides the bits of a field, but not how many there are");
    }
    if parses_stacks(program) {
        look_for(Caution::Counters, "a control may have shifted the stack under a secret");
    }
    if emits_varbit(program) {
        found.extend(varbits::warnings(program, lattice));
    }
    found.extend(lookahead::warnings(program, lattice));
    let mut found: Vec<_> = found.into_iter().map(|warning| warning.note(ASK_PROVE)).collect();
    for package in &program.packages {
        found.extend(package::warnings(program, lattice, package));
    }
    found.sort_by_key(|warning| warning.span);
    // Each instance of a control, and each leaf of a value, repeats its warnings.
    found.dedup_by(|a, b| a.span != Span::NONE && a.span == b.span);
    found
}

fn emits_varbit(program: &Program) -> bool {
    let is_varbit = |base| matches!(program.shape(base), Shape::Scalar(Base::Varbit(_)));
    let has_varbit = |def: &TypeDef| match def {
        TypeDef::Record(record) => record.fields.iter().any(|field| is_varbit(field.ty.base)),
        TypeDef::Stack { element, .. } => is_varbit(element.base),
        TypeDef::Alias { .. } | TypeDef::Enum { .. } | TypeDef::Extern { .. } => false,
    };
    let mut flows = program.externs.items().iter().flat_map(|callee| callee.flows.iter());
    program.types.items().iter().any(has_varbit)
        && flows.any(|flow| matches!(flow.to, Sink::Wire(_)))
}

/// Whether an outermost parser is handed a value that holds a stack.
fn parses_stacks(program: &Program) -> bool {
    // A definition mentions only earlier ones.
    let mut holds_stack: Vec<bool> = Vec::with_capacity(program.types.len());
    let holds =
        |known: &[bool], base| matches!(base, Base::Named(id) if known[core_p4::Id::index(id)]);
    for def in program.types.items() {
        holds_stack.push(match def {
            TypeDef::Stack { .. } => true,
            TypeDef::Alias { ty, .. } => holds(&holds_stack, ty.base),
            TypeDef::Record(record) => record.fields.iter().any(|f| holds(&holds_stack, f.ty.base)),
            TypeDef::Enum { .. } | TypeDef::Extern { .. } => false,
        });
    }
    let outermost = program.functions.items().iter().filter(|function| function.owner.is_none());
    let parsers = outermost.filter(|function| function.kind == FunctionKind::Parser);
    parsers.flat_map(|parser| &parser.params).any(|param| {
        param.direction != core_p4::Direction::Out
            && holds(&holds_stack, program.vars[param.var].ty.base)
    })
}
