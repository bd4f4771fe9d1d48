//! Flows that labels cannot settle, found by a pass that checks one extra premise and no other.
//!
//! Such a pass keeps only the rules that carry a pc to a callee, so each of its errors is a place
//! where a secret may reach the one thing that it looks for.

use core_p4::{
    Base, Diagnostic, Direction, Expr, ExprKind, Label, Lattice, Program, RecordKind, Shape, Span,
    TableId,
};

use super::labels::Typed;
use super::pass::{Pass, Pc};
use super::{Checker, WORK};
use crate::explain::{Explainer, Role};
use crate::{Rule, Rules};

/// What a pass may look for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Caution {
    /// Which entries of a table age.
    Ageing,
    /// The length of a `varbit` in a header.
    Lengths,
    /// The counter of a stack that a parser is handed.
    Counters,
}

pub(super) fn carries_pc(rule: Rule) -> bool {
    matches!(rule, Rule::Call | Rule::SubControl | Rule::TblCall | Rule::TblDecl | Rule::Loop)
}

/// The places where a secret may reach what `caution` names.
pub(crate) fn heed(program: &Program, lattice: &Lattice, caution: Caution) -> Vec<Diagnostic> {
    let rules = Rules::builtin();
    let mut checker = Checker::new(&rules, lattice);
    let mut pass = Pass::new(&mut checker, program, Some(Explainer::new(program, lattice, &rules)));
    pass.caution = Some(caution);
    pass.functions(Label::BOTTOM);
    if pass.work > WORK {
        return vec![Diagnostic::new(Span::NONE, "this program is too large to look through")];
    }
    let errors = pass.explainer.map(Explainer::into_errors).unwrap_or_default();
    let mut found: Vec<Diagnostic> = errors.into_iter().map(|error| error.diagnostic).collect();
    found.dedup_by_key(|diagnostic| diagnostic.span);
    found.iter_mut().for_each(|diagnostic| diagnostic.notes.clear());
    found
}

/// Whether a type has a `varbit` that no header inside it holds.
fn has_bare_varbit(program: &Program, base: Base) -> bool {
    match program.shape(base) {
        Shape::Scalar(base) => matches!(base, Base::Varbit(_)),
        Shape::Stack(element, _) => has_bare_varbit(program, element.base),
        Shape::Record(record) => {
            record.kind != RecordKind::Header
                && record.fields.iter().any(|field| has_bare_varbit(program, field.ty.base))
        }
    }
}

const LENGTH: Role<'static> = Role::Said("the length of a `varbit` in a header");

impl<'p> Pass<'_, 'p, '_> {
    fn observed(&mut self, pc: Pc, span: Span, [input, channel]: [Label; 2], roles: [Role<'p>; 2]) {
        let labels = [pc.label, input, channel];
        self.premises(Rule::Public, pc, span, labels, || [Role::Pc, roles[0], roles[1]]);
    }

    /// The controller is told of the entries that nothing has hit.
    pub(super) fn heed_ageing(&mut self, table: TableId, key: Label, span: Span) {
        if self.caution == Some(Caution::Ageing) && self.program.timed_tables.contains(&table) {
            let roles = [Role::Keys(table), Role::Said("the notices of idle timeouts")];
            self.observed(Pc::UNKNOWN, span, [key, Label::BOTTOM], roles);
        }
    }

    /// A `varbit`'s length shows wherever its header does. So it is kept as public as the header's
    /// validity: `extract` and copies of whole headers do so by the ordinary rules.
    #[inline]
    pub(super) fn heed_length(&mut self, pc: Pc, target: &Expr, new: &Typed, of: Option<&'p Expr>) {
        if self.caution != Some(Caution::Lengths) || !self.holds_length(new) {
            return;
        }
        if let Some(valid) = self.header_around(target) {
            let length = self.length(new, of);
            let source = of.map_or(Role::Said("what this call writes"), Role::Value);
            self.observed(pc, target.span, [length, valid], [source, LENGTH]);
        }
    }

    /// As [`Pass::heed_length`], for a field of a `{ ... }`, whose validity is public.
    #[inline]
    pub(super) fn heed_built_length(&mut self, record: Base, field: &'p Expr, typed: &Typed) {
        if self.caution == Some(Caution::Lengths)
            && self.program.is_record(record, RecordKind::Header)
            && self.holds_length(typed)
        {
            let labels = [self.length(typed, Some(field)), Label::BOTTOM];
            self.observed(
                Pc::fixed(Label::BOTTOM),
                field.span,
                labels,
                [Role::Value(field), LENGTH],
            );
        }
    }

    fn holds_length(&mut self, typed: &Typed) -> bool {
        let count = self.leaves(typed).len();
        self.afford(count) && has_bare_varbit(self.program, typed.ty.base)
    }

    fn length(&mut self, typed: &Typed, value: Option<&Expr>) -> Label {
        let fixed = value.filter(|value| is_constant_place(value));
        fixed.and_then(|place| self.header_around(place)).unwrap_or_else(|| self.joined(typed))
    }

    /// The label of the validity of the header that a place lies in.
    fn header_around(&mut self, place: &Expr) -> Option<Label> {
        let (ExprKind::Field(whole, _) | ExprKind::Index(whole, _)) = &place.kind else {
            return None;
        };
        let typed = self.declared_place(whole);
        if self.program.is_record(typed.ty.base, RecordKind::Header) {
            return Some(typed.ty.label);
        }
        self.header_around(whole)
    }

    /// A control may have shifted a secret stack under a secret before a parser gets it back.
    pub(super) fn heed_counter(&mut self, stack: &'p Expr, counter: Label) {
        if self.caution != Some(Caution::Counters) {
            return;
        }
        let program = self.program;
        let Some(mut parser) = self.within.map(|id| &program.functions[id]) else { return };
        let root = parser.params.iter().find(|param| Some(param.var) == stack.root());
        if root.is_none_or(|param| param.direction == Direction::Out) {
            return;
        }
        while let Some(owner) = parser.owner {
            parser = &program.functions[owner];
        }
        let mut handed = parser.params.iter().filter(|param| param.direction != Direction::Out);
        if handed.any(|param| self.has_secret_counter(program.vars[param.var].ty)) {
            let source = Role::Said("the counter of a stack that the parser is handed");
            let roles = [source, Role::Said("the course of the parser")];
            self.observed(Pc::fixed(Label::BOTTOM), stack.span, [counter, Label::BOTTOM], roles);
        }
    }
}

/// Whether an expression names one place, whatever the state.
fn is_constant_place(expr: &Expr) -> bool {
    match &expr.kind {
        ExprKind::Field(whole, _) => is_constant_place(whole),
        ExprKind::Index(whole, index) => {
            matches!(index.kind, ExprKind::Literal(..)) && is_constant_place(whole)
        }
        other => matches!(other, ExprKind::Var(_)),
    }
}
