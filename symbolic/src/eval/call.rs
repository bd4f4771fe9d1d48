//! Calls, by copy-in and copy-out.

use core_p4::{
    Arg, Base, Call, Callee, Direction, Expr, ExprKind, FnId, FunctionKind, Span, VarId,
};
use smallvec::SmallVec;

use super::flow::{Eval, Signal, Stop, reached};
use super::journal::Doing;
use super::lvalue::LValue;
use super::release::Effect;
use super::{Evaluator, Val};

/// Identifies a piece of syntax while the program is not moved.
pub(super) fn site<T>(syntax: &T) -> u64 {
    std::ptr::from_ref(syntax).addr() as u64
}

impl<'p> Evaluator<'p> {
    pub(crate) fn call(&mut self, call: &'p Call, span: Span) -> Eval<Val> {
        match call.callee {
            Callee::Function(id) => self.invoke(id, &call.args, &[], site(call)),
            Callee::Extern(id, object) => self.call_extern(id, object, &call.args, span),
        }
    }

    /// The variable that holds what `var` names: for an extern parameter, that of its argument.
    pub(super) fn referent(&self, var: VarId) -> VarId {
        self.references.get(&var).copied().unwrap_or(var)
    }

    /// E-Call. `data` fills the directionless parameters of an action that a table runs.
    pub(super) fn invoke(
        &mut self,
        id: FnId,
        args: &'p [Arg],
        data: &[Val],
        site: u64,
    ) -> Eval<Val> {
        let (program, function) = (self.program, &self.program.functions[id]);
        // An argument may call this very function, so none is bound until all are evaluated.
        let mut bindings = SmallVec::<[(VarId, Val); 4]>::new();
        let mut references = SmallVec::<[(VarId, VarId); 2]>::new();
        let mut write_backs = SmallVec::<[(VarId, LValue, &Expr); 2]>::new();
        for arg in args {
            let param = function.params[arg.param as usize];
            let base = program.vars[param.var].ty.base;
            if let ExprKind::Var(object) = arg.value.kind
                && program.is_extern(base)
            {
                references.push((param.var, self.referent(object)));
                continue;
            }
            let (value, place) = self.copy_in(param.direction, base, &arg.value)?;
            if value.parts().is_empty() && param.direction != Direction::Out {
                self.note(arg.value.span, Doing::Bind(param.var), &value);
            }
            bindings.push((param.var, value));
            if let Some(place) = place {
                let is_read = param.direction == Direction::InOut;
                self.log(|| Effect::CopyIn(param.var, is_read.then(|| place.clone())));
                write_backs.push((param.var, place, &arg.value));
            }
        }
        bindings.extend(function.data_params().map(|(_, var)| var).zip(data.iter().cloned()));
        for (position, param) in (0..).zip(&function.params) {
            if param.direction == Direction::Out && args.iter().all(|arg| arg.param != position) {
                bindings.push((param.var, self.zero(program.vars[param.var].ty.base)));
            }
        }
        self.references.extend(references);
        bindings.into_iter().for_each(|(var, value)| self.now.store.set(var, value));

        let mark = self.mark();
        let result = reached(self.called_body(id, site))?;
        // Copy-out goes left to right, and happens in every frame that an `exit` passes through.
        let copy_out = |this: &mut Self| {
            for (param, place, target) in &write_backs {
                let value = this.now.store.get(*param);
                if value.parts().is_empty() {
                    this.note(target.span, Doing::Assign(target, None), &value);
                }
                this.log(|| Effect::CopyOut(*param, place.clone()));
                this.write_unlogged(place, value)?;
            }
            function.params.iter().for_each(|param| this.now.store.set(param.var, Val::Unit));
            this.forget(&function.locals);
            this.forget(&function.body);
            Ok(())
        };
        self.on_the_way_up(&mark, Signal::Exit, copy_out)?;
        self.on_the_way_up(&mark, Signal::Reject, copy_out)?;
        let value = result.ok_or(Stop::Nowhere)?;
        copy_out(self).map(|()| value)
    }

    /// The parameter's first value, and where it goes afterwards.
    pub(super) fn copy_in(
        &mut self,
        direction: Direction,
        base: Base,
        arg: &'p Expr,
    ) -> Eval<(Val, Option<LValue>)> {
        match direction {
            Direction::In | Direction::Data => Ok((self.expr(arg)?, None)),
            Direction::InOut => {
                let place = self.lvalue(arg)?;
                Ok((self.read(&place)?, Some(place)))
            }
            Direction::Out => {
                let place = self.lvalue(arg)?;
                Ok((self.zero(base), Some(place)))
            }
        }
    }

    /// Runs a body whose parameters are bound, and gives what it returns.
    pub(crate) fn body(&mut self, id: FnId) -> Eval<Val> {
        let (function, mark) = (&self.program.functions[id], self.mark());
        self.relay.callers.push(id);
        let fell = self.sequence(&function.locals).and_then(|()| match function.kind {
            FunctionKind::Function | FunctionKind::Action | FunctionKind::Control => {
                self.sequence(&function.body)
            }
            FunctionKind::Parser => self.states(function),
        });
        self.relay.callers.pop();
        self.catch(&mark, Signal::Return, fell.map(|()| Val::Unit))
    }
}
