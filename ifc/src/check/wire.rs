//! `emit` and `extract`, against the labels that their argument has at the boundary.
//!
//! Those come from the header's type and from the way to it through the parameter of the parser or
//! deparser. So where the argument is a helper's parameter, the matter waits for each call of that.

use std::collections::{BTreeMap, HashSet};

use core_p4::{
    Arg, Base, Expr, ExprKind, FnId, FunctionKind, Label, RecordKind, Span, VarId, limits,
};

use super::labels::{Leaves, Typed};
use super::pass::{Pass, Pc};
use crate::Rule;
use crate::explain::Role;
use crate::places::{Place, Uses, whole_of};

/// What keeping one crossing counts as, in leaves of work.
const KEPT: usize = 256;

/// A part of a value that goes to or comes from the packet.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Crossing {
    /// The fields from the value to that part. An element of a stack is 0.
    path: Vec<u32>,
    kind: Kind,
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Kind {
    /// With what decides, inside the helpers so far, whether and what is emitted.
    Emit(Label),
    /// With the helpers' parameters that hold the part on its way up, and its first leaf in each.
    Extract(Vec<(FnId, VarId, usize)>),
}

/// The crossings that wait for a call, each with the parameter that it is a part of.
#[derive(Default)]
pub(super) struct Waiting {
    /// In the function that is being checked.
    open: Vec<(VarId, Crossing)>,
    by_function: BTreeMap<FnId, Vec<(VarId, Crossing)>>,
    /// The function of each parameter, once one is asked for.
    owners: BTreeMap<VarId, FnId>,
}

impl Crossing {
    pub(super) const EMIT: Self = Self { path: Vec::new(), kind: Kind::Emit(Label::BOTTOM) };
    pub(super) const EXTRACT: Self = Self { path: Vec::new(), kind: Kind::Extract(Vec::new()) };
}

impl<'p> Pass<'_, 'p, '_> {
    /// Checks a function's body, and keeps the crossings that wait for its calls.
    pub(super) fn with_crossings(&mut self, id: FnId, check: impl FnOnce(&mut Self)) {
        let outer = std::mem::take(&mut self.waiting.open);
        check(self);
        let mut own = std::mem::replace(&mut self.waiting.open, outer);
        let mut seen = HashSet::new();
        own.retain(|waiting| seen.insert(waiting.clone()));
        if !own.is_empty() {
            self.waiting.by_function.insert(id, own);
        }
    }

    /// How many crossings wait so far, for [`Pass::repeated_under`].
    pub(super) fn crossings(&self) -> usize {
        self.waiting.open.len()
    }

    /// A loop's body is checked before its pc is known, so that comes to its crossings late.
    pub(super) fn repeated_under(&mut self, from: usize, pc: Label) {
        for (_, crossing) in &mut self.waiting.open[from..] {
            if let Kind::Emit(own) = &mut crossing.kind {
                *own = self.lattice.join(*own, pc);
            }
        }
    }

    /// Takes up what waits for a call of `callee`, which `decider` decides besides the pc.
    #[inline]
    pub(super) fn pass_on(&mut self, pc: Pc, decider: Label, callee: FnId, args: &'p [Arg]) {
        let Some(waiting) = self.waiting.by_function.get(&callee).cloned() else { return };
        let params = &self.program.functions[callee].params;
        for (var, crossing) in waiting {
            let crossing = self.decided(crossing, decider);
            let arg = args.iter().find(|arg| params[arg.param as usize].var == var);
            match arg {
                Some(arg) => self.cross(pc, arg.value.span, &arg.value, crossing),
                // The control plane or `_` stands for the argument.
                None if params.iter().any(|param| param.var == var) => {
                    let typed = self.declared(self.program.vars[var].ty);
                    let span = self.program.vars[var].span;
                    self.settle(pc, span, (&typed, Role::Var(var, 0)), false, crossing);
                }
                None => self.wait(pc, var, crossing),
            }
        }
    }

    fn decided(&self, mut crossing: Crossing, by: Label) -> Crossing {
        if let Kind::Emit(own) = &mut crossing.kind {
            *own = self.lattice.join(*own, by);
        }
        crossing
    }

    fn wait(&mut self, pc: Pc, var: VarId, crossing: Crossing) {
        let waiting = (var, self.decided(crossing, pc.label));
        if self.afford(KEPT) {
            self.waiting.open.push(waiting);
        }
    }

    /// Follows a value back to where it comes from.
    pub(super) fn cross(&mut self, pc: Pc, span: Span, value: &'p Expr, mut crossing: Crossing) {
        let program = self.program;
        if !self.afford(1 + crossing.path.len()) {
            return;
        }
        if let Some((whole, position)) = whole_of(value) {
            if let ExprKind::Index(_, index) = &value.kind {
                let index = self.label(pc, index);
                crossing = self.decided(crossing, index);
            }
            crossing.path.insert(0, position);
            return limits::descend(|| self.cross(pc, span, whole, crossing));
        }
        match &value.kind {
            ExprKind::Mux(guard, yes, no) => {
                let guard = self.label(pc, guard);
                let crossing = self.decided(crossing, guard);
                limits::descend(|| self.cross(pc, span, yes, crossing.clone()));
                limits::descend(|| self.cross(pc, span, no, crossing));
            }
            ExprKind::Record(base, items) if !program.is_record(*base, RecordKind::Header) => {
                let wanted = (!crossing.path.is_empty()).then(|| crossing.path.remove(0));
                let is_stack = program.record(*base).is_none();
                for (position, item) in items {
                    if is_stack || wanted.is_none_or(|wanted| wanted == *position) {
                        limits::descend(|| self.cross(pc, span, item, crossing.clone()));
                    }
                }
            }
            &ExprKind::Var(var) => self.cross_variable(pc, span, var, crossing),
            _ => {
                let typed = self.expr(pc, value);
                self.settle(pc, span, (&typed, Role::Value(value)), false, crossing);
            }
        }
    }

    fn cross_variable(&mut self, pc: Pc, span: Span, var: VarId, mut crossing: Crossing) {
        let program = self.program;
        if self.waiting.owners.is_empty() {
            for (id, function) in program.functions.iter() {
                self.waiting.owners.extend(function.params.iter().map(|param| (param.var, id)));
            }
        }
        let owner = self.waiting.owners.get(&var).copied();
        let Some(helper) = owner.filter(|&id| !self.is_block(id)) else {
            let typed = self.declared(program.vars[var].ty);
            return self.settle(pc, span, (&typed, Role::Var(var, 0)), owner.is_some(), crossing);
        };
        if let Kind::Extract(holders) = &mut crossing.kind {
            let mut path = crossing.path.iter();
            let part =
                path.try_fold(Place::whole(program, var), |at, &step| at.part(program, step));
            holders.extend(part.map(|part| (helper, var, part.start)));
        }
        self.wait(pc, var, crossing);
    }

    /// Whether nothing in the program calls a function, so that its parameters are the boundary's.
    fn is_block(&self, id: FnId) -> bool {
        let function = &self.program.functions[id];
        matches!(function.kind, FunctionKind::Control | FunctionKind::Parser)
            && function.owner.is_none()
    }

    /// T-Emit or T-Extract, now that the whole is known. Only a block's parameter lends its labels.
    fn settle(
        &mut self,
        pc: Pc,
        span: Span,
        (whole, role): (&Typed, Role<'p>),
        is_param: bool,
        Crossing { path, kind }: Crossing,
    ) {
        let (program, mut part, mut start) = (self.program, whole.clone(), 0);
        for &step in &path {
            let record = program.record(part.ty.base);
            start += record.map_or(0, |record| program.leaf_offset(record, step as usize));
            part = self.part(&part, step);
        }
        let own = self.leaves(&part);
        let wire: Leaves = match is_param {
            true => own.clone(),
            false => arch::labels_by_type(program, self.lattice, whole.ty.base, &path).into(),
        };
        let (base, leaf_of): (Base, _) = (part.ty.base, |leaf| match role {
            Role::Var(var, _) => Role::Var(var, start + leaf),
            other => other,
        });
        match kind {
            Kind::Emit(decider) => {
                for (leaf, (&lhs, &rhs)) in wire.iter().zip(&own).enumerate() {
                    let chooser = Role::Said("what decides that this is emitted");
                    let source = if self.lattice.leq(rhs, lhs) { chooser } else { leaf_of(leaf) };
                    let labels = [pc.label, lhs, self.lattice.join(rhs, decider)];
                    self.require(Rule::Emit, pc, span, labels, || {
                        [Role::Pc, Role::Wire(base, leaf), source]
                    });
                }
            }
            Kind::Extract(holders) if wire.iter().any(|&label| label != Label::BOTTOM) => {
                holders.into_iter().for_each(|holder| self.extracted(holder, &wire, leaf_of));
            }
            Kind::Extract(_) => {}
        }
    }

    /// A helper may hold extracted bits under a lower label, as long as it does not read them.
    fn extracted(
        &mut self,
        (helper, var, start): (FnId, VarId, usize),
        wire: &[Label],
        source: impl Fn(usize) -> Role<'p>,
    ) {
        let held = self.leaves(&self.declared(self.program.vars[var].ty));
        let uses = Uses::of(self.program, helper, var);
        self.work += uses.visited;
        for (span, leaves) in uses.reads {
            if !self.afford(leaves.len()) {
                return;
            }
            for leaf in leaves.start.max(start)..leaves.end.min(start + wire.len()) {
                let roles = || [source(leaf - start), Role::Param(helper, var, leaf)];
                let labels = [wire[leaf - start], held[leaf]];
                self.require(Rule::Extract, Pc::fixed(Label::BOTTOM), span, labels, roles);
            }
        }
    }
}
