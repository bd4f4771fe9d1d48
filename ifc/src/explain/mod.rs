//! Why a premise failed, told from the secret's declaration down to the write.

mod story;
mod subject;

use std::cell::Cell;
use std::collections::BTreeMap;

use core_p4::{
    Arg, Base, Diagnostic, Expr, ExternId, Flow, FnId, Label, Lattice, Program, Span, TableId,
    VarId,
};

use crate::{Rule, Rules};

/// The most leaves that one error names.
const LEAVES: usize = 64;

/// One leaf of a variable, in backticks.
pub(crate) fn leaf_name(program: &Program, var: VarId, leaf: usize) -> String {
    let (lattice, rules) = (Lattice::two_point(), Rules::builtin());
    let names = Explainer::new(program, &lattice, &rules);
    names.leaf_of(names.variable(var), leaf).name()
}

/// A premise that does not hold.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct FlowError {
    /// The rule.
    pub rule: Rule,
    /// The premise, as the rule table spells it.
    pub premise: String,
    /// The label of each name in the premise.
    pub labels: Vec<(&'static str, Label)>,
    /// The place and the message, with the declarations, guards, calls and writes that explain it.
    pub diagnostic: Diagnostic,
}

/// What a name of a rule stands for at one use.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Role<'p> {
    None,
    Pc,
    /// The join of all of an expression's leaves.
    Value(&'p Expr),
    /// One leaf of an expression.
    Leaf(&'p Expr, usize),
    /// One leaf of a field of an expression.
    Part(&'p Expr, &'p [u32], usize),
    /// One leaf of a variable.
    Var(VarId, usize),
    /// One leaf of a function's parameter, seen from outside.
    Param(FnId, VarId, usize),
    /// One leaf of a function's result.
    Result(FnId, usize),
    Callee(FnId),
    Table(TableId),
    Keys(TableId),
    Actions(TableId),
    Effects(Effects),
    /// A `break` or `continue`.
    Jump(Span),
    /// The sources of an extern's flow, given the call's arguments and object.
    Flow(&'p Flow, &'p [Arg], Option<VarId>),
    /// Where an extern sends its output.
    Outside(ExternId),
    /// One leaf of a value of this type, in the packet that leaves.
    Wire(Base, usize),
    /// Something with no declaration, by a phrase.
    Said(&'p str),
    /// A stack's counter, which this place made secret.
    Counter(Span),
}

/// What bounds the pc of one function, loop body or part of a table.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Effects(usize);

/// A premise that bounds an unknown pc.
struct Effect<'p> {
    rule: Rule,
    span: Span,
    bound: Label,
    /// The names right of `<=`.
    roles: Vec<Role<'p>>,
}

/// Something that raised the pc.
#[derive(Clone, Copy)]
enum Raise<'p> {
    Guard(&'p Expr, Label),
    Floor(FnId, Label),
}

#[derive(Default)]
struct Frame<'p> {
    raises: Vec<Raise<'p>>,
    effects: Vec<Effect<'p>>,
}

/// Records what a pass sees, and turns each failed premise into a [`FlowError`].
pub(crate) struct Explainer<'p> {
    program: &'p Program,
    lattice: &'p Lattice,
    rules: &'p Rules,
    frames: Vec<Frame<'p>>,
    /// By [`Effects`]. The first is empty.
    effects: Vec<Vec<Effect<'p>>>,
    /// The meet of each list's bounds.
    bounds: Vec<Label>,
    /// The steps that stories have left to share.
    fund: Cell<u64>,
    functions: BTreeMap<FnId, Effects>,
    tables: BTreeMap<TableId, [Effects; 2]>,
    jumps: BTreeMap<Span, Vec<Raise<'p>>>,
    /// Further leaves and further instances fail the same premise at the same place, so each has
    /// one error, at this position.
    reported: BTreeMap<(Span, Rule, usize), usize>,
    /// Each with the names of all the leaves that fail.
    errors: Vec<(FlowError, Vec<String>)>,
}

impl<'p> Explainer<'p> {
    pub(crate) fn new(program: &'p Program, lattice: &'p Lattice, rules: &'p Rules) -> Self {
        let (functions, tables, jumps, reported, errors) = Default::default();
        let (frames, effects) = (vec![Frame::default()], vec![Vec::new()]);
        Self {
            program,
            lattice,
            rules,
            frames,
            effects,
            bounds: vec![lattice.top()],
            fund: Cell::new(story::FUND),
            functions,
            tables,
            jumps,
            reported,
            errors,
        }
    }

    pub(crate) fn into_errors(self) -> Vec<FlowError> {
        let complete = |(mut error, leaves): (FlowError, Vec<String>)| {
            if leaves.len() > 1 {
                let more = if leaves.len() > LEAVES { ", and more" } else { "" };
                let shown = leaves[1..leaves.len().min(LEAVES)].join(", ");
                error.diagnostic.notes.push(format!("the same holds for {shown}{more}"));
            }
            error
        };
        let mut errors: Vec<_> = self.errors.into_iter().map(complete).collect();
        errors.sort_by_key(|error| error.diagnostic.span);
        errors
    }

    /// Begins something that is checked at an unknown pc.
    pub(crate) fn open(&mut self) {
        self.frames.push(Frame::default());
    }

    pub(crate) fn close(&mut self) -> Effects {
        let effects = self.frames.pop().unwrap_or_default().effects;
        let bounds = effects.iter().map(|effect| effect.bound);
        self.bounds.push(bounds.fold(self.lattice.top(), |a, b| self.lattice.meet(a, b)));
        self.effects.push(effects);
        Effects(self.effects.len() - 1)
    }

    fn raises(&self) -> &[Raise<'p>] {
        self.frames.last().map_or(&[], |frame| &frame.raises)
    }

    pub(crate) fn start_at(&mut self, control: FnId, pc: Label) {
        if let Some(frame) = self.frames.last_mut() {
            frame.raises.push(Raise::Floor(control, pc));
        }
    }

    pub(crate) fn raise(&mut self, guard: &'p Expr, label: Label) {
        if let Some(frame) = self.frames.last_mut() {
            frame.raises.push(Raise::Guard(guard, label));
        }
    }

    pub(crate) fn lower(&mut self) {
        if let Some(frame) = self.frames.last_mut() {
            frame.raises.pop();
        }
    }

    pub(crate) fn jump(&mut self, span: Span) {
        self.jumps.insert(span, self.raises().to_vec());
    }

    pub(crate) fn function(&mut self, id: FnId, effects: Effects) {
        self.functions.insert(id, effects);
    }

    pub(crate) fn table(&mut self, id: TableId, effects: [Effects; 2]) {
        self.tables.insert(id, effects);
    }

    /// Notes that a premise holds only while the unknown pc stays at or below `bound`.
    pub(crate) fn effect(
        &mut self,
        rule: Rule,
        premise: usize,
        span: Span,
        bound: Label,
        roles: &[Role<'p>],
    ) {
        let Some(frame) = self.frames.last_mut().filter(|_| bound != self.lattice.top()) else {
            return;
        };
        let rule = self.rules.in_force(rule);
        let repeats = |earlier: &Effect<'_>| {
            (earlier.span, earlier.rule, earlier.bound) == (span, rule, bound)
        };
        if span == Span::NONE || !frame.effects.iter().rev().take(8).any(repeats) {
            let roles = self.rules.row(rule).require[premise]
                .above
                .positions()
                .into_iter()
                .map(|name| roles[name])
                .collect();
            frame.effects.push(Effect { rule, span, bound, roles });
        }
    }

    pub(crate) fn failure(
        &mut self,
        rule: Rule,
        premise: usize,
        span: Span,
        labels: &[Label],
        roles: &[Role<'p>],
    ) {
        let rule = self.rules.in_force(rule);
        let (key, premise) = ((span, rule, premise), &self.rules.row(rule).require[premise]);
        let at = match self.reported.get(&key) {
            Some(&at) if span != Span::NONE => at,
            _ => {
                let error = story::tell(self, rule, premise, span, labels, roles);
                self.reported.insert(key, self.errors.len());
                self.errors.push((error, Vec::new()));
                self.errors.len() - 1
            }
        };
        if self.errors[at].1.len() > LEAVES || self.fund.get() == 0 {
            return;
        }
        self.fund.set(self.fund.get() - 1);
        let names = premise.below.positions().into_iter().chain(premise.above.positions());
        let leaf = names.filter_map(|name| self.subject(roles[name])).next();
        if let Some(name) = leaf.map(|leaf| leaf.name())
            && !self.errors[at].1.contains(&name)
        {
            self.errors[at].1.push(name);
        }
    }
}
