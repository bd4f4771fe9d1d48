//! Parser states, `select`, and the members of a stack that only parsers use.

use core_p4::{
    Base, Cursor, KeySet, ParserState, Pattern, SelectCase, Span, Target, Transition, Value,
};

use crate::signal::{Eval, Signal, stuck};
use crate::{Env, Machine, Node, Observer, Rule};

/// Positions in [`core_p4::CORE_ERRORS`].
const NO_ERROR: u32 = 0;
const NO_MATCH: u32 = 2;
const STACK_OUT_OF_BOUNDS: u32 = 3;
const PARSER_TIMEOUT: u32 = 5;

/// The states that one run of a parser may visit before it rejects with `ParserTimeout`.
const PATIENCE: u32 = 10_000;

impl<O: Observer> Machine<'_, O> {
    /// Runs from `start` until the parser accepts or rejects.
    pub(crate) fn states(&mut self, env: &Env, states: &[ParserState]) -> Eval<()> {
        let mut target = Target::State(0);
        for _ in 0..PATIENCE {
            let state = match target {
                Target::Accept => return Ok(()),
                Target::Reject => return Err(Signal::Reject(NO_ERROR)),
                Target::State(position) => states.get(position as usize),
            };
            let Some(state) = state else { return stuck(Span::NONE, "there is no such state") };
            self.observer.enter(Node::State(state));
            let next = self.premise(|machine| machine.state(&mut env.clone(), state));
            self.observer.leave(None);
            target = next?;
        }
        Err(Signal::Reject(PARSER_TIMEOUT))
    }

    fn state(&mut self, env: &mut Env, state: &ParserState) -> Eval<Target> {
        self.sequence(env, &state.body)?;
        match &state.transition {
            Transition::Goto(target) => {
                self.rule(Rule::Goto);
                Ok(*target)
            }
            // The first case that matches wins.
            Transition::Select(keys, cases) => {
                self.rule(Rule::Select);
                let keys = keys.iter().map(|key| self.expr(env, key)).collect::<Eval<Vec<_>>>()?;
                for (way, case) in (0..).zip(cases) {
                    if self.selects(env, case, &keys)? {
                        self.branch(state, way);
                        return Ok(case.target);
                    }
                }
                Err(Signal::Reject(NO_MATCH))
            }
        }
    }

    fn selects(&mut self, env: &Env, case: &SelectCase, keys: &[Value]) -> Eval<bool> {
        for (set, key) in case.sets.iter().zip(keys) {
            let pattern = match set {
                KeySet::Any => Pattern::Any,
                KeySet::Value(value) => Pattern::Exact(self.expr(env, value)?),
                KeySet::Mask(value, mask) => {
                    Pattern::Mask(self.expr(env, value)?, self.expr(env, mask)?)
                }
                KeySet::Range(low, high) => {
                    Pattern::Range(self.expr(env, low)?, self.expr(env, high)?)
                }
                KeySet::ValueSet(name) => {
                    // A set of structs stands at each of its fields' keys.
                    let own = case.sets.iter().zip(keys).filter(|(other, _)| *other == set);
                    let own: Vec<_> = own.map(|(_, key)| key.clone()).collect();
                    if !self.control_plane.in_value_set(self.program, name, &own) {
                        return Ok(false);
                    }
                    Pattern::Any
                }
            };
            if let Pattern::Exact(near) | Pattern::Mask(near, _) | Pattern::Range(near, _) =
                &pattern
            {
                self.observer.compare(key, near);
            }
            if !pattern.matches(key) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// `.lastIndex` of an empty stack is undefined.
    pub(crate) fn cursor(&mut self, stack: &Value, cursor: Cursor, span: Span) -> Eval<Value> {
        match (cursor, stack) {
            (Cursor::NextIndex, Value::Stack(next, _)) => Ok(Value::bit(32, (*next).into())),
            (Cursor::LastIndex, Value::Stack(0, _)) => self.undefined(Base::Bit(32)),
            (Cursor::LastIndex, Value::Stack(next, _)) => Ok(Value::bit(32, (next - 1).into())),
            _ => Ok(stack.parts()[self.cursor_position(stack, cursor, span)? as usize].clone()),
        }
    }

    /// `.next` of a full stack and `.last` of an empty one reject.
    pub(crate) fn cursor_position(&self, stack: &Value, cursor: Cursor, span: Span) -> Eval<u32> {
        let position = match (cursor, stack) {
            (Cursor::Next, Value::Stack(next, _)) => Some(*next),
            (Cursor::Last, Value::Stack(next, _)) => next.checked_sub(1),
            _ => return stuck(span, "this is not an element of a stack"),
        };
        let inside = |&position: &u32| (position as usize) < stack.parts().len();
        position.filter(inside).ok_or(Signal::Reject(STACK_OUT_OF_BOUNDS))
    }
}
