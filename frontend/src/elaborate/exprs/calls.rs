//! Calls of functions, actions, controls, parsers and tables.

use std::rc::Rc;

use core_p4::{Arg, Call, Callee, Direction, ExprKind, FnId, FunctionKind, Span};

use crate::ast::{self, Ident, Path};
use crate::elaborate::Elab;
use crate::elaborate::model::{
    Apply, Body, Bound, Called, Entity, Kind, Loose, Object, Proto, Receiver, Request, Routine,
    Site, Ty,
};
use crate::error::{Res, fail, unsupported};
use crate::symbols::word;

type Overloads<'a> = smallvec::SmallVec<[(Routine, Rc<Proto<'a>>); 2]>;

impl<'a> Elab<'a> {
    /// `expected` is the type that the call's place asks for.
    pub(crate) fn call(
        &mut self,
        call: &'a ast::Call<'a>,
        expected: Option<Ty>,
        span: Span,
    ) -> Res<Called<'a>> {
        let request = Request::new(call.types, call.args, span);
        match call.callee.kind {
            ast::ExprKind::Name(path) => {
                self.call_by_name(path, call.callee.span, request, expected).map(Called::Value)
            }
            ast::ExprKind::Member(receiver, name) => self.method(receiver, name, request, expected),
            _ => fail(call.callee.span, "this cannot be called"),
        }
    }

    fn call_by_name(
        &mut self,
        path: Path,
        at: Span,
        mut request: Request<'a>,
        expected: Option<Ty>,
    ) -> Res<Loose<'a>> {
        let span = request.span;
        let overloads = self.routines(path, at)?;
        let (routine, proto) = self.pick(&overloads, |(_, proto)| proto, request.args, span)?;
        request.expected = expected.map(|expected| (proto.result, expected));
        let id = match *routine {
            Routine::Extern => {
                let protos: Vec<_> = overloads.iter().map(|(_, proto)| proto.clone()).collect();
                return self.call_extern(None, proto, &protos, request);
            }
            Routine::Action(_) | Routine::NoAction if self.in_parser() => {
                return fail(at, "a parser cannot call an action");
            }
            Routine::Function(id) | Routine::Action(id) => id,
            Routine::NoAction => self.no_action(),
            Routine::Generic(generic) => {
                let bound = self.bind(proto, &[], request)?;
                self.require_inferred(proto, &bound.subst, span)?;
                let args = bound.subst.iter().map(|&(_, value)| value).collect();
                let id = self.specialise(generic, args, span)?;
                return self.finish_call(id, proto, bound, span);
            }
        };
        let bound = self.bind(proto, &[], request)?;
        self.finish_call(id, proto, bound, span)
    }

    /// All that a name can call.
    pub(crate) fn routines(&self, path: Path, span: Span) -> Res<Overloads<'a>> {
        let routine = |entity: &Entity<'a>| match entity {
            Entity::Routine(routine, proto) => Some((*routine, proto.clone())),
            _ => None,
        };
        let found: Overloads = self.scopes.overloads(path, false).filter_map(routine).collect();
        if found.is_empty() {
            self.lookup(path, span)?;
            return fail(span, format!("`{}` is no function or action", self.text(path.sym)));
        }
        Ok(found)
    }

    pub(crate) fn in_parser(&self) -> bool {
        self.here.owner.as_ref().is_some_and(|owner| owner.kind == FunctionKind::Parser)
            && self.here.frame.kind != Some(FunctionKind::Function)
    }

    fn finish_call(
        &mut self,
        id: FnId,
        proto: &Proto<'a>,
        bound: Bound<'a>,
        span: Span,
    ) -> Res<Loose<'a>> {
        let result = self.substitute(proto.result, &bound.subst, span)?;
        let call = Call {
            callee: Callee::Function(id),
            args: self.function_arguments(id, proto, bound, span)?,
        };
        self.effects += 1;
        Ok(Loose::rvalue(ExprKind::Call(call), result, span))
    }

    pub(crate) fn function_arguments(
        &mut self,
        id: FnId,
        proto: &Proto<'a>,
        bound: Bound<'a>,
        span: Span,
    ) -> Res<Vec<Arg>> {
        self.depend_on(id);
        let mut args = Vec::with_capacity(bound.given.len());
        for (position, value) in bound.given {
            let ty = self.substitute(proto.params[position as usize].ty, &bound.subst, span)?;
            let direction: Direction =
                self.program.functions[id].params[position as usize].direction;
            args.extend(self.argument(position, value, direction, ty)?.map(|(arg, _)| arg));
        }
        Ok(args)
    }

    fn method(
        &mut self,
        written: &'a ast::Expr<'a>,
        name: Ident,
        request: Request<'a>,
        expected: Option<Ty>,
    ) -> Res<Called<'a>> {
        if let Some(size) = self.size_method(written, name, &request)? {
            return Ok(Called::Value(size));
        }
        let receiver = self.receiver(written)?;
        self.call_on(receiver, written.span, name, request, expected)
    }

    pub(crate) fn call_on(
        &mut self,
        receiver: Receiver<'a>,
        at: Span,
        name: Ident,
        mut request: Request<'a>,
        expected: Option<Ty>,
    ) -> Res<Called<'a>> {
        let applies = name.sym == word::APPLY;
        match receiver {
            Receiver::Pick(pick) => {
                self.call_picked(pick, name, request, expected).map(Called::Value)
            }
            Receiver::Table(table) if applies => {
                self.no_arguments(&request, name)?;
                self.effects += 1;
                Ok(Called::Table(table))
            }
            Receiver::Type(ty, vars) if applies => {
                let object = self.direct_instance(ty, vars, &request, at)?;
                self.apply(object, request).map(Called::Value)
            }
            Receiver::Value(Loose::Object(object, _)) if applies => {
                self.apply(object, request).map(Called::Value)
            }
            Receiver::Table(_) | Receiver::Type(..) | Receiver::Value(Loose::Object(..)) => {
                fail(name.span, format!("this has no method `{}`", self.text(name.sym)))
            }
            Receiver::Value(value) => {
                let value = self.natural(value)?;
                let (ExprKind::Var(var), Kind::Object(decl, args)) =
                    (&value.expr.kind, self.types.kind(value.ty))
                else {
                    return self.built_in_method(value, name, &request);
                };
                let overloads = self.extern_methods(decl, name)?;
                let proto = self.pick(&overloads, Rc::as_ref, request.args, request.span)?;
                request.expected = expected.map(|expected| (proto.result, expected));
                self.call_extern(Some((*var, decl, args)), proto, &overloads, request)
                    .map(Called::Value)
            }
        }
    }

    pub(crate) fn no_arguments(&self, request: &Request, name: Ident) -> Res<()> {
        if request.args.is_empty() && request.types.is_none() {
            return Ok(());
        }
        fail(request.span, format!("`{}` takes no arguments", self.text(name.sym)))
    }

    /// The instance that `Control.apply(...)` makes.
    fn direct_instance(
        &mut self,
        ty: Ty,
        vars: &[Ty],
        apply: &Request<'a>,
        span: Span,
    ) -> Res<Object<'a>> {
        let Kind::Object(decl, args) = self.types.kind(ty) else {
            return fail(span, format!("`{}` cannot be applied", self.show(ty)));
        };
        let Body::Block(_, _, Some(template)) = &self.decls[decl.0].body else {
            return fail(span, format!("`{}` cannot be applied", self.show(ty)));
        };
        let template = template.clone();
        let mut request = Request::new(None, &[], span);
        request.fixed = Some(if vars.is_empty() {
            args
        } else {
            self.types_for_apply(&template.apply, apply)?
        });
        self.construct_block(decl, &template, request, &Site::anonymous(span))
    }

    /// The type arguments of a generic control, from a look at the arguments of its `apply`.
    fn types_for_apply(&mut self, apply: &Proto<'a>, request: &Request<'a>) -> Res<&'a [Ty]> {
        let bound = self.bind(apply, &[], Request { types: None, ..*request })?;
        Ok(self.arena.alloc_slice_fill_iter(bound.subst.iter().map(|&(_, value)| value)))
    }

    fn apply(&mut self, object: Object<'a>, mut request: Request<'a>) -> Res<Loose<'a>> {
        let span = request.span;
        let Kind::Object(decl, args) = self.types.kind(object.ty) else {
            return fail(span, "this cannot be applied");
        };
        let Some((kind, proto)) = self.interface_of(decl) else {
            return fail(span, "a package cannot be applied");
        };
        self.check_nesting(kind, span)?;
        self.check_type_count("apply", 0, request.types.map_or(0, <[_]>::len), span)?;
        request.fixed = Some(args);
        match object.apply {
            Apply::Function(id) => {
                let unknown = |(var, arg): (&Ty, &Ty)| var.id == arg.id;
                let needed = proto.params.iter().any(|param| self.types.info(param.ty).generic);
                if needed && proto.vars.iter().zip(args).any(unknown) {
                    return unsupported(
                        span,
                        "inferring an instance's type arguments from its `apply`",
                    );
                }
                let bound = self.bind(&proto, &[], request)?;
                self.finish_call(id, &proto, bound, span)
            }
            Apply::Unknown(var) => self.call_extern(Some((var, decl, &[])), &proto, &[], request),
            Apply::None => fail(span, "a package cannot be applied"),
        }
    }
}
