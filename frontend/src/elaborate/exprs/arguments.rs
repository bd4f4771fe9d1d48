//! Matching arguments with parameters: overloads, names, defaults and type arguments.

use core_p4::{Arg, Direction, Span};

use crate::ast::{Expr, ExprKind, Item};
use crate::elaborate::Elab;
use crate::elaborate::model::{
    Bound, Construction, Entity, Inference, Loose, Proto, Request, Site, Subst, Ty, Weight,
};
use crate::error::{Res, fail, misspelt, unsupported};

impl Proto<'_> {
    fn position(&self, index: usize, arg: &Item) -> Option<usize> {
        match arg.name {
            Some(name) => self.params.iter().position(|param| param.name.sym == name.sym),
            None => (index < self.params.len()).then_some(index),
        }
    }

    fn accepts(&self, args: &[Item]) -> bool {
        let required = |at: usize| self.params[at].default.is_none() && !self.params[at].optional;
        let mut positions = args.iter().enumerate().map(|(index, arg)| self.position(index, arg));
        let met =
            positions.try_fold(0, |met, position| Some(met + usize::from(required(position?))));
        met == Some((0..self.params.len()).filter(|&at| required(at)).count())
    }
}

impl<'a> Elab<'a> {
    /// The overload that a call means.
    pub(crate) fn pick<'c, T>(
        &self,
        candidates: &'c [T],
        proto: impl Fn(&T) -> &Proto<'a>,
        args: &[Item],
        span: Span,
    ) -> Res<&'c T> {
        let name = candidates.first().map_or("", |first| self.text(proto(first).name.sym));
        if let [only] = candidates {
            return Ok(only);
        }
        let mut fitting = candidates.iter().filter(|candidate| proto(candidate).accepts(args));
        match (fitting.next(), fitting.next()) {
            (Some(only), None) => Ok(only),
            (Some(_), Some(_)) => {
                fail(span, format!("more than one `{name}` takes these arguments"))
            }
            (None, _) => fail(span, format!("no `{name}` takes these arguments")),
        }
    }

    /// Reads a call's arguments and finds its type arguments. `outer` has those of its object.
    pub(crate) fn bind(
        &mut self,
        proto: &Proto<'a>,
        outer: &Subst,
        request: Request<'a>,
    ) -> Res<Bound<'a>> {
        let mut found = self.written_types(proto, outer, &request)?;
        let mut given = self.given(proto, &request)?;
        if found.0.iter().any(|(.., weight)| *weight < Weight::Exact) {
            for (position, value) in &given {
                let formal = &proto.params[*position as usize];
                let exact = formal.direction.writes() || self.types.is_object(formal.ty);
                self.learn(
                    formal.ty,
                    value,
                    if exact { Weight::Exact } else { Weight::Input },
                    &mut found,
                )?;
            }
            if let Some((own, expected)) = request.expected {
                self.learn_from_place(own, expected, &mut found, request.span)?;
            }
        }
        for (index, (position, value)) in given.iter_mut().enumerate() {
            let Loose::Deferred(written) = *value else { continue };
            let formal = &proto.params[*position as usize];
            let subst = found.subst();
            let expected = Some(self.substitute(formal.ty, &subst, request.span)?);
            let site = Site { expected, inner: request.inner, ..Site::anonymous(written.span) };
            *value = match index < request.args.len() {
                true => self.deferred(written, &site)?,
                false => self.default_object(written, proto, &subst, &site)?,
            };
            self.learn(formal.ty, value, Weight::Exact, &mut found)?;
        }
        Ok(Bound { subst: found.subst(), given })
    }

    /// What a call's place asks for only settles what its arguments leave open.
    fn learn_from_place(
        &mut self,
        own: Ty,
        expected: Ty,
        found: &mut Inference,
        span: Span,
    ) -> Res<()> {
        let blank = found.0.iter().map(|&(var, ..)| (var, Ty::ANY, Weight::Nothing));
        let mut hints = Inference(blank.collect());
        self.unify(own, expected, Weight::Input, &mut hints, span)?;
        for (slot, hint) in found.0.iter_mut().zip(hints.0) {
            if slot.2 == Weight::Nothing || slot.1.id == Ty::INT.id && slot.2 < hint.2 {
                *slot = (slot.0, self.raise(hint.1, slot.1.label), hint.2);
            }
        }
        Ok(())
    }

    fn written_types(
        &mut self,
        proto: &Proto<'a>,
        outer: &Subst,
        request: &Request<'a>,
    ) -> Res<Inference> {
        let known = match (request.fixed, request.types) {
            (Some(fixed), _) => fixed.to_vec(),
            (None, Some(written)) => self.type_list(written)?,
            (None, None) => vec![Ty::ANY; proto.vars.len()],
        };
        self.check_type_count(
            self.text(proto.name.sym),
            proto.vars.len(),
            known.len(),
            request.span,
        )?;
        let weight = |ty: Ty| if ty.id == Ty::ANY.id { Weight::Nothing } else { Weight::Exact };
        let own = proto.vars.iter().zip(known).map(|(&var, ty)| (var, ty, weight(ty)));
        Ok(Inference(own.chain(outer.iter().map(|&(var, ty)| (var, ty, Weight::Exact))).collect()))
    }

    fn given(&mut self, proto: &Proto<'a>, request: &Request<'a>) -> Res<Vec<(u32, Loose<'a>)>> {
        let mut given = Vec::with_capacity(proto.params.len());
        let mut met = smallvec::SmallVec::<[bool; 16]>::from_elem(false, proto.params.len());
        self.charge(proto.params.len() as u64, request.span)?;
        for (index, arg) in request.args.iter().enumerate() {
            let Some(position) = proto.position(index, arg) else {
                return self.surplus(proto, arg);
            };
            if request.partial && proto.params[position].direction == Direction::Data {
                return fail(arg.value.span, "the control plane supplies this argument");
            }
            met[position] = true;
            let ty = proto.params[position].ty;
            let value = match self.construction(arg.value) {
                Some(_) => Loose::Deferred(arg.value),
                None if !self.types.info(ty).generic => self.loose_for(arg.value, ty)?,
                None => self.loose(arg.value)?,
            };
            given.push((position as u32, value));
        }
        for ((position, formal), _) in (0..).zip(&proto.params).zip(met).filter(|(_, met)| !met) {
            match &formal.default {
                _ if request.partial && formal.direction == Direction::Data => {}
                Some(default) => given.push((position, default.clone())),
                None if formal.optional => {}
                None => {
                    let (callee, param) = (self.text(proto.name.sym), self.text(formal.name.sym));
                    return fail(
                        request.span,
                        format!("`{callee}` needs an argument for `{param}`"),
                    );
                }
            }
        }
        Ok(given)
    }

    fn surplus<T>(&self, proto: &Proto, arg: &Item) -> Res<T> {
        let callee = self.text(proto.name.sym);
        let Some(name) = arg.name else {
            let count = proto.params.len();
            let plural = if count == 1 { "" } else { "s" };
            return fail(arg.value.span, format!("`{callee}` takes {count} argument{plural}"));
        };
        let (wrong, params) =
            (self.text(name.sym), proto.params.iter().map(|p| self.text(p.name.sym)));
        Err(misspelt(name.span, format!("`{callee}` has no parameter `{wrong}`"), wrong, params))
    }

    /// The constructor call that an expression is, if it is one.
    pub(crate) fn construction(&self, written: &Expr<'a>) -> Option<Construction<'a>> {
        let ExprKind::Call(call) = written.kind else { return None };
        let ExprKind::Name(path) = call.callee.kind else { return None };
        // A parameter may have the name of its type, but nothing calls a variable.
        let callable = |entity: &&Entity| entity.is_type() || matches!(entity, Entity::Routine(..));
        let first = self.scopes.all(path).map(|binding| &binding.entity).find(callable)?;
        first.is_type().then_some(Construction { path, types: call.types, args: call.args })
    }

    /// Makes an object once the type of its place is known.
    fn deferred(&mut self, written: &'a Expr<'a>, site: &Site<'a>) -> Res<Loose<'a>> {
        let Some(call) = self.construction(written) else { return self.loose(written) };
        let entity = core_p4::limits::descend(|| self.construct(call, site))?;
        self.entity_value(entity, written.span)
    }

    /// A default argument that calls a constructor, in the scope of its declaration.
    fn default_object(
        &mut self,
        written: &'a Expr<'a>,
        proto: &Proto<'a>,
        subst: &Subst,
        site: &Site<'a>,
    ) -> Res<Loose<'a>> {
        self.elsewhere(proto.horizon, written.span, |elab| {
            elab.bind_types(&subst[..proto.vars.len()])?;
            elab.deferred(written, site)
        })
    }

    pub(crate) fn require_inferred(&self, proto: &Proto, subst: &Subst, span: Span) -> Res<()> {
        match subst[..proto.vars.len()].iter().find(|(_, value)| value.id == Ty::ANY.id) {
            Some(&(var, _)) => {
                let (var, callee) = (self.show(var), self.text(proto.name.sym));
                fail(span, format!("cannot tell what `{var}` is here; write `{callee}<...>`"))
            }
            None => Ok(()),
        }
    }

    /// Converts one argument. It gives its type too, or nothing for an `out` argument `_`.
    pub(crate) fn argument(
        &mut self,
        param: u32,
        value: Loose<'a>,
        direction: Direction,
        ty: Ty,
    ) -> Res<Option<(Arg, Ty)>> {
        let span = value.span();
        let typed = match value {
            Loose::DontCare(_) if direction == Direction::Out => return Ok(None),
            Loose::Object(..) => {
                return unsupported(span, "a control or parser as a run-time argument");
            }
            value if direction.writes() => {
                let place = self.natural(value)?;
                self.require_writable(&place)?;
                self.require_fit(ty, place.ty, span)?;
                place
            }
            value => self.settle(value, ty)?,
        };
        if let core_p4::ExprKind::Var(var) = typed.expr.kind {
            self.check_no_callbacks(var, span)?;
        }
        Ok(Some((Arg { param, value: typed.expr }, typed.ty)))
    }
}
