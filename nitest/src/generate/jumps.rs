//! `exit`, `return`, `break` and `continue`, each under a guard of its own.

use core_p4::{Base, Block, FunctionKind, Stmt, StmtKind};
use ifc::Rule;

use super::features::Feature;
use super::judge::{BOT, Fit, Judge, Two};
use super::loops::Loop;
use super::{Builder, Context};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Jump {
    Exit,
    Return,
    Break,
    Continue,
}

impl Jump {
    /// How `if (guard) { jump }` fits in a place, inside the loop `turn`.
    fn fit(self, judge: Judge<'_>, cx: Context, turn: Option<Loop>, guard: Two) -> Fit {
        let under = |pc| judge.branch(Rule::Cond, pc, guard);
        judge.ask(Rule::Cond, [cx.pc, guard]).and(|| match self {
            Jump::Exit => judge.ask(Rule::Exit, [under(cx.pc)]),
            Jump::Return => judge.somehow(|value| {
                judge.ask(Rule::Return, [under(cx.pc), value, cx.result.label.into()])
            }),
            Jump::Break | Jump::Continue => turn.map_or(Fit::Refused, |turn| {
                turn.with(judge, self, under(cx.since_loop)).fit(judge)
            }),
        })
    }
}

impl Builder<'_> {
    /// Now and then, a jump that only the rules in force allow here under a secret guard.
    pub(super) fn novel_jump(&mut self, cx: Context) -> Option<Jump> {
        if self.judge.builtin.is_none() || cx.pc.is_split() || !self.rng.percent(40) {
            return None;
        }
        let (secret, features) = (self.secret().into(), self.features);
        let jumps = [(Feature::Return, Jump::Return), (Feature::Exit, Jump::Exit)];
        let mut in_focus = jumps
            .into_iter()
            .filter(|&(feature, _)| features.in_focus(feature))
            .map(|(_, jump)| jump);
        in_focus.find(|jump| jump.fit(self.judge, cx, None, secret) == Fit::Novel)
    }

    /// A jump at the end of a branch, so that what follows is reached in some runs.
    pub(super) fn guarded_jump(&mut self, cx: Context, jump: Jump) -> Option<StmtKind> {
        // P4-16 has no jump in a parser, and no `exit` in a function.
        let is_barred = jump == Jump::Exit && cx.within == FunctionKind::Function;
        if cx.within == FunctionKind::Parser || is_barred && self.is_package() {
            return None;
        }
        let (judge, turn) = (self.judge, self.innermost);
        let fit = |guard| jump.fit(judge, cx, turn, guard);
        judge.somehow(fit).allowed()?;
        let guard = self.guard(cx, Base::Bool, fit)?;
        let inner = self.under(cx, Rule::Cond, guard.label());
        let last = match jump {
            Jump::Exit => StmtKind::Exit,
            Jump::Return => self.return_(inner)?,
            Jump::Break | Jump::Continue => {
                self.innermost = Some(turn?.with(judge, jump, inner.since_loop));
                if jump == Jump::Break { StmtKind::Break } else { StmtKind::Continue }
            }
        };
        let first = (self.budget > 0 && self.rng.percent(30)).then(|| self.assign(inner)).flatten();
        let body: Block = first.into_iter().chain([last]).map(Stmt::from).collect();
        self.budget = self.budget.saturating_sub(body.len());
        self.skipping = Some(guard.label());
        Some(StmtKind::If(guard.expr, body, Vec::new()))
    }

    pub(super) fn return_(&mut self, cx: Context) -> Option<StmtKind> {
        let (judge, labels) = (self.judge, self.leaves(cx.result));
        let want = |leaf: usize, value| judge.ask(Rule::Return, [cx.pc, value, labels[leaf]]);
        Some(StmtKind::Return(match self.program.unfold(cx.result.base) {
            Base::Unit => want(0, BOT).allowed().map(|()| None)?,
            base => Some(self.expr(cx, base, &want)?.expr),
        }))
    }
}
