//! Calls and their arguments, and the choice of a table to apply.

use core_p4::{
    Arg, Base, Call, Callee, Direction, ExprKind, FnId, Function, FunctionKind, StmtKind,
};
use ifc::Rule;

use super::features::Feature;
use super::judge::{Fit, Two, Want};
use super::places::Appliable;
use super::{Builder, Context, Made};

impl Builder<'_> {
    /// The position of the best of `count` candidates, from a random start.
    #[inline]
    pub(super) fn best_of(
        &mut self,
        count: usize,
        fit: impl Fn(&Self, usize) -> Fit,
    ) -> Option<usize> {
        let start = self.rng.below(count);
        let fits = (start..count).chain(0..start).map(|position| (fit(self, position), position));
        fits.filter(|(fit, _)| *fit != Fit::Refused)
            .max_by_key(|(fit, _)| *fit)
            .map(|(_, position)| position)
    }

    /// A table to apply, whose key's label suits. One that is not yet applied comes first.
    pub(super) fn pick_table(
        &mut self,
        cx: Context,
        key_fit: impl Fn(Two) -> Fit,
    ) -> Option<Appliable> {
        let fit = |this: &Self, position: usize| {
            let table = this.scope.tables[position];
            this.judge
                .ask(Rule::TblCall, [cx.pc, table.pc])
                .and(|| key_fit(table.key))
                .telling_if(!table.used)
                .novel_if(table.novel && !table.used)
        };
        let position = self.best_of(if cx.tables { self.scope.tables.len() } else { 0 }, fit)?;
        self.scope.tables[position].used = true;
        Some(self.scope.tables[position])
    }

    fn call(
        &mut self,
        cx: Context,
        rule: Rule,
        suits: impl Fn(&Self, &Function) -> Fit,
    ) -> Option<Call> {
        let fit = |this: &Self, position: usize| {
            let callee = this.scope.functions[position];
            let fit = suits(this, &this.program.functions[callee.id]);
            fit.and(|| this.judge.ask(rule, [cx.pc, callee.pc]))
                .telling_if(!callee.used)
                .novel_if(callee.novel && !callee.used)
        };
        let position = self.best_of(self.scope.functions.len(), fit)?;
        let id = self.scope.functions[position].id;
        let mut args = self.arguments(cx, id, true)?;
        if self.features.roll(&mut self.rng, Feature::Named, 40) {
            self.rng.shuffle(&mut args);
        }
        self.scope.functions[position].used = true;
        Some(Call { callee: Callee::Function(id), args })
    }

    /// A call or table application that only the rules in force allow here, or that reaches a
    /// declaration which only they allow, if there is one.
    pub(super) fn novel_call(&mut self, cx: Context) -> Option<StmtKind> {
        let judge = self.judge;
        let is_novel = |rule, pc, unreached: bool| {
            judge.ask(rule, [cx.pc, pc]).novel_if(unreached) == Fit::Novel
        };
        if self
            .scope
            .tables
            .iter()
            .any(|table| is_novel(Rule::TblCall, table.pc, table.novel && !table.used))
        {
            return self.pick_table(cx, |_| Fit::Allowed).map(|table| StmtKind::Apply(table.id));
        }
        let is_control = |id| self.program.functions[id].kind == FunctionKind::Control;
        let rule = |id| if is_control(id) { Rule::SubControl } else { Rule::Call };
        let callee =
            self.scope.functions.iter().find(|callee| {
                is_novel(rule(callee.id), callee.pc, callee.novel && !callee.used)
            })?;
        self.call_stmt(cx, is_control(callee.id))
    }

    pub(super) fn call_stmt(&mut self, cx: Context, of_control: bool) -> Option<StmtKind> {
        // Controls are applied in `apply` blocks alone, and a top-level function calls no action.
        let suits = |this: &Self, callee: &Function| match callee.kind {
            FunctionKind::Control if of_control && cx.within == FunctionKind::Control => {
                Fit::Allowed
            }
            FunctionKind::Action
                if !of_control && (cx.within != FunctionKind::Function || this.in_control()) =>
            {
                Fit::Allowed
            }
            FunctionKind::Function if !of_control => Fit::Allowed,
            _ => Fit::Refused,
        };
        self.call(cx, if of_control { Rule::SubControl } else { Rule::Call }, suits)
            .map(StmtKind::Call)
    }

    pub(super) fn call_expr(&mut self, cx: Context, base: Base, want: Want<'_>) -> Option<Made> {
        let suits = |this: &Self, callee: &Function| match this.program.unfold(callee.result.base)
            == base
        {
            true => Fit::all(
                this.leaves(callee.result)
                    .into_iter()
                    .enumerate()
                    .map(|(leaf, label)| want(leaf, label)),
            ),
            false => Fit::Refused,
        };
        let call = self.call(cx, Rule::Call, suits)?;
        let labels = self.leaves(self.program.result(call.callee));
        Some(Made { expr: ExprKind::Call(call).into(), labels })
    }

    /// Arguments for a function's parameters; in a table's list, not `with_data`.
    pub(super) fn arguments(
        &mut self,
        cx: Context,
        callee: FnId,
        with_data: bool,
    ) -> Option<Vec<Arg>> {
        let (judge, mut args) = (self.judge, Vec::<Arg>::new());
        let inner = if with_data { cx.inner() } else { cx };
        for position in 0..self.program.functions[callee].params.len() {
            let param = self.program.functions[callee].params[position];
            let ty = self.program.vars[param.var].ty;
            let (base, labels) = (self.program.unfold(ty.base), self.leaves(ty));
            let rule = match param.direction {
                Direction::Data if !with_data => continue,
                Direction::In | Direction::Data => Rule::ArgIn,
                Direction::InOut => Rule::ArgInOut,
                Direction::Out => Rule::ArgOut,
            };
            let want = |leaf: usize, arg| judge.ask(rule, [cx.pc, arg, labels[leaf]]);
            let value = if rule == Rule::ArgIn {
                self.expr(inner, base, &want)?.expr
            } else if let Some(alias) = self.alias(callee, &args, position) {
                alias
            } else if rule == Rule::ArgOut && with_data && self.rng.percent(5) {
                continue;
            } else {
                self.written_argument(inner, base, &want)?
            };
            args.push(Arg { param: position as u32, value });
        }
        Some(args)
    }

    /// A place of the type, or now and then a slice of a wider one.
    fn written_argument(
        &mut self,
        cx: Context,
        base: Base,
        want: Want<'_>,
    ) -> Option<core_p4::Expr> {
        if let Base::Bit(width) = base
            && self.features.roll(&mut self.rng, Feature::SliceWrite, 15)
            && let Some((whole, _)) =
                self.target(cx, |_, found| matches!(found, Base::Bit(all) if all >= width), want)
        {
            return Some(ExprKind::Slice(Box::new(whole.expr), width - 1, 0).into());
        }
        Some(self.target(cx, |_, found| found == base, want)?.0.expr)
    }

    /// Now and then, the very argument of an earlier parameter of the same type and direction.
    fn alias(&mut self, callee: FnId, earlier: &[Arg], position: usize) -> Option<core_p4::Expr> {
        let kind = |position: usize| {
            let param = self.program.functions[callee].params[position];
            (param.direction, self.program.vars[param.var].ty)
        };
        let twin = earlier.iter().find(|arg| kind(arg.param as usize) == kind(position))?;
        self.rng.percent(40).then(|| twin.value.clone())
    }
}
