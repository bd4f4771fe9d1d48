//! The checker: the shape of each rule, in one pass over the program.

mod call;
mod caution;
mod decl;
mod expr;
mod externs;
mod labels;
mod loops;
mod matching;
mod package;
mod parser;
mod pass;
mod stmt;
mod wire;

use core_p4::{Diagnostic, Expr, FnId, Id, Label, Lattice, Program, Span, Stmt, TableId};

use crate::explain::Explainer;
use crate::{FlowError, Rule, Rules};
pub(crate) use caution::{Caution, heed};
pub(crate) use externs::steers;
use pass::{Pass, Pc};

/// The most labels that one pass may look at, counted leaf by leaf.
const WORK: u64 = 1 << 27;

/// Every flow error in a program, in the order of its text. A control with no `@pc`, and that no
/// other control instantiates, is checked at `pc`.
///
/// The result is an error only for a program too large to judge.
pub fn check(
    program: &Program,
    lattice: &Lattice,
    rules: &Rules,
    pc: Label,
) -> Result<Vec<FlowError>, Box<Diagnostic>> {
    let mut checker = Checker::new(rules, lattice);
    if checker.accepts(program, pc) {
        return Ok(Vec::new());
    }
    // Explanations need records that a clean program should not pay for, so they take a second pass.
    let mut pass = Pass::new(&mut checker, program, Some(Explainer::new(program, lattice, rules)));
    pass.program(pc);
    if pass.work > WORK {
        let why = format!(
            "checking this program goes past the limit of {WORK} leaves of compound values"
        );
        return Err(Box::new(Diagnostic::new(Span::NONE, why)));
    }
    Ok(pass.explainer.map(Explainer::into_errors).unwrap_or_default())
}

/// Γ's functions and tables with their inferred pcs, for asking about a program piece by piece.
///
/// A piece can be asked about once all that it calls has been declared.
#[derive(Clone, Debug)]
pub struct Checker<'r> {
    rules: &'r Rules,
    lattice: &'r Lattice,
    functions: Vec<Label>,
    tables: Vec<TableType>,
    uses: [u32; Rule::ALL.len()],
}

#[derive(Clone, Copy, Debug, Default)]
struct TableType {
    pc: Label,
    key: Label,
}

impl<'r> Checker<'r> {
    /// A checker with nothing declared.
    pub fn new(rules: &'r Rules, lattice: &'r Lattice) -> Self {
        Self {
            rules,
            lattice,
            functions: Vec::new(),
            tables: Vec::new(),
            uses: [0; Rule::ALL.len()],
        }
    }

    fn judge<'p, T>(
        &mut self,
        program: &'p Program,
        piece: impl FnOnce(&mut Pass<'_, 'p, 'r>) -> T,
    ) -> Option<T> {
        let mut pass = Pass::new(self, program, None);
        let result = piece(&mut pass);
        (pass.sound && pass.work <= WORK).then_some(result)
    }

    /// Whether a whole program checks, as in [`check`]. It declares all of the program.
    pub fn accepts(&mut self, program: &Program, pc: Label) -> bool {
        self.judge(program, |pass| pass.program(pc)).is_some()
    }

    /// Declares a function, action or sub-control. Gives the greatest pc at which its body checks,
    /// if there is any.
    pub fn declare_function(&mut self, program: &Program, id: FnId) -> Option<Label> {
        self.judge(program, |pass| pass.function(id, Label::BOTTOM)).map(|()| self.function_pc(id))
    }

    /// Declares a table. Gives its pc and the label of its key, if it checks.
    pub fn declare_table(&mut self, program: &Program, id: TableId) -> Option<(Label, Label)> {
        self.judge(program, |pass| pass.table(id)).map(|()| self.table_type(id))
    }

    /// The inferred pc of a declared function.
    pub fn function_pc(&self, id: FnId) -> Label {
        self.functions.get(id.index()).copied().unwrap_or_default()
    }

    /// The inferred pc of a declared table, and the label of its key.
    pub fn table_type(&self, id: TableId) -> (Label, Label) {
        let table = self.tables.get(id.index()).copied().unwrap_or_default();
        (table.pc, table.key)
    }

    /// Whether a statement checks at `pc`, in a function with the given result.
    pub fn accepts_stmt(
        &mut self,
        program: &Program,
        pc: Label,
        within: FnId,
        stmt: &Stmt,
    ) -> bool {
        let mut pass = Pass::new(self, program, None);
        pass.within = Some(within);
        pass.stmt(Pc::fixed(pc), stmt);
        pass.sound
    }

    /// The label of each leaf of an expression, if it checks at `pc`.
    pub fn labels_of(&mut self, program: &Program, pc: Label, expr: &Expr) -> Option<Vec<Label>> {
        let mut pass = Pass::new(self, program, None);
        let typed = pass.expr(Pc::fixed(pc), expr);
        let leaves = pass.leaves(&typed).to_vec();
        pass.sound.then_some(leaves)
    }

    /// How often this checker has used a rule.
    pub fn uses(&self, rule: Rule) -> u32 {
        self.uses[rule as usize]
    }
}
