//! The state of one pass, and the calls that ask the table.

use core_p4::{FnId, Label, Lattice, Program, Span, Type};

use super::Checker;
use super::caution::{self, Caution};
use super::labels::Leaves;
use super::loops::Jumps;
use super::parser::Counters;
use super::wire::Waiting;
use crate::Rule;
use crate::explain::{Effects, Explainer, Role};

/// The pc: a label, joined with an unknown if `open`.
///
/// Inside a function, table or loop, the unknown is the pc at which that is reached. A premise
/// `join(unknown, k) <= b` splits in two: `k <= b` is checked at once, and `b` bounds the unknown.
/// The meet of those bounds is the greatest pc at which the whole checks.
#[derive(Clone, Copy, Debug)]
pub(super) struct Pc {
    pub(super) label: Label,
    open: bool,
}

impl Pc {
    pub(super) const UNKNOWN: Pc = Pc { label: Label::BOTTOM, open: true };

    pub(super) fn fixed(label: Label) -> Self {
        Self { label, open: false }
    }

    pub(super) fn at_least(label: Label) -> Self {
        Self { label, open: true }
    }
}

pub(super) struct Pass<'c, 'p, 'r> {
    pub(super) checker: &'c mut Checker<'r>,
    pub(super) program: &'p Program,
    pub(super) lattice: &'r Lattice,
    /// Whether every premise so far has held.
    pub(super) sound: bool,
    pub(super) work: u64,
    pub(super) wide: Vec<(Type, Leaves)>,
    /// The meet of the bounds on the unknown pc.
    bound: Label,
    pub(super) within: Option<FnId>,
    pub(super) jumps: Jumps,
    pub(super) counters: Counters<'p>,
    pub(super) waiting: Waiting,
    pub(super) explainer: Option<Explainer<'p>>,
    /// What this pass looks for in place of flow errors.
    pub(super) caution: Option<Caution>,
}

impl<'c, 'p, 'r> Pass<'c, 'p, 'r> {
    pub(super) fn new(
        checker: &'c mut Checker<'r>,
        program: &'p Program,
        explainer: Option<Explainer<'p>>,
    ) -> Self {
        let lattice = checker.lattice;
        let (jumps, counters) = Default::default();
        Self {
            checker,
            program,
            lattice,
            sound: true,
            work: 0,
            wide: Vec::new(),
            bound: lattice.top(),
            within: None,
            jumps,
            counters,
            waiting: Waiting::default(),
            explainer,
            caution: None,
        }
    }

    /// Checks a rule's premises. `labels` has one label for each name of the rule, and `roles`
    /// tells, for messages only, what each stands for.
    #[inline]
    pub(super) fn require<const N: usize>(
        &mut self,
        rule: Rule,
        pc: Pc,
        span: Span,
        labels: [Label; N],
        roles: impl Fn() -> [Role<'p>; N],
    ) {
        if self.caution.is_none() || caution::carries_pc(rule) {
            self.premises(rule, pc, span, labels, roles);
        }
    }

    #[inline]
    pub(super) fn premises<const N: usize>(
        &mut self,
        rule: Rule,
        pc: Pc,
        span: Span,
        labels: [Label; N],
        roles: impl Fn() -> [Role<'p>; N],
    ) {
        self.checker.uses[rule as usize] += 1;
        for (position, premise) in self.checker.rules.row(rule).require.iter().enumerate() {
            let above = premise.above.eval(self.lattice, &labels);
            let holds = self.lattice.leq(premise.below.eval(self.lattice, &labels), above);
            let bounds_pc = pc.open && premise.below.has_pc();
            self.sound &= holds;
            if bounds_pc {
                self.bound = self.lattice.meet(self.bound, above);
            }
            if let Some(explainer) = &mut self.explainer {
                if !holds {
                    explainer.failure(rule, position, span, &labels, &roles());
                }
                if bounds_pc {
                    explainer.effect(rule, position, span, above, &roles());
                }
            }
        }
    }

    /// Checks a rule that yields a label, and gives that label.
    #[inline]
    pub(super) fn derive<const N: usize>(
        &mut self,
        rule: Rule,
        pc: Pc,
        span: Span,
        labels: [Label; N],
        roles: impl Fn() -> [Role<'p>; N],
    ) -> Label {
        self.require(rule, pc, span, labels, roles);
        self.checker.rules.result(rule, self.lattice, &labels)
    }

    /// Checks what a guard controls, at the pc that the rule gives it.
    #[inline]
    pub(super) fn under<T>(
        &mut self,
        rule: Rule,
        pc: Pc,
        (guard, label): (&'p core_p4::Expr, Label),
        check: impl FnOnce(&mut Self, Pc) -> T,
    ) -> T {
        let keeps_pc =
            self.checker.rules.row(rule).branch.as_ref().is_some_and(|term| term.has_pc());
        let branch = Pc {
            label: self.checker.rules.branch(rule, self.lattice, pc.label, label),
            open: pc.open && keeps_pc,
        };
        let raises = branch.label != pc.label;
        if raises && let Some(explainer) = &mut self.explainer {
            explainer.raise(guard, label);
        }
        let result = check(self, branch);
        if raises && let Some(explainer) = &mut self.explainer {
            explainer.lower();
        }
        result
    }

    /// Checks something at an unknown pc. Gives the greatest pc at which it checks, and a record
    /// of what bounds that.
    pub(super) fn greatest_pc(&mut self, check: impl FnOnce(&mut Self)) -> (Label, Effects) {
        let outer = std::mem::replace(&mut self.bound, self.lattice.top());
        if let Some(explainer) = &mut self.explainer {
            explainer.open();
        }
        check(self);
        let effects = self.explainer.as_mut().map(Explainer::close).unwrap_or_default();
        (std::mem::replace(&mut self.bound, outer), effects)
    }
}
