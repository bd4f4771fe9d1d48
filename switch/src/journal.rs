//! The states, tables and actions that a packet goes through.

use arch::Pipeline;
use core_p4::{FunctionKind, Lattice, Printer, Program, TableId, Value};
use semantics::{Node, Observer, Rule};

use crate::Watcher;

/// The most lines kept for one packet.
const CAPACITY: usize = 2_000;

/// The deepest indentation.
const INDENT: usize = 20;

/// A node of the derivation that has begun and not ended.
enum Open {
    /// One with a line of its own, under which the lines inside it are indented.
    Shown,
    /// A table, with the values of its keys so far.
    Table(TableId, Vec<String>),
    Other,
}

/// An observer that writes a line for each step that a P4 engineer would look for.
pub(crate) struct Journal<'p> {
    pipeline: &'p Pipeline,
    program: &'p Program,
    printer: Printer<'p>,
    enabled: bool,
    open: Vec<Open>,
    depth: usize,
    lines: Vec<String>,
    dropped: u64,
}

impl<'p> Journal<'p> {
    pub(crate) fn new(pipeline: &'p Pipeline, lattice: &'p Lattice, enabled: bool) -> Self {
        let program = &pipeline.program;
        let printer = Printer::new(program, lattice);
        Self {
            pipeline,
            program,
            printer,
            enabled,
            open: Vec::new(),
            depth: 0,
            lines: Vec::new(),
            dropped: 0,
        }
    }

    /// The lines since the last time.
    pub(crate) fn take(&mut self) -> Vec<String> {
        let dropped = std::mem::take(&mut self.dropped);
        let rest = format!("... and {dropped} more steps, past the limit of {CAPACITY}");
        self.lines.drain(..).chain((dropped > 0).then_some(rest)).collect()
    }

    fn show(&mut self, line: impl FnOnce() -> String) -> Open {
        self.note(line);
        self.depth += 1;
        Open::Shown
    }
}

impl Watcher for Journal<'_> {
    fn takes_notes(&self) -> bool {
        self.enabled
    }

    fn note(&mut self, line: impl FnOnce() -> String) {
        if self.lines.len() == CAPACITY {
            self.dropped += 1;
        } else if self.enabled {
            self.lines.push(format!("{}{}", "  ".repeat(self.depth.min(INDENT)), line()));
        }
    }
}

impl Observer for Journal<'_> {
    fn enter(&mut self, node: Node<'_>) {
        if !self.enabled {
            return;
        }
        let open = match node {
            Node::State(state) => self.show(|| format!("state {}", state.name)),
            Node::Table(table) => Open::Table(table, Vec::new()),
            Node::Body(id) if self.pipeline.is_users(id) => {
                let function = &self.program.functions[id];
                let kind = match function.kind {
                    FunctionKind::Function => "function",
                    FunctionKind::Action => "action",
                    FunctionKind::Control => "control",
                    FunctionKind::Parser => "parser",
                };
                self.show(|| format!("{kind} {}", function.path))
            }
            _ => Open::Other,
        };
        self.open.push(open);
    }

    fn rule(&mut self, rule: Rule) {
        if matches!(rule, Rule::TblHit | Rule::TblMiss)
            && let Some(Open::Table(table, keys)) = self.open.pop()
        {
            let path = &self.program.tables[table].path;
            let outcome = if rule == Rule::TblHit { "hit" } else { "miss" };
            let open = self.show(|| format!("table {path} [{}]: {outcome}", keys.join(", ")));
            self.open.push(open);
        }
    }

    fn leave(&mut self, value: Option<&Value>) {
        if let Some(Open::Shown) = self.open.pop() {
            self.depth -= 1;
        }
        if let (Some(Open::Table(table, keys)), Some(value)) = (self.open.last_mut(), value)
            && let Some(key) = self.program.tables[*table].keys.get(keys.len())
        {
            keys.push(self.printer.glimpse(value, self.program.type_of(&key.value)));
        }
    }
}
