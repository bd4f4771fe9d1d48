//! Statements that any control of a package may have, beside those of a lone control.

use core_p4::{
    Base, Call, Callee, Direction, ExprKind, Function, FunctionKind, Param, RecordKind, Span,
    StmtKind, Type, TypeDef,
};
use ifc::Rule;

use super::Production;
use super::headers::is_copy;
use crate::generate::features::Feature::{self, *};
use crate::generate::judge::{Fit, Want};
use crate::generate::{Builder, Context, Made};

const STATEMENTS: &[(Feature, usize, Production)] = &[
    (SetValid, 6, |b, cx| b.set_valid(cx)),
    (SetValid, 8, |b, cx| b.guarded(cx, Builder::set_valid)),
    (HeaderCopy, 8, |b, cx| b.copy_header(cx)),
    (UnionCopy, 8, |b, cx| b.guarded(cx, Builder::set_valid)),
    (UnionCopy, 8, |b, cx| b.copy_header(cx)),
    (HeaderCopy, 4, |b, cx| b.guarded(cx, Builder::copy_header)),
    (SecretLength, 8, |b, cx| b.guarded(cx, Builder::copy_varbit)),
    (Generic, 10, |b, cx| b.generic_choice(cx)),
];

impl Builder<'_> {
    pub(in crate::generate) fn in_any_control(&mut self, cx: Context) -> Option<StmtKind> {
        self.features.pick(&mut self.rng, STATEMENTS)?(self, cx)
    }

    /// What `make` gives, under a guard of its own: a secret one if it can be.
    pub(in crate::generate) fn guarded(
        &mut self,
        cx: Context,
        make: impl Fn(&mut Self, Context) -> Option<StmtKind>,
    ) -> Option<StmtKind> {
        let judge = self.judge;
        [true, false].into_iter().find_map(|may_raise| {
            let guard = self.guard(cx, Base::Bool, |guard| {
                let is_harmless = judge.lattice.leq(guard.now, cx.pc.now);
                Fit::allowed_if(may_raise || is_harmless)
                    .and(|| judge.ask(Rule::Cond, [cx.pc, guard]))
            })?;
            let made = make(self, self.under(cx, Rule::Cond, guard.label()))?;
            Some(StmtKind::If(guard.expr, vec![made.into()], Vec::new()))
        })
    }

    /// An assignment of what `make` gives to a place of that scalar type.
    pub(super) fn assign_from(
        &mut self,
        cx: Context,
        base: Base,
        make: fn(&mut Self, Context, Want<'_>) -> Option<Made>,
    ) -> Option<StmtKind> {
        let judge = self.judge;
        let fit = |lhs, rhs| judge.ask(Rule::Assign, [cx.pc, lhs, rhs]);
        let (target, _) =
            self.sink(cx, |_, found| found == base, |lhs| judge.somehow(|rhs| fit(lhs, rhs)))?;
        let value = make(self, cx, &|_, rhs| fit(target.label(), rhs))?;
        Some(StmtKind::Assign(target.expr, value.expr))
    }

    fn copy_header(&mut self, cx: Context) -> Option<StmtKind> {
        let is_header = |this: &Self, base| this.program.is_record(base, RecordKind::Header);
        self.assign_to(Context { operators: 0, ..cx.varying() }, is_header)
    }

    fn copy_varbit(&mut self, cx: Context) -> Option<StmtKind> {
        self.assign_to(Context { operators: 0, ..cx.varying() }, |_, base| {
            matches!(base, Base::Varbit(_))
        })
    }

    /// A typedef that is printed as a type parameter.
    pub(super) fn type_parameter(&mut self, ty: Type) -> Type {
        let name = self.fresh("G");
        self.plan.spelling.generics.push(name.clone());
        self.plan.spelling.infers = true;
        self.define(TypeDef::Alias { name, ty, builtin: false, span: Span::NONE }).public()
    }

    /// `x = pick(c, a, b)`, where `pick` is generic, so that the front end infers its labels.
    fn generic_choice(&mut self, cx: Context) -> Option<StmtKind> {
        let judge = self.judge;
        let suits = |this: &Self, base| {
            !is_copy(&this.program, base)
                && !this.has_varbit(base)
                && !matches!(base, Base::Varbit(_))
        };
        let (target, base) =
            self.sink(cx, suits, |lhs| judge.ask(Rule::Assign, [cx.pc, lhs, lhs]))?;
        let ty = self.type_parameter(base.labelled(self.type_of_place(&target.expr).label));
        let vars = [("c", Base::Bool.public()), ("a", ty), ("b", ty)]
            .map(|(name, ty)| self.new_var(name.into(), ty));
        let [guard, yes, no] = vars.map(|var| Box::new(ExprKind::Var(var).into()));
        let mut pick = Function::new(FunctionKind::Function, self.fresh("pick"));
        pick.params = vars.map(|var| Param { var, direction: Direction::In }).into();
        (pick.result, pick.body) =
            (ty, vec![StmtKind::Return(Some(ExprKind::Mux(guard, yes, no).into())).into()]);
        let id = self.program.functions.push(pick);
        let callee = self.declared(id)?;
        judge.ask(Rule::Call, [cx.pc, callee.pc]).allowed()?;
        let args = self.arguments(Context { operators: 0, ..cx.varying() }, id, true)?;
        // A literal would not tell the front end its type.
        if args.iter().any(|arg| arg.param > 0 && arg.value.root().is_none()) {
            return None;
        }
        self.program.globals.push(id);
        Some(StmtKind::Assign(
            target.expr,
            ExprKind::Call(Call { callee: Callee::Function(id), args }).into(),
        ))
    }
}
