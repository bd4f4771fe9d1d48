//! Derivations, recorded and printed.

use std::fmt;

use core_p4::{ExprKind, Lattice, Printer, Program, Span, Value};

use crate::{Node, Observer, Rule};

/// The most steps that a trace keeps.
const CAPACITY: usize = 200_000;

/// The deepest indentation that a trace prints.
const INDENT: usize = 40;

/// One node of a derivation.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Step {
    /// How many conclusions it is a premise of.
    pub depth: usize,
    /// The rules used for it, in order.
    pub rules: Vec<Rule>,
    /// What it is about, as source text.
    pub subject: String,
    /// Where that is.
    pub span: Span,
    /// Its value, if it has one.
    pub value: Option<String>,
}

/// An observer that records the derivation, conclusions before their premises.
pub struct Trace<'p> {
    program: &'p Program,
    printer: Printer<'p>,
    steps: Vec<Step>,
    /// For each open node: its step, unless the trace is full, and the type of its value.
    open: Vec<(usize, Option<core_p4::Base>)>,
    dropped: u64,
}

impl<'p> Trace<'p> {
    /// An empty trace for runs of a program.
    pub fn new(program: &'p Program, lattice: &'p Lattice) -> Self {
        let printer = Printer::new(program, lattice);
        Self { program, printer, steps: Vec::new(), open: Vec::new(), dropped: 0 }
    }

    /// The steps so far.
    pub fn steps(&self) -> &[Step] {
        &self.steps
    }
}

impl Observer for Trace<'_> {
    fn enter(&mut self, node: Node<'_>) {
        if self.steps.len() == CAPACITY {
            self.dropped += 1;
            self.open.push((CAPACITY, None));
            return;
        }
        let (subject, span) = match node {
            Node::Expr(expr) | Node::LValue(expr) => (self.printer.excerpt(expr), expr.span),
            Node::Stmt(stmt) => (self.printer.headline(stmt), stmt.span),
            Node::Body(id) => (
                format!("body of {}", self.program.functions[id].name),
                self.program.functions[id].span,
            ),
            Node::Table(id) => {
                (format!("table {}", self.program.tables[id].name), self.program.tables[id].span)
            }
            Node::State(state) => (format!("state {}", state.name), state.span),
        };
        let base = match node {
            // An operator's value shows without its type, which would take a walk to find.
            Node::Expr(expr) if matches!(expr.kind, ExprKind::Binary(..)) => {
                Some(core_p4::Base::Unit)
            }
            Node::Expr(expr) if !matches!(expr.kind, ExprKind::Literal(..)) => {
                Some(self.program.type_of(expr))
            }
            _ => None,
        };
        self.open.push((self.steps.len(), base));
        self.steps.push(Step {
            depth: self.open.len() - 1,
            rules: Vec::new(),
            subject,
            span,
            value: None,
        });
    }

    fn rule(&mut self, rule: Rule) {
        if let Some(step) = self.open.last().and_then(|(step, _)| self.steps.get_mut(*step)) {
            step.rules.push(rule);
        }
    }

    fn leave(&mut self, value: Option<&Value>) {
        if let Some(((step, Some(base)), value)) = self.open.pop().zip(value) {
            self.steps[step].value = Some(self.printer.glimpse(value, base));
        }
    }
}

impl fmt::Display for Trace<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for step in &self.steps {
            write!(f, "{:1$}", "", 2 * step.depth.min(INDENT))?;
            if !step.rules.is_empty() {
                let rules: Vec<_> = step.rules.iter().map(|rule| rule.name()).collect();
                write!(f, "[{}] ", rules.join(", "))?;
            }
            f.write_str(&step.subject)?;
            step.value.iter().try_for_each(|value| write!(f, " ⇓ {value}"))?;
            writeln!(f)?;
        }
        if self.dropped > 0 {
            writeln!(f, "... and {} more steps, past the limit of {CAPACITY}", self.dropped)?;
        }
        Ok(())
    }
}
