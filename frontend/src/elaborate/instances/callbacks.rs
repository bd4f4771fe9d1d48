//! Abstract methods. The program implements them, and the extern calls them when it likes.
//!
//! Each implementation becomes a function. Every method call on the instance goes through a
//! wrapper that first calls each of them, if the instance's state says so, with arguments that
//! come from the state and results that go to it.

use core_p4::{
    Arg, Base, Call, Callee, Direction, Expr, ExprKind, Extern, ExternParam, FnId, FunctionKind,
    Id, Name, Param, Signature, Span, Stmt, StmtKind, Type, Var, VarId,
};

use crate::ast::{Decl, DeclKind, Ident};
use crate::elaborate::Elab;
use crate::elaborate::model::{
    Body, Callbacks, Entity, ExternType, Inference, Kind, Proto, Subst, Ty, Weight, pairs,
};
use crate::error::{Res, fail, unsupported};
use crate::symbols::{Sym, word};

impl<'a> Elab<'a> {
    pub(crate) fn implement(
        &mut self,
        name: Ident,
        id: VarId,
        ty: Ty,
        body: &'a [Decl<'a>],
    ) -> Res<()> {
        let Kind::Object(decl, args) = self.types.kind(ty) else { return Ok(()) };
        let Body::Extern(members) = &self.decls[decl.0].body else { return Ok(()) };
        let (members, outer) = (members.clone(), self.arguments_of(decl, args));
        let (mut functions, mut done) = (Vec::new(), Vec::new());
        self.here.place.push(name.sym);
        self.scoped(|elab| {
            for sym in [word::THIS, name.sym] {
                elab.declare(Ident { sym, ..name }, Entity::Var { id, ty, writable: false })?;
            }
            elab.scoped(|elab| {
                body.iter().try_for_each(|decl| match decl.kind {
                    DeclKind::Instance(instance) => elab.instance(decl, instance),
                    DeclKind::Function(kind @ FunctionKind::Function, written, body) => {
                        let proto =
                            elab.scoped(|elab| elab.proto(decl.name, decl.notes, written))?;
                        let inputs = elab.check_implementation(&members, &outer, &proto)?;
                        let function = elab.define_function(
                            kind,
                            &proto,
                            &pairs(proto.vars, proto.vars),
                            body,
                        )?;
                        elab.introduce(function, decl.name.span);
                        functions.push((function, inputs));
                        done.push(decl.name.sym);
                        Ok(())
                    }
                    _ => fail(decl.name.span, "only methods and instances can be declared here"),
                })
            })
        })?;
        self.here.place.pop();
        self.check_implemented(&members, &done, name.span)?;
        let owner = self.here.owner.as_ref().map(|owner| owner.id);
        self.callbacks.insert(id, Callbacks { owner, functions });
        Ok(())
    }

    /// Checks an implementation against its abstract method, and gives that one's parameter types.
    fn check_implementation(
        &mut self,
        members: &ExternType<'a>,
        outer: &Subst,
        own: &Proto<'a>,
    ) -> Res<Vec<Type>> {
        let (name, span) = (self.text(own.name.sym), own.name.span);
        self.charge(members.abstracts.len() as u64, span)?;
        let named = members.abstracts.iter().filter(|known| known.name.sym == own.name.sym);
        let Some(known) = named.min_by_key(|known| known.params.len() != own.params.len()) else {
            return fail(span, format!("the extern has no abstract method `{name}`"));
        };
        let subst = [outer, &pairs(known.vars, own.vars)].concat();
        let (params, spare) =
            (known.params.iter().zip(&own.params), known.params.get(own.params.len()..));
        let mut fits = spare.is_some_and(|spare| spare.iter().all(|param| param.optional))
            && params.clone().all(|(a, b)| a.direction == b.direction);
        let mut declared = Vec::new();
        for (want, got) in params.map(|(a, b)| (a.ty, b.ty)).chain([(known.result, own.result)]) {
            let want = self.substitute(want, &subst, span)?;
            fits &= self.unify(want, got, Weight::Exact, &mut Inference(Vec::new()), span)?;
            declared.push(self.lower(if self.types.info(want).vague { got } else { want }));
        }
        if fits {
            Ok(declared)
        } else {
            fail(span, format!("`{name}` does not have the type of the abstract method"))
        }
    }

    pub(crate) fn check_implemented(
        &mut self,
        members: &ExternType,
        done: &[Sym],
        span: Span,
    ) -> Res<()> {
        self.charge(members.abstracts.len() as u64, span)?;
        let lacks =
            |proto: &&std::rc::Rc<Proto>| !proto.notes.optional && !done.contains(&proto.name.sym);
        match members.abstracts.iter().find(lacks) {
            Some(proto) => {
                fail(span, format!("this instance must implement `{}`", self.text(proto.name.sym)))
            }
            None => Ok(()),
        }
    }

    /// Refuses to lose sight of an instance that calls back.
    pub(crate) fn check_no_callbacks(&self, var: VarId, span: Span) -> Res<()> {
        if self.callbacks.is_empty() || !self.callbacks.contains_key(&var) {
            return Ok(());
        }
        unsupported(span, "handing on an instance that implements abstract methods")
    }

    /// Declares a function in the present control, or else at the top level.
    fn introduce(&mut self, id: FnId, span: Span) {
        self.ranks[id.index()] = self.here.rank;
        match &mut self.here.owner {
            Some(owner) => owner.locals.push(Stmt { kind: StmtKind::Function(id), span }),
            None => self.program.globals.push(id),
        }
    }

    /// A method call, or a call of its wrapper if the instance has callbacks.
    pub(crate) fn with_callbacks(&mut self, call: Call, span: Span) -> Res<Call> {
        let Callee::Extern(method, Some(object)) = call.callee else { return Ok(call) };
        let Some(callbacks) = self.callbacks.get(&object) else { return Ok(call) };
        if callbacks.owner.is_some()
            && callbacks.owner != self.here.owner.as_ref().map(|owner| owner.id)
        {
            return unsupported(span, "handing on an instance that implements abstract methods");
        }
        let mut body = Vec::new();
        for (function, inputs) in callbacks.functions.clone() {
            self.depend_on(function);
            self.charge(16 * (self.program.functions[function].params.len() as u64 + 2), span)?;
            body.push(self.callback(object, function, &inputs, span)?);
        }
        let (method, label) =
            (self.program.externs[method].clone(), self.program.vars[object].ty.label);
        let id = self.new_function(FunctionKind::Function, method.name.clone(), span);
        let (mut params, mut args) = (Vec::new(), Vec::new());
        for (param, formal) in (0..).zip(method.params) {
            let var = self.temporary(formal.name, formal.ty.raised(label, self.lattice), span);
            params.push(Param { var, direction: formal.direction });
            args.push(Arg { param, value: Expr { kind: ExprKind::Var(var), span } });
        }
        let inner = Call { callee: call.callee, args };
        let (result, kind) = match self.program.unfold(method.result.base) {
            Base::Unit => (method.result, StmtKind::Call(inner)),
            _ => {
                let value = Expr { kind: ExprKind::Call(inner), span };
                (method.result.raised(label, self.lattice), StmtKind::Return(Some(value)))
            }
        };
        body.push(Stmt { kind, span });
        let wrapper = &mut self.program.functions[id];
        (wrapper.params, wrapper.result, wrapper.body) = (params, result, body);
        wrapper.wrapper = true;
        self.introduce(id, span);
        Ok(Call { callee: Callee::Function(id), args: call.args })
    }

    /// `if (object.asks()) { T x = object.gives(); ...; object.takes(function(x, ...), x, ...); }`
    fn callback(
        &mut self,
        object: VarId,
        function: FnId,
        inputs: &[Type],
        span: Span,
    ) -> Res<Stmt> {
        let at = |kind| Expr { kind, span };
        let (mut block, mut args, mut outputs) = (Vec::new(), Vec::new(), Vec::new());
        for (param, formal) in (0..).zip(self.program.functions[function].params.clone()) {
            let Var { name, ty, .. } = self.program.vars[formal.var].clone();
            if self.program.is_extern(ty.base) {
                return unsupported(span, "an abstract method that takes an extern object");
            }
            let var = self.temporary(name, ty, span);
            let init = (formal.direction != Direction::Out).then(|| {
                at(ExprKind::Call(self.hidden_method(
                    object,
                    function,
                    inputs[param as usize],
                    Vec::new(),
                )))
            });
            block.push(Stmt { kind: StmtKind::Var(var, init), span });
            args.push(Arg { param, value: at(ExprKind::Var(var)) });
            outputs.extend(formal.direction.writes().then(|| (at(ExprKind::Var(var)), ty)));
        }
        let (call, result) = (
            Call { callee: Callee::Function(function), args },
            self.program.functions[function].result,
        );
        match self.program.unfold(result.base) {
            Base::Unit => block.push(Stmt { kind: StmtKind::Call(call), span }),
            _ => outputs.insert(0, (at(ExprKind::Call(call)), result)),
        }
        block.push(Stmt {
            kind: StmtKind::Call(self.hidden_method(
                object,
                function,
                Base::Unit.public(),
                outputs,
            )),
            span,
        });
        let guard = at(ExprKind::Call(self.hidden_method(
            object,
            function,
            Base::Bool.public(),
            Vec::new(),
        )));
        Ok(Stmt { kind: StmtKind::If(guard, block, Vec::new()), span })
    }

    /// A call of a method that stands for the extern's own side of a callback.
    fn hidden_method(
        &mut self,
        object: VarId,
        of: FnId,
        result: Type,
        inputs: Vec<(Expr, Type)>,
    ) -> Call {
        let param = |&(_, ty): &(Expr, Type)| ExternParam {
            name: "output".into(),
            direction: Direction::In,
            ty,
        };
        let mut method = Extern {
            object: Some(self.program.vars[object].name.clone()),
            name: self.program.functions[of].name.clone(),
            params: inputs.iter().map(param).collect(),
            result,
            flows: Default::default(),
            builtin: false,
        };
        method.flows = Signature::worst(&method, false, &self.program);
        let args = (0..).zip(inputs).map(|(param, (value, _))| Arg { param, value }).collect();
        Call { callee: Callee::Extern(self.program.externs.push(method), Some(object)), args }
    }

    pub(crate) fn temporary(&mut self, name: Name, ty: Type, span: Span) -> VarId {
        self.program.vars.push(Var { name, ty, span })
    }
}
