//! Externs: their declarations, their calls, and the flows that each call has.

use std::rc::Rc;
use std::sync::Arc;

use core_p4::{Base, Call, Callee, ExprKind, Extern, ExternParam, RecordKind, Span, Value};

use crate::ast::{Decl, Ident, Method, Prototype};
use crate::elaborate::Elab;
use crate::elaborate::model::{
    Body, Bound, DeclId, Entity, ExternType, Kind, Loose, Proto, Request, Routine, Site, Subject,
    Ty, pairs,
};
use crate::error::{Res, fail, misspelt, over_limit, unsupported};
use crate::limits;

impl<'a> Elab<'a> {
    pub(crate) fn extern_function(
        &mut self,
        decl: &'a Decl<'a>,
        written: &Prototype<'a>,
    ) -> Res<()> {
        let proto = self.scoped(|elab| elab.proto(decl.name, decl.notes, written))?;
        self.note_extern(None, &proto);
        self.check_input_labels(None, &proto);
        self.declare(decl.name, Entity::Routine(Routine::Extern, Rc::new(proto)))
    }

    pub(crate) fn extern_type(
        &mut self,
        decl: &'a Decl<'a>,
        names: &[Ident],
        methods: &[Method<'a>],
    ) -> Res<()> {
        let vars = self.scoped(|elab| elab.type_parameters(names))?;
        let id = self.new_decl(decl.name, vars, Body::Extern(Rc::default()));
        let ty = self.types.intern(Kind::Object(id, vars));
        self.declare_type(decl, ty, vars)?;
        let mut members = ExternType::default();
        self.here.place.push(decl.name.sym);
        self.scoped(|elab| {
            elab.bind_types(&pairs(vars, vars))?;
            methods
                .iter()
                .try_for_each(|method| elab.extern_member(decl.name, vars, method, &mut members))
        })?;
        self.here.place.pop();
        self.decls[id.0].body = Body::Extern(Rc::new(members));
        Ok(())
    }

    fn extern_member(
        &mut self,
        object: Ident,
        vars: &'a [Ty],
        method: &Method<'a>,
        members: &mut ExternType<'a>,
    ) -> Res<()> {
        let (name, constructs) = (method.name, method.prototype.result.is_none());
        if constructs && name.sym != object.sym {
            return fail(name.span, "this method has no result type");
        } else if !constructs && name.sym == object.sym {
            return fail(name.span, "a constructor has no result type");
        }
        let read =
            |elab: &mut Self| elab.scoped(|elab| elab.proto(name, method.notes, method.prototype));
        let (proto, overloads) = if constructs {
            let proto = self.without_policy(read)?;
            self.check_constructor(&proto.params, method.prototype.params)?;
            (Rc::new(Proto { vars, ..proto }), &mut members.constructors)
        } else {
            let proto = Rc::new(read(self)?);
            self.note_extern(Some(object), &proto);
            if !method.is_abstract {
                self.check_input_labels(Some(object), &proto);
            }
            members.abstracts.extend(method.is_abstract.then(|| proto.clone()));
            (proto, members.methods.entry(name.sym).or_default())
        };
        if let Some(first) = overloads.iter().find(|other| other.collides(&proto)) {
            return Err(self.twice(name, first.name.span));
        } else if overloads.len() > limits::OVERLOADS {
            return over_limit(name.span, "the number of overloads", limits::OVERLOADS);
        }
        overloads.push(proto);
        Ok(())
    }

    pub(crate) fn extern_methods(&self, decl: DeclId, name: Ident) -> Res<Vec<Rc<Proto<'a>>>> {
        let (object, wrong) = (self.text(self.decls[decl.0].name.sym), self.text(name.sym));
        let Body::Extern(members) = &self.decls[decl.0].body else {
            return fail(name.span, "this has no methods");
        };
        members.methods.get(&name.sym).cloned().ok_or_else(|| {
            let known = members.methods.keys().map(|&sym| self.text(sym));
            misspelt(name.span, format!("`{object}` has no method `{wrong}`"), wrong, known)
        })
    }

    pub(crate) fn call_extern(
        &mut self,
        subject: Subject<'a>,
        proto: &Proto<'a>,
        overloads: &[Rc<Proto<'a>>],
        request: Request<'a>,
    ) -> Res<Loose<'a>> {
        let span = request.span;
        let outer =
            subject.map(|(_, decl, args)| self.arguments_of(decl, args)).unwrap_or_default();
        let bound = self.bind(proto, &outer, request)?;
        let result = self.substitute(proto.result, &bound.subst, span)?;
        let object = subject.map(|(_, decl, _)| self.decls[decl.0].name.sym);
        if self.types.is_object(result) {
            return self.factory(result, subject, proto, bound, span);
        } else if self.types.info(result).vague {
            self.require_inferred(proto, &bound.subst, span)?;
            return unsupported(span, format!("an extern that returns `{}`", self.show(result)));
        }
        let (params, args, types) = self.extern_arguments(proto, bound, span)?;
        if proto.origin.is_some() {
            let name = (object.map_or("", |sym| self.text(sym)), self.text(proto.name.sym));
            if name == ("", "static_assert") {
                return self.static_assert(&args, span);
            }
            self.check_core_call(name, &types, result, span)?;
        }
        let unknown = overloads.is_empty();
        let mut callee = Extern {
            object: object.map(|sym| self.symbols.name(sym).clone()),
            name: if unknown { "apply".into() } else { self.name(proto.name) },
            params,
            result: self.lower(result),
            flows: Arc::default(),
            builtin: proto.origin.is_some() && !unknown,
        };
        callee.flows = self.flows(&callee, subject, proto, overloads, span)?;
        self.charge(
            4 + callee.flows.iter().map(|flow| flow.from.len() as u64 + 1).sum::<u64>() / 2,
            span,
        )?;
        self.effects += 1;
        let var = subject.map(|(var, ..)| var);
        let call = Call { callee: Callee::Extern(self.program.externs.push(callee), var), args };
        Ok(Loose::rvalue(ExprKind::Call(self.with_callbacks(call, span)?), result, span))
    }

    /// The parameters that the call has, its arguments for them, and the parameters' types.
    fn extern_arguments(
        &mut self,
        proto: &Proto<'a>,
        mut bound: Bound<'a>,
        span: Span,
    ) -> Res<(Vec<ExternParam>, Vec<core_p4::Arg>, Vec<Ty>)> {
        let formal = |position: u32| &proto.params[position as usize];
        bound
            .given
            .retain(|(at, value)| !(formal(*at).optional && matches!(value, Loose::DontCare(_))));
        let mut present: Vec<u32> = bound.given.iter().map(|(position, _)| *position).collect();
        present.sort_unstable();
        let (mut types, mut args) =
            (vec![Ty::ANY; present.len()], Vec::with_capacity(present.len()));
        for (position, value) in bound.given {
            let (index, direction) =
                (present.partition_point(|&at| at < position), formal(position).direction);
            let ty = self.substitute(formal(position).ty, &bound.subst, span)?;
            self.check_parameter(direction, ty, value.span())?;
            let arg = self.argument(index as u32, value, direction, ty)?;
            types[index] = match &arg {
                Some((_, found)) if self.types.info(ty).vague => self.types.within(ty, *found),
                None if self.types.info(ty).vague => {
                    return fail(span, "cannot tell the type of `_` here");
                }
                _ => ty,
            };
            args.extend(arg.map(|(arg, _)| arg));
        }
        let param = |(&at, &ty): (&u32, &Ty)| ExternParam {
            name: self.name(formal(at).name),
            direction: formal(at).direction,
            ty: self.lower(ty),
        };
        Ok((present.iter().zip(&types).map(param).collect(), args, types))
    }

    /// An extern function that returns an object is a constructor by another name.
    fn factory(
        &mut self,
        result: Ty,
        subject: Subject,
        proto: &Proto<'a>,
        bound: Bound<'a>,
        span: Span,
    ) -> Res<Loose<'a>> {
        if subject.is_some() || !self.is_extern(result) {
            return unsupported(span, format!("a call that returns `{}`", self.show(result)));
        }
        let args = self.constructor_arguments(proto, &bound.subst, bound.given, span)?;
        let entity = self.new_instance(result, proto.name, args, &Site::anonymous(span))?;
        self.entity_value(entity, span)
    }

    fn static_assert(&mut self, args: &[core_p4::Arg], span: Span) -> Res<Loose<'a>> {
        let mut values = [None, None];
        for (slot, arg) in
            args.iter().filter(|arg| arg.param < 2).map(|arg| (arg.param as usize, arg))
        {
            values[slot] =
                Some(self.require_constant(&arg.value, "the argument of `static_assert`")?);
        }
        match values {
            [Some(Value::Bool(false)), _] if self.here.stand_in => {}
            [Some(Value::Bool(false)), Some(Value::Text(why))] => {
                return fail(span, format!("static assertion failed: {why}"));
            }
            [Some(Value::Bool(false)), _] => return fail(span, "static assertion failed"),
            _ => {}
        }
        self.literal(Value::Bool(true), Ty::BOOL, span).map(Loose::Typed)
    }

    /// What `core.p4` asks of types and places beyond what its declarations can say.
    fn check_core_call(
        &mut self,
        name: (&str, &str),
        types: &[Ty],
        result: Ty,
        span: Span,
    ) -> Res<()> {
        let (fits, needs) = match (name, types) {
            (("", "verify"), _) => (self.in_parser(), "`verify` may stand only in a parser"),
            (("packet_in", "extract"), [data, rest @ ..]) => {
                let kind = self.types.record_kind(*data);
                let shaped = matches!(kind, Some(RecordKind::Header | RecordKind::Struct));
                let fits = shaped && self.has_varbit(*data, span)? != rest.is_empty();
                let needs = match rest {
                    [] => "this `extract` needs a header of fixed size",
                    _ => "this `extract` needs a header with a `varbit`",
                };
                (fits || self.types.info(*data).generic, needs)
            }
            (("packet_in", "lookahead"), _) => {
                let sized = self.types.info(result).generic
                    || self.size_in_bits(result, true, span)?.is_some();
                (sized && !self.has_varbit(result, span)?, "`lookahead` needs a type of fixed size")
            }
            (("packet_out", "emit"), [data]) => (
                self.holds_headers(*data, span)?,
                "`emit` needs headers, or stacks, unions or structs of them",
            ),
            _ => (true, ""),
        };
        if fits { Ok(()) } else { fail(span, needs) }
    }

    fn has_varbit(&mut self, ty: Ty, span: Span) -> Res<bool> {
        Ok(self.size_in_bits(ty, false, span)? != self.size_in_bits(ty, true, span)?
            && self.types.record_kind(ty) != Some(RecordKind::Union)
            || matches!(self.types.base(ty), Some(Base::Varbit(_))))
    }

    fn holds_headers(&mut self, ty: Ty, span: Span) -> Res<bool> {
        self.charge(1, span)?;
        Ok(match self.types.kind(ty) {
            Kind::Record(record)
                if matches!(record.kind, RecordKind::Struct | RecordKind::Tuple) =>
            {
                record.fields.iter().try_fold(true, |all, field| {
                    Res::Ok(all && self.holds_headers(field.ty, span)?)
                })?
            }
            Kind::Stack(element, _) => self.holds_headers(element, span)?,
            kind => matches!(kind, Kind::Record(_) | Kind::Var(_)),
        })
    }
}
