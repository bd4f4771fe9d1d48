//! Loops. Each ends within a few turns, so that no pair goes unjudged.

use core_p4::{
    Base, BinOp, Block, Expr, ExprKind, Iteration, Label, Shape, Stmt, StmtKind, Value, VarId,
};
use ifc::Rule;

use super::features::Feature;
use super::judge::{BOT, Fit, Judge, Two};
use super::jumps::Jump;
use super::types::BYTE;
use super::{Builder, Context, Made};

/// The labels of T-Loop, as far as they are known.
#[derive(Clone, Copy)]
pub(super) struct Loop {
    pc: Two,
    guard: Two,
    breaks: Option<Two>,
    continues: Option<Two>,
    /// The pcs at which the body and the step are being made.
    body: Label,
    step: Label,
}

impl Loop {
    /// The loop with one more jump, under these guards.
    pub(super) fn with(mut self, judge: Judge<'_>, jump: Jump, guards: Two) -> Self {
        let label = if jump == Jump::Break { &mut self.breaks } else { &mut self.continues };
        *label = Some(judge.join(label.unwrap_or(BOT), guards));
        self
    }

    pub(super) fn fit(self, judge: Judge<'_>) -> Fit {
        let skip = self.continues.map_or(BOT, |guard| judge.result(Rule::Continue, [guard]));
        let stop = self.breaks.map_or(BOT, |guard| judge.result(Rule::Break, [guard, skip]));
        let jumps = [
            self.continues.map(|guard| judge.ask(Rule::Continue, [guard])),
            self.breaks.map(|guard| judge.ask(Rule::Break, [guard, skip])),
        ];
        Fit::all(jumps.into_iter().flatten()).and(|| {
            judge.ask(
                Rule::Loop,
                [self.pc, self.guard, stop, skip, self.body.into(), self.step.into()],
            )
        })
    }

    /// Where the body or the step stands.
    fn context(self, judge: Judge<'_>, level: Label, cx: Context) -> Context {
        let mut guards = judge.join(self.pc, self.guard);
        if level == self.step {
            let jumps = judge.join(self.breaks.unwrap_or(BOT), self.continues.unwrap_or(BOT));
            guards = judge.join(guards, jumps);
        }
        Context { pc: judge.level_under(level, guards), since_loop: BOT, ..cx }
    }
}

fn byte(value: u64) -> Box<Expr> {
    Box::new(ExprKind::Literal(Value::bit(8, value), BYTE).into())
}

fn name(var: VarId) -> Box<Expr> {
    Box::new(ExprKind::Var(var).into())
}

impl Builder<'_> {
    /// The jump to try next, now and then, inside a loop.
    pub(super) fn loop_jump(&mut self) -> Option<Jump> {
        let turn = self.innermost?;
        let (feature, jump) = match turn.continues.is_some() || self.rng.percent(50) {
            true => (Feature::Break, Jump::Break),
            false => (Feature::Continue, Jump::Continue),
        };
        self.features.roll(&mut self.rng, feature, 17).then_some(jump)
    }

    /// Chooses the pcs of a loop's body and step, and perhaps the labels of its guard and its jumps.
    fn plan_loop(&mut self, cx: Context, has_step: bool) -> Option<Loop> {
        if cx.blocks <= 1 {
            return None;
        }
        let judge = self.judge;
        if self.features.in_focus(Feature::Break) && self.rng.percent(60) {
            let plan = |[_, guard, stop, skip, body, step]: [Label; 6]| {
                let jump = |label: Label| (label != Label::BOTTOM).then_some(label.into());
                let step = if has_step { step } else { judge.lattice.top() };
                Loop {
                    pc: cx.pc,
                    guard: guard.into(),
                    breaks: jump(stop),
                    continues: jump(skip),
                    body,
                    step,
                }
            };
            if let Some(labels) = self.aimed(Rule::Loop, |labels| plan(labels).fit(judge)) {
                return Some(plan(labels));
            }
        }
        let plans = [(); 3].map(|()| {
            let [body, step] =
                [(); 2].map(|()| if self.rng.percent(25) { cx.pc.now } else { self.label() });
            Loop {
                pc: cx.pc,
                guard: BOT,
                breaks: None,
                continues: None,
                body,
                step: if has_step { step } else { judge.lattice.top() },
            }
        });
        plans
            .into_iter()
            .rev()
            .max_by_key(|plan| plan.fit(judge))
            .filter(|plan| plan.fit(judge) != Fit::Refused)
    }

    /// A byte from 0 to 3: `e & 3` or a constant.
    pub(super) fn up_to_three(&mut self, cx: Context, fit: impl Fn(Two) -> Fit) -> Option<Made> {
        let judge = self.judge;
        let masked = |label| judge.derive(Rule::BinOp, [label, BOT], &fit);
        if let Some(made) = self
            .rng
            .percent(65)
            .then(|| self.guard(Context { operators: 1, since_loop: BOT, ..cx }, BYTE, masked))
            .flatten()
        {
            let label = judge.result(Rule::BinOp, [made.label(), BOT]);
            return Some(Made::scalar(
                ExprKind::Binary(BinOp::And, Box::new(made.expr), byte(3)),
                label,
            ));
        }
        fit(BOT).allowed()?;
        Some(Made::scalar(byte(self.rng.among([2, 3])).kind, BOT))
    }

    /// It opens with the jumps that the plan has already.
    fn loop_body(&mut self, cx: Context, plan: &mut Loop) -> Option<Block> {
        let mut opening = Block::new();
        for (jump, label) in [(StmtKind::Continue, plan.continues), (StmtKind::Break, plan.breaks)]
        {
            let Some(label) = label else { continue };
            let (judge, cx) = (self.judge, plan.context(self.judge, plan.body, cx));
            let fit = |guard: Two| {
                Fit::allowed_if(judge.branch(Rule::Cond, BOT, guard).now == label.now)
                    .and(|| judge.ask(Rule::Cond, [cx.pc, guard]))
            };
            let guard = self.guard(cx, Base::Bool, fit)?;
            opening.push(StmtKind::If(guard.expr, vec![jump.into()], Vec::new()).into());
        }
        let outer = self.innermost.replace(*plan);
        self.budget = self.budget.max(if self.features.in_focus(Feature::Break) { 5 } else { 1 });
        let body = self.nested(
            plan.context(self.judge, plan.body, cx),
            if self.features.has(Feature::Break) { 6 } else { 3 },
        );
        *plan = std::mem::replace(&mut self.innermost, outer)?;
        opening.extend(body?);
        Some(opening)
    }

    /// A statement that may stand in the head of a `for`.
    fn clause(&mut self, cx: Context) -> Option<StmtKind> {
        let call = if self.rng.percent(20) { self.call_stmt(cx, false) } else { None };
        call.or_else(|| self.accumulate(cx, false))
    }

    /// `for (..., i = start; i < turns; i = i + 1, ...)`, where nothing else writes `i`.
    pub(super) fn for_loop(&mut self, cx: Context) -> Option<StmtKind> {
        let (judge, mut plan) = (self.judge, self.plan_loop(cx, true)?);
        let counter = Two::from(plan.step);
        let counts = judge.derive(Rule::BinOp, [counter, BOT], |next| {
            judge.ask(Rule::Assign, [counter, counter, next])
        });
        counts.and(|| judge.ask(Rule::VarInit, [cx.pc, counter, BOT])).allowed()?;
        let fit = |bound| {
            judge.derive(Rule::BinOp, [counter, bound], |guard| Loop { guard, ..plan }.fit(judge))
        };
        let bound = self.up_to_three(plan.context(judge, plan.step, cx), fit)?;
        plan.guard = judge.result(Rule::BinOp, [counter, bound.label()]);

        let start = |label| judge.ask(Rule::VarInit, [cx.pc, counter, label]);
        let start = if self.rng.percent(20) { self.up_to_three(cx, start)?.expr } else { *byte(0) };
        let first = if self.rng.percent(30) { self.clause(cx) } else { None };

        let index = self.fresh("i");
        let index = self.new_var(index, BYTE.labelled(plan.step));
        self.scoped(|this| {
            this.bring(index, false);
            let body = this.loop_body(cx, &mut plan)?;
            let next = StmtKind::Assign(
                *name(index),
                ExprKind::Binary(BinOp::Add, name(index), byte(1)).into(),
            );
            let also = this
                .features
                .roll(&mut this.rng, Feature::For, 40)
                .then(|| this.clause(plan.context(judge, plan.step, cx)));
            let step: Block = [next].into_iter().chain(also.flatten()).map(Stmt::from).collect();
            this.budget = this.budget.saturating_sub(1 + step.len());
            let init = first
                .into_iter()
                .chain([StmtKind::Var(index, Some(start))])
                .map(Stmt::from)
                .collect();
            Some(StmtKind::For {
                init,
                guard: ExprKind::Binary(BinOp::Lt, name(index), Box::new(bound.expr)).into(),
                step,
                body,
            })
        })
    }

    pub(super) fn for_in(&mut self, cx: Context) -> Option<StmtKind> {
        let (judge, mut plan, label) = (self.judge, self.plan_loop(cx, false)?, self.label());
        let stack =
            self.rng.pick(&self.universe.compounds).copied().filter(|_| self.rng.percent(70));
        let (ty, over) = match stack.map(|stack| (stack, self.program.shape(stack))) {
            Some((stack, Shape::Stack(element, _))) => {
                let ty = element.base.labelled(label);
                let labels = self.leaves(ty);
                let made = self.expr(cx.varying(), stack, &|leaf, item| {
                    judge.ask(Rule::ForIn, [labels[leaf], item])
                })?;
                plan.guard = BOT;
                plan.fit(judge).allowed()?;
                (ty, Iteration::Elements(made.expr))
            }
            _ => {
                let fit = |guard| {
                    judge
                        .ask(Rule::ForIn, [label.into(), guard])
                        .and(|| Loop { guard, ..plan }.fit(judge))
                };
                let bound = self.up_to_three(cx, fit)?;
                plan.guard = bound.label();
                let (low, high) = match self.rng.below(10) {
                    0..5 => (*byte(1), bound.expr),
                    5..8 => (bound.expr, *byte(3)),
                    _ => {
                        let low =
                            self.up_to_three(cx, |low| fit(judge.join(low, bound.label())))?;
                        plan.guard = judge.join(plan.guard, low.label());
                        (low.expr, bound.expr)
                    }
                };
                (Base::Bit(8).labelled(label), Iteration::Range(low, high))
            }
        };
        let item = self.fresh("i");
        let item = self.new_var(item, ty);
        self.scoped(|this| {
            this.bring(item, false);
            Some(StmtKind::ForIn(item, Box::new(over), this.loop_body(cx, &mut plan)?))
        })
    }
}
