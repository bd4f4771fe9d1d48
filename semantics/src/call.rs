//! Calls, by copy-in and copy-out.

use core_p4::{
    Arg, Base, Call, Callee, Direction, Expr, ExprKind, FnId, FunctionKind, Span, Value,
};
use smallvec::SmallVec;

use crate::lvalue::LValue;
use crate::release::Effect;
use crate::signal::{Eval, Signal, stuck};
use crate::store::{Cell, Slot};
use crate::{Env, Machine, Node, Observer, Rule};

/// For each argument to copy out, in the order written: its parameter's position and its place.
pub(crate) type WriteBacks = SmallVec<[(u32, LValue); 2]>;

/// Identifies a piece of syntax while the program is not moved.
#[inline]
pub(crate) fn site<T>(syntax: &T) -> usize {
    std::ptr::from_ref(syntax).addr()
}

impl<O: Observer> Machine<'_, O> {
    pub(crate) fn call(&mut self, env: &Env, call: &Call, span: Span) -> Eval<Value> {
        match call.callee {
            Callee::Function(id) => self.invoke(env, id, &call.args, &[], site(call), span),
            Callee::Extern(id, object) => self.call_extern(env, id, object, &call.args, span),
        }
    }

    /// E-Call. `data` fills the directionless parameters of an action that a table runs.
    pub(crate) fn invoke(
        &mut self,
        env: &Env,
        id: FnId,
        args: &[Arg],
        data: &[Value],
        site: usize,
        span: Span,
    ) -> Eval<Value> {
        self.rule(Rule::Call);
        let (program, function) = (self.program, &self.program.functions[id]);
        let Some(Cell::Function(_, closure)) =
            self.store.cell(env.get(Slot::function(program, id)))
        else {
            return stuck(span, "the function is unbound");
        };
        let mut inner = Env::clone(closure);

        // Each argument goes to a fresh location at once, so parameters never alias.
        let mut write_backs = WriteBacks::new();
        for arg in args {
            let Some(param) = function.params.get(arg.param as usize) else {
                return stuck(arg.value.span, "there is no such parameter");
            };
            let base = program.vars[param.var].ty.base;
            if let ExprKind::Var(object) = arg.value.kind
                && program.is_extern(base)
            {
                inner.bind(Slot::var(param.var), env.get(Slot::var(object)));
                continue;
            }
            let (value, place) = self.copy_in(env, param.direction, base, &arg.value)?;
            self.declare(&mut inner, param.var, value);
            if let Some(place) = place {
                let is_read = param.direction == Direction::InOut;
                self.log(|| Effect::CopyIn(param.var, is_read.then(|| place.clone())));
                write_backs.push((arg.param, place));
            }
        }
        for ((_, var), value) in function.data_params().zip(data) {
            self.declare(&mut inner, var, value.clone());
        }
        for (position, param) in (0..).zip(&function.params) {
            if param.direction == Direction::Out && args.iter().all(|arg| arg.param != position) {
                let zero = self.zero(program.vars[param.var].ty.base)?;
                self.declare(&mut inner, param.var, zero);
            }
        }

        let result = match self.called_body(&mut inner, id, site) {
            Ok(()) if program.unfold(function.result.base) == Base::Unit => Ok(Value::Unit),
            Ok(()) => return stuck(function.span, "the function ended with no result"),
            Err(Signal::Return(value)) => Ok(*value),
            Err(signal @ (Signal::Exit | Signal::Reject(_))) => Err(signal),
            Err(Signal::Break | Signal::Continue) => return stuck(span, "a jump left its loop"),
            Err(halt @ Signal::Halt(_)) => return Err(halt),
        };

        // Copy-out goes left to right, and happens in every frame that an `exit` passes through.
        for (position, place) in &write_backs {
            let param = function.params[*position as usize].var;
            let Some(value) = self.store.get(&inner, param).cloned() else {
                return stuck(span, "the parameter is unbound");
            };
            self.rule(Rule::CopyOut);
            self.log(|| Effect::CopyOut(param, place.clone()));
            self.write_unlogged(place, value)?;
        }
        result
    }

    /// ⟨C, Δ, μ, ε, d x := exp⟩ ⇓copy: the parameter's first value, and where it goes afterwards.
    #[inline]
    pub(crate) fn copy_in(
        &mut self,
        env: &Env,
        direction: Direction,
        base: Base,
        arg: &Expr,
    ) -> Eval<(Value, Option<LValue>)> {
        match direction {
            Direction::In | Direction::Data => {
                self.rule(Rule::CopyIn);
                Ok((self.expr(env, arg)?, None))
            }
            Direction::InOut => {
                self.rule(Rule::CopyInOut);
                let place = self.lvalue(env, arg)?;
                Ok((self.read(&place)?, Some(place)))
            }
            Direction::Out => {
                self.rule(Rule::CopyNone);
                let place = self.lvalue(env, arg)?;
                Ok((self.zero(base)?, Some(place)))
            }
        }
    }

    /// Runs a body whose parameters are bound. A control's or parser's locals are made afresh.
    pub(crate) fn body(&mut self, env: &mut Env, id: FnId) -> Eval<()> {
        self.observer.enter(Node::Body(id));
        let result = self.within(id, |machine| machine.body_rule(env, id));
        self.observer.leave(None);
        result
    }

    #[inline]
    fn body_rule(&mut self, env: &mut Env, id: FnId) -> Eval<()> {
        let function = &self.program.functions[id];
        match function.kind {
            FunctionKind::Function | FunctionKind::Action => self.sequence(env, &function.body),
            FunctionKind::Control => {
                self.rule(Rule::Control);
                self.sequence(env, &function.locals).and_then(|()| self.block(env, &function.body))
            }
            FunctionKind::Parser => {
                self.rule(Rule::Parser);
                self.sequence(env, &function.locals)
                    .and_then(|()| self.states(env, &function.states))
            }
        }
    }
}
