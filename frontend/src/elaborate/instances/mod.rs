//! Instantiation: constructors, and the objects that they make.

mod blocks;
mod callbacks;

use std::rc::Rc;

use core_p4::{Instance, Label, Package, Span, VarId};

use crate::ast::{self, Decl, Ident, Notes, TypeKind};
use crate::elaborate::Elab;
use crate::elaborate::model::{
    Apply, Body, Bound, Construction, DeclId, Entity, Formal, Kind, Loose, Object, Proto, Request,
    Site, Template, Ty, Typed, pairs,
};
use crate::error::{Res, fail, unsupported};
use crate::limits;
use crate::symbols::word;

impl<'a> Elab<'a> {
    pub(crate) fn instance(
        &mut self,
        decl: &'a Decl<'a>,
        written: &'a ast::Instance<'a>,
    ) -> Res<()> {
        let (mut ty, mut label) = (written.ty, decl.notes.label);
        while let TypeKind::Labelled(inner, more) = ty.kind {
            (ty, label) = (inner, self.lattice.join(label, more));
        }
        let TypeKind::Named(path, types) = ty.kind else {
            return fail(ty.span, "this type has no constructor");
        };
        let call = Construction { path, types, args: written.args };
        let (name, notes, implements) = (Some(decl.name), Some(decl.notes), written.body.is_some());
        let site = Site { name, notes, label, implements, ..Site::anonymous(ty.span) };
        let entity = match written.count {
            None => self.declared_instance(decl, call, &site, written.body)?,
            Some(count) => {
                let count = self.bounded(count, "a number of instances", limits::INSTANCES)?;
                let each = (0..count).map(|index| {
                    let own = decl.notes.name.unwrap_or(self.text(decl.name.sym));
                    let name = Some(&*self.arena.alloc_str(&format!("{own}[{index}]")));
                    let notes = Some(&*self.arena.alloc(Notes { name, ..*decl.notes }));
                    self.declared_instance(decl, call, &Site { notes, ..site }, written.body)
                });
                Entity::Array(each.collect::<Res<_>>()?)
            }
        };
        self.declare(decl.name, entity)
    }

    fn declared_instance(
        &mut self,
        decl: &Decl<'a>,
        call: Construction<'a>,
        site: &Site<'a>,
        body: Option<&'a [Decl<'a>]>,
    ) -> Res<Entity<'a>> {
        let entity = self.construct(call, site)?;
        match (&entity, body) {
            (&Entity::Var { id, ty, .. }, Some(body)) => self.implement(decl.name, id, ty, body)?,
            (_, Some(_)) => return fail(decl.name.span, "only an extern has methods to implement"),
            (_, None) => {}
        }
        if let Entity::Object(Object { apply: Apply::None, blocks, .. }) = entity {
            let name = self.symbols.name(call.path.sym).clone();
            let (blocks, field_lists) = (blocks.to_vec(), Vec::new());
            self.program.packages.push(Package { name, blocks, field_lists, span: decl.span });
        } else if decl.name.sym == word::MAIN && self.scopes.at_top() {
            return fail(decl.name.span, "`main` must be an instance of a package");
        }
        Ok(entity)
    }

    /// Calls a constructor.
    pub(crate) fn construct(&mut self, call: Construction<'a>, site: &Site<'a>) -> Res<Entity<'a>> {
        let (ty, vars) = self.constructed_type(call, site.span)?;
        let Kind::Object(decl, fixed) = self.types.kind(ty) else {
            return fail(site.span, format!("`{}` has no constructor", self.show(ty)));
        };
        // A typedef has already chosen the type arguments.
        let mut request = Request::new(call.types, call.args, site.span);
        if vars.is_empty() {
            self.check_type_count(
                self.text(call.path.sym),
                0,
                call.types.map_or(0, <[_]>::len),
                site.span,
            )?;
            request.fixed = Some(fixed);
        }
        request.expected = site.expected.map(|expected| (ty, expected));
        // The labels of the type arguments stay with those.
        let site = &Site { label: self.lattice.join(site.label, self.types.written(ty)), ..*site };
        match &self.decls[decl.0].body {
            Body::Extern(_) => self.construct_extern(decl, request, site),
            _ if site.label != Label::BOTTOM => {
                fail(site.span, "this label would have no effect: only an extern has state")
            }
            Body::Block(_, _, Some(template)) => {
                let template = template.clone();
                self.construct_block(decl, &template, request, site).map(Entity::Object)
            }
            Body::Package(proto) => {
                self.construct_package(decl, &proto.clone(), request).map(Entity::Object)
            }
            _ => fail(site.span, format!("`{}` is only a type, with no code", self.show(ty))),
        }
    }

    fn constructed_type(&self, call: Construction<'a>, span: Span) -> Res<(Ty, &'a [Ty])> {
        let packages = self.scopes.overloads(call.path, true).filter_map(|entity| match entity {
            Entity::Package(ty, proto) => Some((*ty, proto.clone())),
            _ => None,
        });
        let packages: Vec<_> = packages.collect();
        if packages.is_empty() {
            return self.type_name(call.path, span);
        }
        let (ty, proto) = self.pick(&packages, |(_, proto)| proto, call.args, span)?;
        Ok((*ty, proto.vars))
    }

    pub(crate) fn construct_block(
        &mut self,
        decl: DeclId,
        template: &Template<'a>,
        request: Request<'a>,
        site: &Site<'a>,
    ) -> Res<Object<'a>> {
        self.check_nesting(template.code.kind, site.span)?;
        let proto = &template.constructor;
        let Bound { mut subst, given } =
            self.bind(proto, &[], Request { inner: true, ..request })?;
        // What nothing determines stays a type of its own.
        subst
            .iter_mut()
            .filter(|(_, value)| *value == Ty::ANY)
            .for_each(|(var, value)| *value = *var);
        let args = self.constructor_arguments(proto, &subst, given, site.span)?;
        if let Some(missing) = args.iter().position(Option::is_none) {
            return fail(
                proto.params[missing].name.span,
                "only an extern or a package can have an optional parameter",
            );
        }
        let id = self.instantiate(template, &subst, args.into_iter().flatten().collect(), site)?;
        let ty = self.applied(decl, &subst, site.span)?;
        Ok(Object { ty, apply: Apply::Function(id), blocks: self.arena.alloc_slice_copy(&[id]) })
    }

    fn construct_package(
        &mut self,
        decl: DeclId,
        proto: &Proto<'a>,
        request: Request<'a>,
    ) -> Res<Object<'a>> {
        let span = request.span;
        if self.here.owner.is_some() || self.here.frame.kind.is_some() {
            return fail(span, "a package can be instantiated only at the top level");
        }
        self.count_instance(span)?;
        for written in request.types.unwrap_or_default() {
            self.refuse_label(written, "label the controls' own parameters")?;
        }
        let Bound { subst, given } = self.bind(proto, &[], request)?;
        let mut blocks = Vec::new();
        for arg in self.constructor_arguments(proto, &subst, given, span)? {
            if let Some(Entity::Object(object)) = arg {
                self.charge(object.blocks.len() as u64, span)?;
                blocks.extend(object.blocks);
            }
        }
        let (ty, blocks) =
            (self.applied(decl, &subst, span)?, self.arena.alloc_slice_copy(&blocks));
        Ok(Object { ty, apply: Apply::None, blocks })
    }

    fn construct_extern(
        &mut self,
        decl: DeclId,
        request: Request<'a>,
        site: &Site<'a>,
    ) -> Res<Entity<'a>> {
        let (name, span) = (self.decls[decl.0].name, site.span);
        let Body::Extern(members) = &self.decls[decl.0].body else {
            return fail(span, "expected an extern");
        };
        let members = members.clone();
        if members.constructors.is_empty() {
            return fail(span, format!("`{}` has no constructor", self.text(name.sym)));
        }
        if !site.implements {
            self.check_implemented(&members, &[], span)?;
        }
        let proto = self.pick(&members.constructors, Rc::as_ref, request.args, span)?;
        let Bound { subst, given } = self.bind(proto, &[], request)?;
        if request.types.is_none() && request.fixed.is_none() {
            self.require_inferred(proto, &subst, span)?;
        }
        let given = given.into_iter().map(|(at, value)| Ok((at, self.configuration(value)?)));
        let given = given.collect::<Res<_>>()?;
        let args = self.constructor_arguments(proto, &subst, given, span)?;
        let ty = self.applied(decl, &subst, span)?;
        self.new_instance(ty, name, args, site)
    }

    /// An extern may be configured by an extern function that the compiler calls on constants.
    /// That result is public, and no run depends on what it is.
    fn configuration(&mut self, value: Loose<'a>) -> Res<Loose<'a>> {
        if let Loose::Typed(Typed { expr, ty, .. }) = &value
            && let core_p4::ExprKind::Call(call) = &expr.kind
            && let core_p4::Callee::Extern(_, None) = call.callee
            && call.args.iter().all(|arg| self.evaluate(&arg.value).is_some())
            && self.types.joined(*ty) == Label::BOTTOM
        {
            let unknown = self.zero(*ty, expr.span)?;
            return self.literal(unknown, *ty, expr.span).map(Loose::Typed);
        }
        Ok(value)
    }

    /// Adds an extern instance. `kind` names it if nothing else does.
    pub(crate) fn new_instance(
        &mut self,
        ty: Ty,
        kind: Ident,
        args: Vec<Option<Entity<'a>>>,
        site: &Site<'a>,
    ) -> Res<Entity<'a>> {
        self.count_instance(site.span)?;
        let name = site.name.unwrap_or(Ident { sym: kind.sym, span: site.span });
        let path = self.path(site.notes.and_then(|notes| notes.name), name)?;
        let mut ty = self.raise(ty, site.label);
        if site.name.is_some() {
            ty = self.labelled_instance(ty, name, &path)?;
        }
        let (mut arguments, mut held) = (Vec::new(), Vec::new());
        for arg in args.into_iter().flatten() {
            match arg {
                Entity::Const(value, of) => arguments.push((value, self.unfolded(of))),
                Entity::Var { id, .. } => held.push(id),
                _ => return unsupported(site.span, "a control or parser given to an extern"),
            }
        }
        ty = self.share_state(ty, &held, site.span)?;
        let id = self.new_var(name, ty);
        let ty = self.types.plain(ty);
        let owner = self.here.owner.as_ref().map(|owner| owner.id);
        self.program.instances.push(Instance { var: id, path, owner, arguments });
        if !held.is_empty() {
            self.program.held.push((id, held));
        }
        Ok(Entity::Var { id, ty, writable: false })
    }

    /// An extern that holds others may read and write their state, so all have one label.
    fn share_state(&mut self, ty: Ty, held: &[VarId], span: Span) -> Res<Ty> {
        let label = |elab: &Self, var: VarId| elab.program.vars[var].ty.label;
        let ty = held.iter().fold(ty, |ty, &var| self.raise(ty, label(self, var)));
        for &var in held {
            self.check_no_callbacks(var, span)?;
            if label(self, var) != self.types.label(ty) {
                let name = &self.program.vars[var].name;
                let label = self.lattice.name(self.types.label(ty));
                return fail(
                    span,
                    format!(
                        "this extern may write the state of `{name}`, so that must be labelled `{label}` too"
                    ),
                );
            }
        }
        Ok(ty)
    }

    /// An object's type at the type arguments that were found.
    fn applied(&mut self, decl: DeclId, subst: &[(Ty, Ty)], span: Span) -> Res<Ty> {
        let args = self.arena.alloc_slice_fill_iter(subst.iter().map(|&(_, value)| value));
        self.compound(Kind::Object(decl, args), span)
    }

    /// What each parameter of a constructor stands for, unless it is optional and left out.
    pub(crate) fn constructor_arguments(
        &mut self,
        proto: &Proto<'a>,
        subst: &[(Ty, Ty)],
        given: Vec<(u32, Loose<'a>)>,
        span: Span,
    ) -> Res<Vec<Option<Entity<'a>>>> {
        let mut args = vec![None; proto.params.len()];
        for (position, value) in given {
            let formal: &Formal = &proto.params[position as usize];
            let ty = self.substitute(formal.ty, subst, span)?;
            self.check_parameter(formal.direction, ty, span)?;
            args[position as usize] = match value {
                Loose::DontCare(_) if formal.optional => None,
                value => Some(self.constructor_argument(value, ty)?),
            };
        }
        Ok(args)
    }

    fn constructor_argument(&mut self, value: Loose<'a>, ty: Ty) -> Res<Entity<'a>> {
        if let Loose::Object(object, span) = value {
            self.require_fit(ty, object.ty, span)?;
            return Ok(Entity::Object(object));
        }
        let Typed { expr, ty: found, .. } = self.settle(value, ty)?;
        match expr.kind {
            core_p4::ExprKind::Var(id) if self.types.is_object(found) => {
                if !self.is_instance(id) {
                    return fail(
                        expr.span,
                        "a constructor's argument must be known at compile time",
                    );
                } else if self.types.label(ty) != Label::BOTTOM
                    && self.types.label(ty) != self.types.label(found)
                {
                    return fail(
                        expr.span,
                        "this instance does not have the label of its parameter",
                    );
                }
                Ok(Entity::Var { id, ty: found, writable: false })
            }
            _ => {
                Ok(Entity::Const(self.require_constant(&expr, "a constructor's argument")?, found))
            }
        }
    }

    fn is_instance(&self, var: VarId) -> bool {
        self.program.instances.binary_search_by_key(&var, |instance| instance.var).is_ok()
    }

    /// The type parameters of an object's type, with their arguments.
    pub(crate) fn arguments_of(&self, decl: DeclId, args: &[Ty]) -> Vec<(Ty, Ty)> {
        pairs(self.decls[decl.0].vars, args)
    }
}
