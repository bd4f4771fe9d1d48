//! What is tested: a control in its program.

mod leaves;

use std::fmt;

use core_p4::{FnId, Function, Label, Lattice, Printer, Program, Type};

pub(crate) use leaves::Leaf;

/// A control in its program, with the lattice of its labels and the pc at which it runs.
///
/// It displays as P4 text.
#[derive(Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Subject {
    /// The program.
    pub program: Program,
    /// The lattice.
    pub lattice: Lattice,
    /// The control to run.
    pub control: FnId,
    /// The pc that confinement is judged by.
    pub pc: Label,
}

impl Subject {
    /// A control at its `@pc`, or else at `pc`.
    pub fn new(program: Program, lattice: Lattice, control: FnId, pc: Label) -> Self {
        let pc = program.functions[control].pc.unwrap_or(pc);
        Self { program, lattice, control, pc }
    }

    pub(crate) fn function(&self) -> &Function {
        &self.program.functions[self.control]
    }

    pub(crate) fn printer(&self) -> Printer<'_> {
        Printer::new(&self.program, &self.lattice)
    }

    pub(crate) fn param_types(&self) -> impl Iterator<Item = Type> {
        self.function().params.iter().map(|param| self.program.vars[param.var].ty)
    }

    pub(crate) fn state_types(&self) -> impl Iterator<Item = Type> {
        self.program.instances.iter().map(|instance| self.program.vars[instance.var].ty)
    }
}

impl fmt::Display for Subject {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.printer().program())
    }
}

/// The text, since that is what a failed property test should show.
impl fmt::Debug for Subject {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "\n// lattice {}\n{self}", self.lattice.spec())
    }
}
