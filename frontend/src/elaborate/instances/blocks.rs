//! Controls, parsers and packages: their declarations, and the code of each instance.

use std::cell::Cell;
use std::rc::Rc;

use core_p4::{Base, Direction, FnId, FunctionKind, Id, Label, Name, Span, Value};

use crate::ast::{self, Decl, Prototype};
use crate::elaborate::model::{
    Apply, Body, DeclId, Entity, Formal, Kind, Object, Proto, Site, Subst, Template, Ty, Vantage,
    pairs,
};
use crate::elaborate::{Elab, Frame, Owner};
use crate::error::{Res, fail, unsupported};

impl<'a> Elab<'a> {
    pub(crate) fn block_type(
        &mut self,
        decl: &'a Decl<'a>,
        kind: FunctionKind,
        written: &Prototype<'a>,
    ) -> Res<()> {
        let apply = self.interface(decl, written)?;
        let (ty, vars) = (
            self.object_type(decl, apply.vars, Body::Block(kind, apply.clone(), None)),
            apply.vars,
        );
        self.declare(decl.name, Entity::Type(ty, vars))
    }

    pub(crate) fn package_type(&mut self, decl: &'a Decl<'a>, written: &Prototype<'a>) -> Res<()> {
        let proto = self.interface(decl, written)?;
        self.check_constructor(&proto.params, written.params)?;
        let ty = self.object_type(decl, proto.vars, Body::Package(proto.clone()));
        self.declare(decl.name, Entity::Package(ty, proto))
    }

    /// A prototype with no code behind it, whose labels therefore label nothing.
    fn interface(&mut self, decl: &'a Decl<'a>, written: &Prototype<'a>) -> Res<Rc<Proto<'a>>> {
        for param in written.params {
            let annotated = (param.notes.label != Label::BOTTOM).then_some(param.name.span);
            if let Some(span) = param.ty.written_label().or(annotated) {
                self.warn(span, "this label has no effect: label the control or parser itself");
            }
        }
        self.without_policy(|elab| elab.scoped(|elab| elab.proto(decl.name, decl.notes, written)))
            .map(Rc::new)
    }

    fn object_type(&mut self, decl: &Decl, vars: &'a [Ty], body: Body<'a>) -> Ty {
        let id = self.new_decl(decl.name, vars, body);
        self.types.intern(Kind::Object(id, vars))
    }

    pub(crate) fn block_declaration(
        &mut self,
        decl: &'a Decl<'a>,
        code: &'a ast::Block<'a>,
    ) -> Res<()> {
        let all = code.prototype.params.iter().chain(code.constructor).map(|param| param.name);
        self.distinct(code.prototype.vars.iter().copied().chain(all))?;
        let (apply, params) = self.scoped(|elab| {
            let apply = elab.proto(decl.name, decl.notes, code.prototype)?;
            Ok((Rc::new(apply), elab.constructor_formals(decl, code.constructor)?))
        })?;
        let constructor = Rc::new(Proto { params, ..*apply });
        let pc = self.pc_of(decl);
        let template =
            Template { code, apply: apply.clone(), constructor, pc, used: Cell::new(false) };
        let vars = apply.vars;
        let ty =
            self.object_type(decl, vars, Body::Block(code.kind, apply, Some(Rc::new(template))));
        self.declare(decl.name, Entity::Type(ty, vars))
    }

    fn constructor_formals(
        &mut self,
        decl: &Decl,
        written: &[ast::Param<'a>],
    ) -> Res<Vec<Formal<'a>>> {
        let params = self.without_policy(|elab| elab.formals(written))?;
        self.check_constructor(&params, written)?;
        let is_package = |formal: &&Formal| matches!(self.types.kind(formal.ty), Kind::Object(id, _) if matches!(self.decls[id.0].body, Body::Package(_)));
        match params.iter().find(is_package) {
            Some(formal) => fail(
                formal.name.span,
                format!("`{}` cannot take a package", self.text(decl.name.sym)),
            ),
            None => Ok(params),
        }
    }

    pub(crate) fn check_constructor(
        &mut self,
        formals: &[Formal],
        written: &[ast::Param],
    ) -> Res<()> {
        for (formal, param) in formals.iter().zip(written) {
            if formal.direction != Direction::Data {
                return fail(formal.name.span, "a constructor's parameter has no direction");
            } else if self.types.is_object(formal.ty) {
                continue;
            } else if param.notes.label != Label::BOTTOM {
                return fail(
                    formal.name.span,
                    "this label would have no effect: a constructor's argument is a public constant",
                );
            }
            self.check_constant_type(param.ty, formal.ty, formal.name)?;
        }
        Ok(())
    }

    /// Makes an instance of a control or parser.
    pub(crate) fn instantiate(
        &mut self,
        template: &Template<'a>,
        subst: &Subst,
        args: Vec<Entity<'a>>,
        site: &Site<'a>,
    ) -> Res<FnId> {
        self.count_instance(site.span)?;
        template.used.set(true);
        let name = template.apply.name;
        let owner = self.here.owner.as_ref().map(|owner| owner.id);
        let id = self.new_function(template.code.kind, self.name(name), name.span);
        let path: Name = match site.name.filter(|_| owner.is_some()) {
            Some(own) => self.path(site.notes.and_then(|notes| notes.name), own)?,
            None => self.path(template.apply.notes.name, name)?,
        };
        let function = &mut self.program.functions[id];
        (function.path, function.owner, function.pc) = (path, owner, template.pc);
        let inner = site.inner || owner.is_some();
        let made = self.elsewhere(template.apply.horizon, site.span, |elab| {
            elab.bind_types(subst)?;
            for (formal, arg) in template.constructor.params.iter().zip(args) {
                elab.declare(formal.name, arg)?;
            }
            elab.instance_code(id, template, subst, inner)
        });
        // Only arguments can make a fault belong to one instance rather than to the declaration.
        let varies = !subst.is_empty() || !template.constructor.params.is_empty();
        made.map_err(|error| match varies && site.span != name.span {
            true => Box::new(error.related(site.span, "this instance is being made")),
            false => error,
        })?;
        self.program.globals.push(id);
        self.depend_on(id);
        Ok(id)
    }

    fn instance_code(
        &mut self,
        id: FnId,
        template: &Template<'a>,
        subst: &Subst,
        inner: bool,
    ) -> Res<()> {
        let code = template.code;
        self.here.owner = Some(Owner { id, kind: code.kind, locals: Vec::new() });
        self.here.place.push(template.apply.name.sym);
        for formal in &template.constructor.params {
            let path = ast::Path { sym: formal.name.sym, absolute: false };
            let (label, why) = match *self.lookup(path, formal.name.span)? {
                Entity::Var { ty, .. } => {
                    (self.types.label(ty), "label the instance that is passed for it")
                }
                _ => (Label::BOTTOM, "a constructor's argument is a public constant"),
            };
            self.check_policy_skips(formal.name, label, why);
        }
        let mut params = self.bind_params(&template.apply.params, subst, true)?;
        let outermost = self.program.functions[id].owner.is_none();
        if outermost && code.kind == FunctionKind::Control && self.options.policy.is_some() {
            let bound = |formal: &Formal| {
                let path = ast::Path { sym: formal.name.sym, absolute: false };
                Ok((formal.name, self.lookup(path, formal.name.span)?.clone()))
            };
            let params = template.apply.params.iter().map(bound).collect::<Res<_>>()?;
            self.vantages.push(Vantage { control: id, params });
        }
        let (body, states) = self.scoped(|elab| {
            for decl in code.locals {
                let mut made = Vec::new();
                elab.declaration(decl, &mut made)?;
                if let Some(owner) = &mut elab.here.owner {
                    owner.locals.append(&mut made);
                }
            }
            elab.here.frame =
                Frame { kind: Some(code.kind), result: Some(Ty::UNIT), in_loop: false };
            Ok((elab.block(code.body)?, elab.states(code, template.apply.name)?))
        })?;
        for param in &mut params {
            if self.unwritten.remove(&param.var) && inner {
                param.direction = Direction::In;
            }
        }
        let function = &mut self.program.functions[id];
        (function.params, function.body, function.states) = (params, body, states);
        function.locals = self.here.owner.take().map(|owner| owner.locals).unwrap_or_default();
        self.ranks[id.index()] = self.here.rank;
        Ok(())
    }

    /// Elaborates each control and parser that has no instance, users before what they use.
    pub(crate) fn unused_blocks(&mut self) -> Res<()> {
        for decl in (0..self.decls.len()).rev() {
            let Body::Block(_, _, Some(template)) = &self.decls[decl].body else { continue };
            let template = template.clone();
            if template.used.get() {
                continue;
            }
            let formals = &template.constructor.params;
            self.here.stand_in = !formals.is_empty();
            let args = formals.iter().map(|formal| self.stand_in(formal)).collect::<Res<_>>()?;
            let vars = template.apply.vars;
            let site = Site::anonymous(template.apply.name.span);
            self.instantiate(&template, &pairs(vars, vars), args, &site)?;
        }
        self.here.stand_in = false;
        Ok(())
    }

    /// An argument for a constructor that is never called.
    fn stand_in(&mut self, formal: &Formal<'a>) -> Res<Entity<'a>> {
        let (ty, span) = (formal.ty, formal.name.span);
        if self.types.is_object(ty) {
            let id = self.new_var(formal.name, ty);
            let path = self.name(formal.name);
            self.program.instances.push(core_p4::Instance {
                var: id,
                path,
                owner: None,
                arguments: Vec::new(),
            });
            return Ok(match self.is_extern(ty) {
                true => Entity::Var { id, ty, writable: false },
                false => Entity::Object(Object { ty, apply: Apply::Unknown(id), blocks: &[] }),
            });
        }
        if let Some(default) = formal.default.clone().filter(|_| !self.types.info(ty).generic) {
            let default = self.settle(default, ty)?;
            return Ok(Entity::Const(
                self.require_constant(&default.expr, "a default value")?,
                default.ty,
            ));
        }
        // One is a fit width, length and divisor, and zero is not.
        let ty = match self.types.kind(ty) {
            Kind::List(element, None) => self.compound(Kind::List(element, Some(1)), span)?,
            _ => ty,
        };
        if self.types.info(ty).vague {
            return unsupported(
                span,
                format!("a parameter of type `{}` that is given no argument", self.show(ty)),
            );
        }
        let value = match self.zero(ty, span)? {
            Value::Number(zero) if !matches!(self.types.base(ty), Some(Base::Varbit(_))) => {
                Value::Number(zero.with(1))
            }
            zero => zero,
        };
        Ok(Entity::Const(value, ty))
    }

    /// The kind and the `apply` of a control's or parser's type.
    pub(crate) fn interface_of(&self, decl: DeclId) -> Option<(FunctionKind, Rc<Proto<'a>>)> {
        match &self.decls[decl.0].body {
            Body::Block(kind, apply, _) => Some((*kind, apply.clone())),
            _ => None,
        }
    }

    /// Refuses a control inside a parser, and a parser inside a control.
    pub(crate) fn check_nesting(&self, kind: FunctionKind, span: Span) -> Res<()> {
        match (self.here.owner.as_ref().map(|owner| owner.kind), kind) {
            (Some(FunctionKind::Parser), FunctionKind::Control) => {
                fail(span, "a parser cannot use a control")
            }
            (Some(FunctionKind::Control), FunctionKind::Parser) => {
                fail(span, "a control cannot use a parser")
            }
            (None, _) if self.here.frame.kind.is_some() => {
                unsupported(span, "a control or parser used by a top-level function or action")
            }
            _ => Ok(()),
        }
    }
}
