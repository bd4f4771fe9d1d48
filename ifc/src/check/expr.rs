//! Expressions and l-values: Γ ⊢pc exp : ⟨τ, χ⟩.

use core_p4::{
    Base, BinOp, Cursor, Expr, ExprKind, Label, Outcome, RecordKind, Shape, Span, limits,
};
use smallvec::smallvec;

use super::labels::{Leaves, Typed};
use super::pass::{Pass, Pc};
use crate::Rule;
use crate::explain::Role::{self, Leaf, Value};

impl<'p> Pass<'_, 'p, '_> {
    /// A variable has its declared type (T-Var), and every literal is bottom.
    #[inline]
    pub(super) fn expr(&mut self, pc: Pc, expr: &'p Expr) -> Typed {
        match &expr.kind {
            ExprKind::Var(var) => self.declared(self.program.vars[*var].ty),
            ExprKind::Literal(_, base) => self.constant(*base),
            _ => limits::descend(|| self.expr_rule(pc, expr)),
        }
    }

    /// The label of a scalar, or the join of a compound's leaves.
    #[inline]
    pub(super) fn label(&mut self, pc: Pc, expr: &'p Expr) -> Label {
        let typed = self.expr(pc, expr);
        self.joined(&typed)
    }

    fn expr_rule(&mut self, pc: Pc, expr: &'p Expr) -> Typed {
        let span = expr.span;
        match &expr.kind {
            ExprKind::Literal(..) | ExprKind::Var(_) => self.expr(pc, expr),
            ExprKind::Index(stack, index) => {
                let stack = self.expr(pc, stack);
                let (element, position) = (self.part(&stack, 0), self.label(pc, index));
                let result = self.leaves(&element).into_iter().enumerate().map(|(leaf, label)| {
                    self.derive(Rule::Index, pc, span, [position, label], || {
                        [Value(index), Leaf(expr, leaf)]
                    })
                });
                let result = result.collect();
                self.listed(element.ty.base, result)
            }
            ExprKind::Binary(op, left, right) => {
                let operands = [self.expr(pc, left), self.expr(pc, right)];
                self.binary(pc, *op, span, &operands, [left, right])
            }
            ExprKind::Record(base, fields) => self.record(pc, *base, fields),
            // T-MemRec and T-MemHdr.
            ExprKind::Field(record, field) => {
                let record = self.expr(pc, record);
                self.part(&record, *field)
            }
            ExprKind::Call(call) => self.call(pc, call, span),

            ExprKind::Unary(_, operand) => self.unary(Rule::UnOp, pc, span, operand, None),
            ExprKind::Cast(to, operand) => {
                self.unary(Rule::Cast, pc, span, operand, Some(self.program.unfold(*to)))
            }
            ExprKind::Slice(whole, high, low) => {
                self.unary(Rule::Slice, pc, span, whole, Some(Base::Bit(high - low + 1)))
            }
            ExprKind::Logic(_, left, right) => {
                let first = self.label(pc, left);
                let second = self.under(Rule::Logic, pc, (left, first), |pass, branch| {
                    pass.label(branch, right)
                });
                let roles = || [Role::Pc, Value(left), Value(right)];
                Typed::scalar(
                    Base::Bool,
                    self.derive(Rule::Logic, pc, span, [pc.label, first, second], roles),
                )
            }
            ExprKind::Mux(guard, yes, no) => {
                let chooser = self.label(pc, guard);
                let (first, second) =
                    self.under(Rule::Mux, pc, (guard, chooser), |pass, branch| {
                        (pass.expr(branch, yes), pass.expr(branch, no))
                    });
                let arms = self.leaves(&first).into_iter().zip(self.leaves(&second));
                // The branch's pc may lean on the premises, so they apply even if there is no leaf.
                if arms.len() == 0 {
                    let top = self.lattice.top();
                    self.require(Rule::Mux, pc, span, [pc.label, chooser, top, top], || {
                        [Role::Pc, Value(guard), Role::None, Role::None]
                    });
                }
                let result = arms.enumerate().map(|(leaf, (a, b))| {
                    let roles = || [Role::Pc, Value(guard), Leaf(yes, leaf), Leaf(no, leaf)];
                    self.derive(Rule::Mux, pc, span, [pc.label, chooser, a, b], roles)
                });
                let result = result.collect();
                self.listed(first.ty.base, result)
            }
            ExprKind::IsValid(header) => {
                let typed = self.expr(pc, header);
                let valid = self.validity(&typed);
                Typed::scalar(
                    Base::Bool,
                    self.derive(Rule::IsValid, pc, span, [valid], || [Value(header)]),
                )
            }
            ExprKind::Apply(table, outcome) => {
                let key = self.apply(pc, *table, span);
                let base =
                    if *outcome == Outcome::ActionRun { Base::Action(*table) } else { Base::Bool };
                Typed::scalar(
                    base,
                    self.derive(Rule::TblResult, pc, span, [key], || [Role::Keys(*table)]),
                )
            }
            ExprKind::Cursor(stack, cursor) => {
                let typed = self.expr(pc, stack);
                self.cursor(pc, stack, &typed, *cursor)
            }
        }
    }

    pub(super) fn binary(
        &mut self,
        pc: Pc,
        op: BinOp,
        span: Span,
        [a, b]: &[Typed; 2],
        [left, right]: [&'p Expr; 2],
    ) -> Typed {
        let (rule, base) = match op {
            BinOp::Concat => (Rule::Concat, self.program.concat_type(a.ty.base, b.ty.base)),
            _ if !self.is_scalar(a) => (Rule::Equal, Base::Bool),
            _ => (Rule::BinOp, if op.compares() { Base::Bool } else { a.ty.base }),
        };
        let labels = [self.joined(a), self.joined(b)];
        Typed::scalar(base, self.derive(rule, pc, span, labels, || [Value(left), Value(right)]))
    }

    fn unary(
        &mut self,
        rule: Rule,
        pc: Pc,
        span: Span,
        operand: &'p Expr,
        result: Option<Base>,
    ) -> Typed {
        let ty = self.expr(pc, operand).ty;
        Typed::scalar(
            result.unwrap_or(ty.base),
            self.derive(rule, pc, span, [ty.label], || [Value(operand)]),
        )
    }

    /// T-Rec: each field keeps its labels. A stack's elements share theirs, so those are joined.
    fn record(&mut self, pc: Pc, base: Base, fields: &'p [(u32, Expr)]) -> Typed {
        let mut parts: Vec<(u32, Leaves)> = Vec::with_capacity(fields.len());
        for (position, field) in fields {
            let typed = self.expr(pc, field);
            self.heed_built_length(base, field, &typed);
            parts.push((*position, self.leaves(&typed)));
        }
        parts.sort_by_key(|(position, _)| *position);
        let parts = parts.into_iter().map(|(_, leaves)| leaves);
        let leaves = match self.program.shape(base) {
            Shape::Record(record) => {
                let valid = (record.kind == RecordKind::Header).then_some(Label::BOTTOM);
                valid.into_iter().chain(parts.flatten()).collect()
            }
            Shape::Stack(..) | Shape::Scalar(_) => {
                let join = |all: Leaves, one: Leaves| {
                    all.iter().zip(one).map(|(&a, b)| self.lattice.join(a, b)).collect()
                };
                parts.fold(smallvec![Label::BOTTOM; self.program.leaf_count(base)], join)
            }
        };
        self.listed(base, leaves)
    }

    /// A switch may leave a union as it is when an invalid header is copied into it. So in a
    /// package, the validity of the `source` decides that of each sibling of the `target`.
    #[inline]
    pub(super) fn copies_member(&mut self, target: &'p Expr, source: &Typed, role: Role<'p>) {
        let program = self.program;
        let ExprKind::Field(whole, written) = &target.kind else { return };
        if program.packages.is_empty() || !program.is_record(source.ty.base, RecordKind::Header) {
            return;
        }
        let typed = self.declared_place(whole);
        let Some(union) = program.record(typed.ty.base) else { return };
        if union.kind != RecordKind::Union {
            return;
        }
        let valid = self.validity(source);
        for member in (0..union.fields.len() as u32).filter(|member| member != written) {
            let sibling = self.part(&typed, member).ty.label;
            let roles = || [role, Leaf(whole, program.leaf_offset(union, member as usize))];
            let pc = Pc::fixed(Label::BOTTOM);
            self.require(Rule::UnionCopy, pc, target.span, [valid, sibling], roles);
        }
    }

    /// The declared type of an l-value, with no rule applied.
    pub(super) fn declared_place(&self, place: &Expr) -> Typed {
        let ty = crate::places::type_of(self.program, self.lattice, place);
        self.declared(ty.unwrap_or(Base::Unit.public()))
    }

    /// An l-value that is about to be written as a whole.
    pub(super) fn target(&mut self, pc: Pc, expr: &'p Expr) -> Typed {
        let ExprKind::Field(whole, written) = &expr.kind else { return self.lvalue(pc, expr) };
        let (program, typed) = (self.program, self.lvalue(pc, whole));
        if let Some(union) =
            program.record(typed.ty.base).filter(|record| record.kind == RecordKind::Union)
        {
            for member in (0..union.fields.len() as u32).filter(|member| member != written) {
                let sibling = self.part(&typed, member).ty.label;
                let roles = || [Role::Pc, Leaf(whole, program.leaf_offset(union, member as usize))];
                self.require(Rule::Union, pc, expr.span, [pc.label, sibling], roles);
            }
        }
        self.part(&typed, *written)
    }

    /// An l-value has its declared type: nothing that `goes inout` may be raised.
    fn lvalue(&mut self, pc: Pc, expr: &'p Expr) -> Typed {
        match &expr.kind {
            ExprKind::Field(record, field) => {
                let record = self.lvalue(pc, record);
                self.part(&record, *field)
            }
            ExprKind::Index(stack, index) => {
                let stack = self.lvalue(pc, stack);
                let (element, position) = (self.part(&stack, 0), self.label(pc, index));
                for (leaf, label) in self.leaves(&element).into_iter().enumerate() {
                    self.require(Rule::IndexWrite, pc, expr.span, [position, label], || {
                        [Value(index), Leaf(expr, leaf)]
                    });
                }
                element
            }
            ExprKind::Slice(whole, high, low) => {
                Typed::scalar(Base::Bit(high - low + 1), self.lvalue(pc, whole).ty.label)
            }
            ExprKind::Cursor(stack, cursor @ (Cursor::Next | Cursor::Last)) => {
                let typed = self.lvalue(pc, stack);
                self.cursor(pc, stack, &typed, *cursor)
            }
            // Base typing lets nothing but a variable get here.
            _ => self.expr(pc, expr),
        }
    }
}
