//! Loops, with `break` and `continue`.

use core_p4::{BinOp, Block, Expr, Iteration, Value, VarId};

use crate::signal::{Eval, Signal, stuck};
use crate::{Env, Machine, Observer, Rule};

impl<O: Observer> Machine<'_, O> {
    /// As in C: `continue` runs the step, and `break` skips it.
    pub(crate) fn for_loop(
        &mut self,
        env: &Env,
        init: &Block,
        guard: &Expr,
        step: &Block,
        body: &Block,
    ) -> Eval<()> {
        self.rule(Rule::For);
        let mut env = env.clone();
        self.sequence(&mut env, init)?;
        while self.guard(&env, guard)? && self.turn(&env, body)? {
            self.block(&env, step)?;
        }
        Ok(())
    }

    /// What the loop runs over is fixed up front, and each turn gets a variable of its own, so the
    /// body cannot change how many turns there are but by `break`.
    pub(crate) fn for_in(
        &mut self,
        env: &Env,
        var: VarId,
        over: &Iteration,
        body: &Block,
    ) -> Eval<()> {
        self.rule(Rule::ForIn);
        let turn = |machine: &mut Self, item: Value| {
            let mut env = env.clone();
            machine.branch(over, 1);
            machine.declare(&mut env, var, item);
            machine.turn(&env, body)
        };
        match over {
            Iteration::Elements(stack) => {
                for item in self.expr(env, stack)?.parts() {
                    if !turn(self, item.clone())? {
                        break;
                    }
                }
            }
            Iteration::Range(low, high) => {
                let (Value::Number(mut item), Value::Number(last)) =
                    (self.expr(env, low)?, self.expr(env, high)?)
                else {
                    return stuck(low.span, "a range needs numbers");
                };
                // Stopping at the last item, not after it, lets a range end at its type's maximum.
                while item.compare(&last).is_le()
                    && turn(self, Value::Number(item.clone()))?
                    && item != last
                {
                    let one = Value::Number(item.with(1));
                    match self.binary(BinOp::Add, &Value::Number(item), &one, low.span)? {
                        Value::Number(next) => item = next,
                        _ => return stuck(low.span, "a range needs numbers"),
                    }
                }
            }
        }
        self.branch(over, 0);
        Ok(())
    }

    /// Runs the body once, and tells whether the loop goes on.
    fn turn(&mut self, env: &Env, body: &Block) -> Eval<bool> {
        self.spend(1)?;
        match self.block(env, body) {
            Ok(()) | Err(Signal::Continue) => Ok(true),
            Err(Signal::Break) => Ok(false),
            Err(other) => Err(other),
        }
    }
}
