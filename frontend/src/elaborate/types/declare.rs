//! Declarations of types.

use core_p4::{Architecture, Base, CORE_ERRORS, RecordKind, Value};
use rustc_hash::FxHashMap;

use crate::ast::{Decl, Expr, Field, Ident, TypeExpr};
use crate::builtin::CORE;
use crate::elaborate::Elab;
use crate::elaborate::model::{Body, DeclId, Entity, Kind, Member, Record, Ty, TypeDecl};
use crate::error::{Res, fail};

impl<'a> Elab<'a> {
    pub(crate) fn new_decl(&mut self, name: Ident, vars: &'a [Ty], body: Body<'a>) -> DeclId {
        self.decls.push(TypeDecl { name, origin: self.origin, vars, body, declared: None });
        DeclId(self.decls.len() - 1)
    }

    /// Declares type parameters in the present scope.
    pub(crate) fn type_parameters(&mut self, names: &[Ident]) -> Res<&'a [Ty]> {
        let vars = self.arena.alloc_slice_fill_copy(names.len(), Ty::ANY);
        for (var, &name) in vars.iter_mut().zip(names) {
            let decl = self.new_decl(name, &[], Body::Opaque);
            *var = self.types.intern(Kind::Var(decl));
            self.declare(name, Entity::Type(*var, &[]))?;
        }
        Ok(vars)
    }

    /// Gives a type its name, and the labels that are written for all its values.
    pub(crate) fn declare_type(&mut self, decl: &Decl<'a>, ty: Ty, vars: &'a [Ty]) -> Res<()> {
        let ty = self.labelled_whole(self.raise(ty, decl.notes.label), decl.name);
        if let Some(id) = self.types.kind(ty).data_declaration() {
            self.decls[id.0].declared = Some(ty);
        }
        if vars.is_empty() && !self.types.is_object(ty) && !self.types.info(ty).vague {
            self.lower(ty);
        }
        self.declare(decl.name, Entity::Type(ty, vars))
    }

    pub(crate) fn typedef(
        &mut self,
        decl: &Decl<'a>,
        of: &TypeExpr<'a>,
        distinct: bool,
    ) -> Res<()> {
        let inner = self.ty(of)?;
        let inner = self.labelled(self.raise(inner, decl.notes.label), decl.name, false)?;
        let id = self.new_decl(decl.name, &[], Body::Opaque);
        let scalar = matches!(
            self.types.representation(inner),
            Some(Base::Bit(_) | Base::Signed(_) | Base::Bool)
        );
        if distinct && !scalar || self.types.base(inner) == Some(Base::Unit) {
            return fail(of.span, format!("a new type cannot be made of `{}`", self.show(inner)));
        }
        let kind = if distinct { Kind::Distinct(id, inner) } else { Kind::Alias(id, inner) };
        let ty = self.compound(kind, decl.name.span)?;
        if !self.types.is_object(ty) && !self.types.info(ty).vague {
            self.lower(ty);
        }
        self.declare(decl.name, Entity::Type(ty, &[]))
    }

    pub(crate) fn record_type(
        &mut self,
        decl: &Decl<'a>,
        kind: RecordKind,
        vars: &[Ident],
        written: &[Field<'a>],
    ) -> Res<()> {
        self.distinct(written.iter().map(|field| field.name))?;
        let place = std::mem::replace(&mut self.here.place, vec![decl.name.sym]);
        let (mut fields, mut lists) = (Vec::with_capacity(written.len()), Vec::new());
        let args = self.scoped(|elab| {
            let args = elab.type_parameters(vars)?;
            for (position, field) in (0..).zip(written) {
                fields.push(elab.field_declaration(field)?);
                for list in field.notes.field_lists {
                    lists.push((elab.bounded(list, "a field list's index", u32::MAX)?, position));
                }
            }
            Ok(args)
        })?;
        self.here.place = place;
        let names = (0..).zip(written).filter_map(|(at, field)| Some((at, field.notes.name?)));
        let id = self.new_decl(decl.name, args, Body::Record(lists, names.collect()));
        let fields = self.arena.alloc_slice_copy(&fields);
        self.derive_fields(id, fields);
        let ty = self.compound(
            Kind::Record(Record { kind, decl: Some(id), args, fields }),
            decl.name.span,
        )?;
        self.declare_type(decl, ty, args)
    }

    /// Passes labels on to the fields that an architecture computes from labelled ones.
    pub(crate) fn derive_fields(&self, record: DeclId, fields: &mut [Member]) {
        let TypeDecl { name, origin: Some(architecture), .. } = self.decls[record.0] else {
            return;
        };
        for [_, from, to] in
            architecture.derived.iter().filter(|[of, ..]| *of == self.text(name.sym))
        {
            let position = |name| fields.iter().position(|field| self.text(field.name) == name);
            if let Some((from, to)) = position(*from).zip(position(*to)) {
                fields[to].ty = self.raise(fields[to].ty, self.types.joined(fields[from].ty));
            }
        }
    }

    fn field_declaration(&mut self, field: &Field<'a>) -> Res<Member> {
        let ty = self.ty(field.ty)?;
        self.check_storable(ty, "a field", field.ty.span)?;
        let ty = self.labelled(self.raise(ty, field.notes.label), field.name, false)?;
        Ok(Member { name: field.name.sym, ty, span: field.name.span })
    }

    pub(crate) fn enum_type(&mut self, decl: &Decl<'a>, names: &'a [Ident]) -> Res<()> {
        self.distinct(names.iter().copied())?;
        self.charge(2 * names.len() as u64, decl.name.span)?;
        let members = (0..).zip(names).map(|(at, name)| (name.sym, Value::Member(at))).collect();
        let id = self.new_decl(decl.name, &[], Body::Enum(names, members));
        let ty = self.types.intern(Kind::Enum(id));
        self.declare_type(decl, ty, &[])
    }

    pub(crate) fn serializable_enum(
        &mut self,
        decl: &Decl<'a>,
        of: &TypeExpr<'a>,
        members: &[(Ident, &Expr<'a>)],
    ) -> Res<()> {
        let inner = self.ty(of)?;
        if !matches!(self.types.base(inner), Some(Base::Bit(_) | Base::Signed(_))) {
            return fail(of.span, "an enum's underlying type must be `bit<n>` or `int<n>`");
        }
        let names = self.arena.alloc_slice_fill_iter(members.iter().map(|member| member.0));
        self.distinct(names.iter().copied())?;
        let id = self.new_decl(decl.name, &[], Body::Enum(names, FxHashMap::default()));
        let ty = self.compound(Kind::Coded(id, inner), decl.name.span)?;
        self.declare_type(decl, ty, &[])?;
        // A member may mention the earlier ones, with or without the enum's name.
        self.scoped(|elab| {
            for &(name, written) in members {
                let value = elab.member_value(written, inner)?;
                elab.declare(name, Entity::Const(value.clone(), ty))?;
                if let Body::Enum(_, values) = &mut elab.decls[id.0].body {
                    values.insert(name.sym, value);
                }
            }
            Ok(())
        })
    }

    fn member_value(&mut self, written: &Expr<'a>, ty: Ty) -> Res<Value> {
        let given = self.typed(written)?;
        let exact = self.evaluate(&given.expr);
        let converted = self.coerce(given, ty)?;
        let value = self.require_constant(&converted.expr, "an enum's member")?;
        match exact.as_ref().and_then(Value::number).zip(value.number()) {
            Some((exact, kept)) if exact.compare(kept).is_ne() => {
                fail(written.span, format!("{exact} does not fit in `{}`", self.show(ty)))
            }
            _ => Ok(value),
        }
    }

    pub(crate) fn error_members(&mut self, names: &[Ident]) -> Res<()> {
        for &name in names {
            let core = CORE_ERRORS.iter().position(|&known| known == self.text(name.sym));
            if self.errors.get(&name.sym).is_some_and(|&(_, again)| !again) {
                return fail(
                    name.span,
                    format!("`error.{}` is declared twice", self.text(name.sym)),
                );
            }
            let position = core.unwrap_or_else(|| {
                self.program.errors.push(self.name(name));
                CORE_ERRORS.len() + self.program.errors.len() - 1
            });
            self.errors.insert(name.sym, (position as u32, false));
        }
        Ok(())
    }

    pub(crate) fn match_kinds(&mut self, names: &[Ident]) -> Res<()> {
        let ty = self.types.scalar(Base::MatchKind);
        for &name in names {
            self.declare(name, Entity::Const(Value::text(self.text(name.sym)), ty))?;
            if self.origin.is_none() && !matches!(self.text(name.sym), "exact" | "ternary" | "lpm")
            {
                self.program.match_kinds.push(self.name(name));
            }
        }
        Ok(())
    }

    /// Lets the program declare again what the implied `core.p4` has declared.
    pub(crate) fn end_prelude(&mut self, implied: bool) {
        self.scopes.end_prelude();
        self.errors.values_mut().for_each(|(_, again)| *again = implied);
    }

    /// The built-in file that an offset lies in, whether it came from here or from a folder.
    pub(crate) fn origin_at(&self, offset: u32) -> Option<&'a Architecture> {
        let file = self.sources.base_name(offset);
        [&CORE].into_iter().chain(&self.options.architectures).find(|known| known.file == file)
    }
}
