//! Loops, unrolled. A turn that some paths take and others do not counts toward a bound.

use core_p4::{BinOp, Block, Expr, Iteration, Span, VarId};

use super::flow::{Eval, Signal, Stop, unsupported};
use super::journal::Bound;
use super::{Evaluator, Val};

/// The most turns of one loop, whether they depend on an unknown or not.
const TURNS: u32 = 100_000;

impl<'p> Evaluator<'p> {
    /// As in C: `continue` runs the step, and `break` skips it.
    pub(super) fn for_loop(
        &mut self,
        init: &'p Block,
        guard: &'p Expr,
        step: &'p Block,
        body: &'p Block,
        span: Span,
    ) -> Eval<()> {
        self.sequence(init)?;
        self.repeat(span, |this| {
            let truth = this.guard(guard)?;
            let ends = this.terms.not(truth);
            this.jump_if(ends, Signal::Break, Val::Unit)?;
            this.turn(body)?;
            this.block(step).map(drop)
        })?;
        self.forget(init);
        Ok(())
    }

    /// What the loop runs over is fixed up front.
    pub(super) fn for_in(
        &mut self,
        var: VarId,
        over: &'p Iteration,
        body: &'p Block,
        span: Span,
    ) -> Eval<()> {
        match over {
            Iteration::Elements(stack) => {
                let (stack, mark) = (self.expr(stack)?, self.mark());
                let ran = stack.parts().iter().try_for_each(|item| {
                    self.now.store.set(var, item.clone());
                    self.turn(body)
                });
                self.catch(&mark, Signal::Break, ran.map(|()| Val::Unit))?;
            }
            Iteration::Range(low, high) => {
                let (mut item, last) = (self.expr(low)?, self.expr(high)?);
                let (&Val::Number(sort, first), &Val::Number(_, end)) = (&item, &last) else {
                    return unsupported(span, "a range of what is no number");
                };
                let one = Val::Number(sort, self.terms.word(self.terms.width(first), 1));
                let mut ends = self.less(sort, end, first);
                self.note(span, super::journal::Doing::Branch(high), &last);
                // Stopping at the last item, not after it, lets a range end at its type's maximum.
                self.repeat(span, |this| {
                    this.jump_if(ends, Signal::Break, Val::Unit)?;
                    this.now.store.set(var, item.clone());
                    this.turn(body)?;
                    ends = this.terms.equal(&item, &last);
                    item = this.binary(BinOp::Add, &item, &one, span)?;
                    Ok(())
                })?;
            }
        }
        self.now.store.set(var, Val::Unit);
        Ok(())
    }

    /// Runs `round` until no path is left in the loop, or the bound cuts the rest off.
    fn repeat(&mut self, span: Span, mut round: impl FnMut(&mut Self) -> Eval<()>) -> Eval<()> {
        let (mark, mut doubtful) = (self.mark(), 0);
        let mut rounds = || {
            for _ in 0..TURNS {
                let before = self.here();
                self.spend()?;
                round(self)?;
                doubtful += u32::from(self.here() != before);
                if doubtful > self.setting.turns {
                    break;
                }
            }
            self.cut_off(Bound::Loop(span), crate::Term::TRUE);
            Err(Stop::Nowhere)
        };
        let ran = rounds();
        self.catch(&mark, Signal::Break, ran).map(drop)
    }

    fn turn(&mut self, body: &'p Block) -> Eval<()> {
        let mark = self.mark();
        let ran = self.block(body);
        self.catch(&mark, Signal::Continue, ran).map(drop)
    }
}
