//! Statements: the table of productions, and all but loops and calls.

use core_p4::{
    Base, Block, Case, ExprKind, FunctionKind, Outcome, RecordKind, Shape, Shift, Stmt, StmtKind,
    Value,
};
use ifc::Rule;

use super::features::Feature::{self, *};
use super::judge::{BOT, Fit, Two};
use super::jumps::Jump;
use super::types::BYTE;
use super::{Builder, Context, Made};

pub(super) type Production = fn(&mut Builder<'_>, Context) -> Option<StmtKind>;

const STATEMENTS: &[(Feature, usize, Production)] = &[
    (Assign, 22, |b, cx| b.assign(cx)),
    (Assign, 10, |b, cx| b.accumulate(cx, false)),
    (If, 22, |b, cx| b.conditional(cx)),
    (Call, 12, |b, cx| b.call_stmt(cx, false)),
    (Table, 10, |b, cx| b.pick_table(cx, |_| Fit::Allowed).map(|table| StmtKind::Apply(table.id))),
    (Local, 7, |b, cx| b.local(cx)),
    (Block, 2, |b, cx| b.nested(cx, 2).map(StmtKind::Block)),
    (Exit, 2, |b, cx| b.guarded_jump(cx, Jump::Exit)),
    (Return, 3, |b, cx| b.guarded_jump(cx, Jump::Return)),
    (Update, 7, |b, cx| b.accumulate(cx, true)),
    (SliceWrite, 6, |b, cx| b.slice_write(cx)),
    (SetValid, 7, |b, cx| b.set_valid(cx)),
    (Shift, 6, |b, cx| b.shift(cx)),
    (Switch, 7, |b, cx| b.switch(cx)),
    (For, 6, |b, cx| b.for_loop(cx)),
    (ForIn, 6, |b, cx| b.for_in(cx)),
    (SubControl, 10, |b, cx| b.call_stmt(cx, true)),
    (Register, 10, |b, cx| b.register(cx)),
    (Counter, 6, |b, cx| b.counter(cx)),
    (Hash, 6, |b, cx| b.hash(cx)),
    (Random, 6, |b, cx| b.random(cx)),
    (Digest, 6, |b, cx| b.digest(cx)),
    (Unknown, 6, |b, cx| b.own_extern_stmt(cx)),
    (Drop, 6, |b, cx| b.mark_to_drop(cx)),
];

/// The share of statements in a block of a package that come from the block's own productions.
const OWN_SHARE: usize = 45;

impl Builder<'_> {
    /// Statements in a scope of their own, until `count` of the budget is spent.
    pub(super) fn block(&mut self, cx: Context, count: usize) -> Block {
        let kept = self.budget.saturating_sub(count);
        self.budget -= kept;
        let block = self.scoped(|this| this.statements(cx));
        self.budget += kept;
        block
    }

    /// Statements in the current scope, until the budget is spent or nothing more can be made.
    pub(super) fn statements(&mut self, mut cx: Context) -> Block {
        let (mut block, mut failures) = (Vec::with_capacity(self.budget.min(6)), 0);
        while self.budget > 0 && failures < 12 {
            let before = self.budget;
            self.budget -= 1;
            let jump = self.loop_jump().or_else(|| self.novel_jump(cx));
            let made = jump.and_then(|jump| self.guarded_jump(cx, jump));
            let made = made.or_else(|| {
                (self.judge.builtin.is_some() && self.rng.percent(50))
                    .then(|| self.novel_call(cx))?
            });
            let Some(kind) = made.or_else(|| self.statement(cx)) else {
                (self.budget, failures) = (before, failures + 1);
                continue;
            };
            block.push(Stmt::from(kind));
            failures = 0;
            // What a jump may skip depends on its guard, so there should be something to skip.
            if let Some(guard) = self.skipping.take().filter(|_| !cx.pc.is_split()) {
                cx.pc = self.judge.level_under(cx.pc.now, guard);
                self.budget = self.budget.max(cx.pc.is_split().into());
            }
        }
        block
    }

    fn statement(&mut self, cx: Context) -> Option<StmtKind> {
        let cx = Context { effects: self.features.roll(&mut self.rng, Effects, 30), ..cx };
        let own = self.plan.productions;
        let is_own =
            cx.within == FunctionKind::Parser || !own.is_empty() && self.rng.percent(OWN_SHARE);
        self.features.pick(&mut self.rng, if is_own { own } else { STATEMENTS })?(self, cx)
    }

    /// A block one level down, with at least one statement.
    pub(super) fn nested(&mut self, cx: Context, most: usize) -> Option<Block> {
        let cx = Context { blocks: cx.blocks.checked_sub(1)?, ..cx };
        let count = self.rng.between(1, most);
        self.budget = self.budget.max(1);
        Some(self.block(cx, count)).filter(|block| !block.is_empty())
    }

    /// A place to write under a rule that has `pc` and the place's label as `fit` shows. The lowest
    /// place that is allowed is the likeliest to be seen.
    #[inline]
    pub(super) fn sink(
        &mut self,
        cx: Context,
        suits: impl Fn(&Self, Base) -> bool,
        fit: impl Fn(Two) -> Fit,
    ) -> Option<(Made, Base)> {
        let (lattice, lowest) = (
            self.judge.lattice,
            self.rng.percent(if self.judge.builtin.is_some() { 75 } else { 40 }),
        );
        self.target(cx, suits, &|_, label| {
            fit(label).telling_if(lowest && lattice.leq(label.now, cx.pc.now))
        })
    }

    pub(super) fn assign(&mut self, cx: Context) -> Option<StmtKind> {
        self.assign_to(cx, |_, _| true)
    }

    /// An assignment to a place of a type that `suits`.
    pub(super) fn assign_to(
        &mut self,
        cx: Context,
        suits: impl Fn(&Self, Base) -> bool,
    ) -> Option<StmtKind> {
        let judge = self.judge;
        let (target, base) = self.sink(cx, suits, |lhs| {
            judge.somehow(|rhs| judge.ask(Rule::Assign, [cx.pc, lhs, rhs]))
        })?;
        let secret = self.rng.percent(50);
        let want = |leaf: usize, rhs| {
            judge
                .ask(Rule::Assign, [cx.pc, target.labels[leaf], rhs])
                .telling_if(secret && judge.hides(rhs, BOT))
        };
        let value = self.expr(Self::operand_of(cx), base, &want)?;
        Some(StmtKind::Assign(target.expr, value.expr))
    }

    /// The statement is the effect that a split pc calls for, so its operands need be none.
    fn operand_of(cx: Context) -> Context {
        if cx.pc.is_split() { Context { operators: 1, ..cx } } else { cx }
    }

    /// `x = x ⊕ e` or `x ⊕= e`, which keeps what was written before in sight.
    pub(super) fn accumulate(&mut self, cx: Context, compound: bool) -> Option<StmtKind> {
        let judge = self.judge;
        let fit = |old, operand| {
            judge.derive(Rule::BinOp, [old, operand], |rhs| {
                judge.ask(Rule::Assign, [cx.pc, old, rhs])
            })
        };
        let (target, base) = self.sink(
            cx,
            |_, base| matches!(base, Base::Bit(_) | Base::Signed(_) | Base::Int),
            |old| fit(old, BOT),
        )?;
        let (op, right) = self.arithmetic_operator(base);
        let operand = self.expr(Context { operators: 1, ..cx }, right, &|_, operand| {
            fit(target.label(), operand)
        })?;
        if !crate::printable::is_divisor(op, &operand.expr) {
            return None;
        }
        if compound {
            return Some(StmtKind::Update(target.expr, op, operand.expr));
        }
        // Read through an index, the place would come under another rule.
        let mut indexed = false;
        target.expr.walk(&mut |part| indexed |= matches!(part.kind, ExprKind::Index(..)));
        let sum = (!indexed)
            .then(|| ExprKind::Binary(op, Box::new(target.expr.clone()), Box::new(operand.expr)))?;
        Some(StmtKind::Assign(target.expr, sum.into()))
    }

    fn slice_write(&mut self, cx: Context) -> Option<StmtKind> {
        let (judge, part) = (self.judge, self.unsigned());
        let Base::Bit(width) = part else { return None };
        let wide_enough =
            |_: &Self, base| matches!(base, Base::Bit(all) | Base::Signed(all) if all >= width);
        let (whole, base) =
            self.sink(cx, wide_enough, |lhs| judge.ask(Rule::SliceWrite, [cx.pc, lhs, BOT]))?;
        let value = self
            .expr(cx, part, &|_, rhs| judge.ask(Rule::SliceWrite, [cx.pc, whole.label(), rhs]))?;
        let low = self.slice_start(base.numeric()?.1 - width);
        Some(StmtKind::Assign(
            ExprKind::Slice(Box::new(whole.expr), low + width - 1, low).into(),
            value.expr,
        ))
    }

    pub(super) fn local(&mut self, cx: Context) -> Option<StmtKind> {
        let ty = if cx.effects { BYTE.labelled(self.label()) } else { self.any_type(20) };
        let (judge, name) = (self.judge, self.variable_name("v"));
        let labels = self.leaves(ty);
        let base = self.program.unfold(ty.base);
        let init = self.rng.percent(85).then(|| {
            self.expr(cx, base, &|leaf, init| judge.ask(Rule::VarInit, [cx.pc, labels[leaf], init]))
        });
        let var = self.new_var(name, ty);
        self.bring(var, true);
        self.scope.written(var);
        Some(StmtKind::Var(var, init.flatten().map(|init| init.expr)))
    }

    pub(super) fn conditional(&mut self, cx: Context) -> Option<StmtKind> {
        if cx.blocks == 0 {
            return None;
        }
        let judge = self.judge;
        let guard = self.guard(cx, Base::Bool, |guard| judge.ask(Rule::Cond, [cx.pc, guard]))?;
        let inner = self.under(cx, Rule::Cond, guard.label());
        let yes = self.nested(inner, 3)?;
        let no = (self.budget > 0 && self.rng.percent(35)).then(|| self.nested(inner, 2)).flatten();
        Some(StmtKind::If(guard.expr, yes, no.unwrap_or_default()))
    }

    fn switch(&mut self, cx: Context) -> Option<StmtKind> {
        if cx.blocks == 0 {
            return None;
        }
        let judge = self.judge;
        let fit = |guard| judge.ask(Rule::Switch, [cx.pc, guard]);
        let on_table =
            cx.within == FunctionKind::Control && self.features.roll(&mut self.rng, Hit, 50);
        let symbol =
            self.rng.pick(&self.universe.symbols).copied().filter(|&base| base != Base::MatchKind);
        let base = symbol.unwrap_or_else(|| self.unsigned());
        let subject = on_table
            .then(|| self.table_result(cx, Outcome::ActionRun, &|_, guard| fit(guard)))
            .flatten();
        let subject = subject.or_else(|| self.guard(cx, base, fit))?;

        let mut labels: Vec<_> = match self.program.type_of(&subject.expr) {
            Base::Action(table) => {
                (0..self.program.tables[table].actions.len() as u32).map(Value::Member).collect()
            }
            _ => match base {
                Base::Bit(width) => {
                    (0..4.min(1 << width.min(2))).map(|label| Value::bit(width, label)).collect()
                }
                _ => (0..3).map(Value::Member).collect(),
            },
        };
        self.rng.shuffle(&mut labels);
        let (inner, mut cases) = (self.under(cx, Rule::Switch, subject.label()), Vec::new());
        while !labels.is_empty() && (cases.is_empty() || self.budget > 0 && self.rng.percent(50)) {
            let shared = labels.split_off(labels.len().saturating_sub(self.rng.among([1, 1, 2])));
            cases.push(Case { labels: shared, body: self.nested(inner, 2)? });
        }
        let default =
            (self.budget > 0 && self.rng.percent(40)).then(|| self.nested(inner, 2)).flatten();
        Some(StmtKind::Switch(subject.expr, cases, default.unwrap_or_default()))
    }

    pub(super) fn set_valid(&mut self, cx: Context) -> Option<StmtKind> {
        let judge = self.judge;
        let is_header = |this: &Self, base| this.program.is_record(base, RecordKind::Header);
        let want = |leaf, valid| {
            if leaf == 0 { judge.ask(Rule::SetValid, [cx.pc, valid]) } else { Fit::Allowed }
        };
        let (header, _) = self.target(cx, is_header, &want)?;
        Some(StmtKind::SetValid(header.expr, self.rng.percent(60)))
    }

    pub(super) fn shift(&mut self, cx: Context) -> Option<StmtKind> {
        let judge = self.judge;
        let of_headers = |this: &Self, base| matches!(this.program.shape(base), Shape::Stack(element, _) if this.program.is_record(element.base, RecordKind::Header));
        let (stack, _) = self
            .target(cx, of_headers, &|_, element| judge.ask(Rule::StackShift, [cx.pc, element]))?;
        Some(StmtKind::Shift(
            stack.expr,
            self.rng.among([Shift::Push, Shift::Pop]),
            self.rng.among([1, 1, 1, 2, 5]),
        ))
    }
}
