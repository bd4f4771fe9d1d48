//! Base typing: the types of Core P4, with no regard to labels.
//!
//! A program that passes cannot get stuck. The front end has its own, richer errors; this check
//! stands behind it, and is the judge of programs that are generated or shrunk.

mod decl;
mod expr;
mod of;
mod stmt;

use crate::{Base, Diagnostic, FunctionKind, Id, Lattice, Printer, Program, Span, VarId};

type Checked<T = ()> = Result<T, Box<Diagnostic>>;

/// Γ, as far as it is not already in the program: which names are in scope, and how.
struct Typing<'p> {
    program: &'p Program,
    scope: Vec<Access>,
    /// The names bound, in order, so that a scope can end.
    bound: Vec<usize>,
    context: Context,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Access {
    None,
    /// The paper's `goes in`.
    Read,
    /// The paper's `goes inout`.
    Write,
}

#[derive(Clone, Copy)]
struct Context {
    kind: FunctionKind,
    result: Base,
    in_loop: bool,
}

impl Program {
    /// Checks scopes, base types and directions.
    pub fn check_types(&self) -> Result<(), Box<Diagnostic>> {
        let names = self.vars.len() + self.functions.len() + self.tables.len();
        let context = Context { kind: FunctionKind::Control, result: Base::Unit, in_loop: false };
        let mut typing =
            Typing { program: self, scope: vec![Access::None; names], bound: Vec::new(), context };
        self.instances.iter().for_each(|instance| typing.bind(instance.var.index(), Access::Read));
        self.slots.iter().for_each(|slot| typing.bind(slot.index(), Access::Write));
        self.globals.iter().try_for_each(|&id| typing.function(id))
    }
}

#[cold]
fn refuse<T>(span: Span, why: impl Into<String>) -> Checked<T> {
    Err(Box::new(Diagnostic::new(span, why)))
}

fn require(holds: bool, span: Span, why: &str) -> Checked {
    if holds { Ok(()) } else { refuse(span, why) }
}

impl Typing<'_> {
    fn bind(&mut self, slot: usize, access: Access) {
        self.scope[slot] = access;
        self.bound.push(slot);
    }

    fn function_slot(&self, id: crate::FnId) -> usize {
        self.program.vars.len() + id.index()
    }

    fn table_slot(&self, id: crate::TableId) -> usize {
        self.program.vars.len() + self.program.functions.len() + id.index()
    }

    fn visible(&self, slot: usize, span: Span) -> Checked {
        require(self.scope[slot] != Access::None, span, "this name is not in scope")
    }

    fn type_of_var(&self, var: VarId) -> Base {
        self.program.vars[var].ty.base
    }

    fn scoped(&mut self, check: impl FnOnce(&mut Self) -> Checked) -> Checked {
        let (mark, context) = (self.bound.len(), self.context);
        let result = check(self);
        self.bound.drain(mark..).for_each(|slot| self.scope[slot] = Access::None);
        self.context = context;
        result
    }

    fn same(&self, expected: Base, found: Base, span: Span) -> Checked {
        if self.program.same_base(expected, found) {
            return Ok(());
        }
        let lattice = Lattice::two_point();
        let name = |base: Base| {
            Printer::new(self.program, &lattice).ty(self.program.unfold(base).public())
        };
        refuse(span, format!("expected `{}`, found `{}`", name(expected), name(found)))
    }
}
