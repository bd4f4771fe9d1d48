//! Walking down a type with the policy's lines, to find the labels of each leaf.

use core_p4::{Base, FnId, Label, Lattice, Line, Program, RecordKind, Shape, Type, TypeDef, VarId};
use smallvec::SmallVec;

use super::Marking;

/// A line of `[inputs]` or `[outputs]`.
pub(super) struct Rule<'q> {
    pub(super) line: &'q Line,
    pub(super) steps: Vec<&'q str>,
    pub(super) is_input: bool,
    pub(super) condition: Option<u8>,
    pub(super) used: bool,
}

/// A part of a value, with all that labels it so far.
#[derive(Clone)]
pub(super) struct Position {
    /// It has no outer typedef, and its label is what the program itself declares.
    pub(super) ty: Type,
    /// The lines that match so far, each with how many of its steps have.
    matching: SmallVec<[(usize, usize); 4]>,
    /// Whether the way here counts for nothing, as that through a local does.
    is_bare: bool,
}

pub(super) struct Paths<'p> {
    pub(super) program: &'p Program,
    pub(super) lattice: &'p Lattice,
    pub(super) rules: Vec<Rule<'p>>,
}

impl Paths<'_> {
    /// A variable that the policy may call by any of these paths.
    pub(super) fn variable(&self, var: VarId, prefixes: &[&[&str]]) -> Position {
        let mut matching = SmallVec::new();
        for (index, rule) in self.rules.iter().enumerate() {
            let fitting = prefixes.iter().filter(|prefix| rule.steps.starts_with(prefix));
            matching.extend(fitting.map(|prefix| (index, prefix.len())));
        }
        self.enter(Position { ty: self.program.vars[var].ty, matching, is_bare: false })
    }

    /// A parameter of a block.
    pub(super) fn parameter(&self, block: FnId, var: VarId) -> Position {
        self.variable(var, &[&[&self.program.functions[block].name, &self.program.vars[var].name]])
    }

    /// A value that is declared with a type.
    pub(super) fn of_type(&self, ty: Type) -> Position {
        self.enter(Position { ty, matching: SmallVec::new(), is_bare: false })
    }

    /// A value of which only the headers' own types count.
    pub(super) fn bare(&self, base: Base) -> Position {
        self.enter(Position { ty: base.public(), matching: SmallVec::new(), is_bare: true })
    }

    /// A value of a record's type as that is declared. A tuple has no declaration.
    pub(super) fn declared(&self, base: Base) -> Position {
        let base = self.program.unfold(base);
        match (base, self.program.record(base)) {
            (Base::Named(id), Some(record)) if record.kind != RecordKind::Tuple => self.of_type(
                Base::Named(self.program.declared(id)).labelled(self.program.declared_label(id)),
            ),
            _ => self.bare(base),
        }
    }

    /// Unfolds typedefs, and takes up the lines that begin with the name of the type.
    fn enter(&self, mut at: Position) -> Position {
        if at.is_bare {
            let base = self.program.unfold(at.ty.base);
            let holds_scalars = self.program.record(base).is_some_and(|record| {
                let is_scalar = |field: &core_p4::Field| {
                    matches!(self.program.shape(field.ty.base), Shape::Scalar(_))
                };
                match record.kind {
                    RecordKind::Header | RecordKind::Union => true,
                    RecordKind::Struct => record.fields.iter().any(is_scalar),
                    RecordKind::Tuple => false,
                }
            });
            return if holds_scalars {
                self.declared(base)
            } else {
                Position { ty: base.public(), ..at }
            };
        }
        while let Base::Named(id) = at.ty.base {
            let (name, inner) = match &self.program.types[id] {
                TypeDef::Alias { name, ty, .. } => (name, Some(*ty)),
                TypeDef::Record(record) => (&record.name, None),
                TypeDef::Enum { name, .. } | TypeDef::Extern { name, .. } => (name, None),
                TypeDef::Stack { .. } => break,
            };
            let named = self.rules.iter().enumerate().filter(|(_, rule)| rule.steps[0] == name);
            at.matching.extend(named.map(|(index, _)| (index, 1)));
            let Some(inner) = inner else { break };
            at.ty = inner.raised(at.ty.label, self.lattice);
        }
        at
    }

    /// A field, or the element of a stack.
    pub(super) fn part(&self, whole: &Position, position: u32) -> Position {
        let part = self.program.part(whole.ty.base, position).unwrap_or(Base::Unit.public());
        let mut matching = whole.matching.clone();
        if let Some(field) =
            self.program.record(whole.ty.base).and_then(|it| it.fields.get(position as usize))
        {
            matching.retain(|(rule, done)| match self.rules[*rule].steps.get(*done) {
                Some(step) => {
                    *done += 1;
                    *step == field.name
                }
                None => true,
            });
        }
        self.enter(Position {
            ty: part.raised(whole.ty.label, self.lattice),
            matching,
            is_bare: whole.is_bare,
        })
    }

    pub(super) fn follow(&self, whole: Position, path: &[u32]) -> Position {
        path.iter().fold(whole, |at, &position| self.part(&at, position))
    }

    /// The lines of one section that name a position, or something that holds it.
    pub(super) fn lines(&self, at: &Position, is_input: bool) -> SmallVec<[usize; 4]> {
        let is_whole = |&&(rule, done): &&(usize, usize)| {
            done == self.rules[rule].steps.len() && self.rules[rule].is_input == is_input
        };
        at.matching.iter().filter(is_whole).map(|&(rule, _)| rule).collect()
    }

    /// The label of a position as an input or an output. Its lines then count as used.
    pub(super) fn marking(&mut self, at: &Position, is_input: bool) -> Marking {
        let mut marking = Marking { always: at.ty.label, ..Marking::default() };
        for line in self.lines(at, is_input) {
            self.apply(line, &mut marking);
        }
        marking
    }

    pub(super) fn apply(&mut self, line: usize, marking: &mut Marking) {
        let rule = &mut self.rules[line];
        rule.used = true;
        marking.raise(rule.condition, rule.line.label, self.lattice);
    }

    /// The label that one section gives to a name such as `$port`.
    pub(super) fn special(&mut self, name: &str, is_input: bool, floor: Label) -> Marking {
        let mut marking = Marking { always: floor, ..Marking::default() };
        for line in 0..self.rules.len() {
            if self.rules[line].is_input == is_input && self.rules[line].steps == [name] {
                self.apply(line, &mut marking);
            }
        }
        marking
    }
}

/// The label at the boundary of each leaf of a value that no block's parameter holds, such as a
/// local. `path` leads from its type, `root`, to the part that is emitted or extracted.
pub fn labels_by_type(
    program: &Program,
    lattice: &Lattice,
    root: Base,
    path: &[u32],
) -> Vec<Label> {
    fn leaves(paths: &Paths<'_>, at: &Position, labels: &mut Vec<Label>) {
        let (count, is_leaf) = match paths.program.shape(at.ty.base) {
            Shape::Scalar(_) => (0, true),
            Shape::Stack(..) => (1, false),
            Shape::Record(record) => (record.fields.len(), record.kind == RecordKind::Header),
        };
        labels.extend(is_leaf.then_some(at.ty.label));
        (0..count as u32).for_each(|position| leaves(paths, &paths.part(at, position), labels));
    }
    let paths = Paths { program, lattice, rules: Vec::new() };
    let name = |base| program.record(base).map(|record| &record.name).filter(|it| !it.is_empty());
    let blocks = program.packages.iter().flat_map(|package| &package.blocks);
    let mut params = blocks.flat_map(|&block| &program.functions[block].params);
    let is_block_type = name(root)
        .is_some_and(|own| params.any(|param| name(program.vars[param.var].ty.base) == Some(own)));
    let whole = if is_block_type { paths.declared(root) } else { paths.bare(root) };
    let mut labels = Vec::new();
    leaves(&paths, &paths.follow(whole, path), &mut labels);
    labels
}
