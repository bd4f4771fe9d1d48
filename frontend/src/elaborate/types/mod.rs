//! Types as written to types, and the rules on what may stand inside what.

mod declare;
mod infer;
mod lower;

use core_p4::limits::{BIT_WIDTH, STACK_LENGTH, TYPE_SIZE, descend};
use core_p4::{Base, RecordKind, Span};

use crate::ast::{Expr, Path, TypeExpr, TypeKind};
use crate::elaborate::Elab;
use crate::elaborate::model::{Body, Entity, Kind, Member, Record, Subst, Ty, pairs};
use crate::error::{Res, fail, over_limit};
use crate::limits::TYPE_DEPTH;
use crate::symbols::word;

impl<'a> Elab<'a> {
    pub(crate) fn ty(&mut self, written: &TypeExpr<'a>) -> Res<Ty> {
        descend(|| self.resolve(written))
    }

    fn resolve(&mut self, written: &TypeExpr<'a>) -> Res<Ty> {
        let span = written.span;
        self.charge(1, span)?;
        let kind = match written.kind {
            TypeKind::Plain(base) => Kind::Scalar(base),
            TypeKind::DontCare => Kind::Any,
            TypeKind::Sized(base, width) => {
                match base(self.bounded(width, "a width", BIT_WIDTH)?) {
                    Base::Signed(0) => return fail(span, "a signed number needs at least one bit"),
                    base => Kind::Scalar(base),
                }
            }
            TypeKind::Named(path, args) => return self.named_type(path, args, span),
            TypeKind::Labelled(inner, label) => {
                let inner = self.ty(inner)?;
                return Ok(self.raise(inner, label));
            }
            TypeKind::Stack(element, len) => {
                Kind::Stack(self.ty(element)?, self.bounded(len, "a length", STACK_LENGTH)?)
            }
            TypeKind::List(element) => Kind::List(self.ty(element)?, None),
            TypeKind::Tuple(parts) => {
                let parts = self.type_list(parts)?;
                return self.tuple(&parts, span);
            }
        };
        self.compound(kind, span)
    }

    pub(crate) fn type_list(&mut self, written: &[TypeExpr<'a>]) -> Res<Vec<Ty>> {
        written.iter().map(|ty| self.ty(ty)).collect()
    }

    /// A constant from 0 to `limit`.
    pub(crate) fn bounded(&mut self, written: &Expr<'a>, what: &str, limit: u32) -> Res<u32> {
        let number = self.constant_number(written, what)?;
        match number.to_u64() {
            Some(value) if value <= limit.into() => Ok(value as u32),
            _ if number.is_negative() => fail(written.span, format!("{what} cannot be negative")),
            _ => over_limit(written.span, &format!("{what} of {number}"), limit),
        }
    }

    /// A type's name, and its parameters. A variable of the same name does not hide it.
    pub(crate) fn type_name(&self, path: Path, span: Span) -> Res<(Ty, &'a [Ty])> {
        match self.scopes.overloads(path, true).next() {
            Some(Entity::Type(ty, vars)) => Ok((*ty, vars)),
            Some(Entity::Package(ty, proto)) => Ok((*ty, proto.vars)),
            _ if self.scopes.all(path).next().is_none() => Err(self.undeclared(path, span)),
            _ => fail(span, format!("`{}` is not a type", self.text(path.sym))),
        }
    }

    fn named_type(&mut self, path: Path, args: Option<&[TypeExpr<'a>]>, span: Span) -> Res<Ty> {
        let (ty, vars) = self.type_name(path, span)?;
        let args = self.type_list(args.unwrap_or_default())?;
        self.check_type_count(self.text(path.sym), vars.len(), args.len(), span)?;
        self.substitute(ty, &pairs(vars, &args), span)
    }

    pub(crate) fn check_type_count(
        &self,
        name: &str,
        want: usize,
        got: usize,
        span: Span,
    ) -> Res<()> {
        if want == got {
            return Ok(());
        }
        let plural = if want == 1 { "" } else { "s" };
        fail(span, format!("`{name}` takes {want} type argument{plural}, not {got}"))
    }

    pub(crate) fn tuple(&mut self, parts: &[Ty], span: Span) -> Res<Ty> {
        let member = |&ty: &Ty| Member { name: word::NONE, ty, span: Span::NONE };
        let fields = self.arena.alloc_slice_fill_iter(parts.iter().map(member));
        let record = Record { kind: RecordKind::Tuple, decl: None, args: &[], fields };
        self.compound(Kind::Record(record), span)
    }

    /// Interns a type whose parts are known to be well formed, if it is so itself.
    pub(crate) fn compound(&mut self, kind: Kind<'a>, span: Span) -> Res<Ty> {
        match kind {
            Kind::Record(record) => {
                self.charge(record.fields.len() as u64, span)?;
                // A field's own place is better, unless a type argument is at fault.
                let own = record.decl.is_some()
                    && record.args.iter().all(|&ty| self.types.info(ty).generic);
                for field in record.fields {
                    self.check_field(record.kind, field.ty, if own { field.span } else { span })?;
                }
            }
            Kind::Stack(element, _) | Kind::List(element, _) => {
                self.check_part(element, "an element", span)?;
            }
            Kind::Object(decl, args) if !matches!(self.decls[decl.0].body, Body::Package(_)) => {
                let block = |&arg: &Ty| self.types.is_object(arg) && !self.is_extern(arg);
                if args.iter().any(block) {
                    return fail(span, "a control, parser or package cannot be a type argument");
                }
            }
            _ => {}
        }
        let ty = self.types.intern(kind);
        let info = self.types.info(ty);
        if info.depth > TYPE_DEPTH {
            return over_limit(span, "the nesting of this type", TYPE_DEPTH);
        } else if info.size > TYPE_SIZE {
            return over_limit(span, "the size of this type", format!("{TYPE_SIZE} scalars"));
        }
        Ok(ty)
    }

    fn check_part(&self, ty: Ty, role: &str, span: Span) -> Res<()> {
        match self.types.kind(ty) {
            Kind::Scalar(Base::Unit | Base::Action(_)) | Kind::Object(..) => {
                fail(span, format!("{role} cannot have type `{}`", self.show(ty)))
            }
            _ => Ok(()),
        }
    }

    fn check_field(&self, kind: RecordKind, ty: Ty, span: Span) -> Res<()> {
        self.check_part(ty, "a field", span)?;
        let unknown = matches!(self.types.kind(ty), Kind::Var(_) | Kind::Any);
        let (fits, role) = match kind {
            RecordKind::Header => (self.types.info(ty).on_wire, "a header's field"),
            RecordKind::Union => {
                (self.types.record_kind(ty) == Some(RecordKind::Header), "a union's member")
            }
            RecordKind::Struct | RecordKind::Tuple => (true, ""),
        };
        if fits || unknown {
            return Ok(());
        }
        fail(span, format!("{role} cannot have type `{}`", self.show(ty)))
    }

    /// Refuses a type that no variable or field can have.
    pub(crate) fn check_storable(&self, ty: Ty, role: &str, span: Span) -> Res<()> {
        self.check_part(ty, role, span)?;
        if self.types.info(ty).vague || self.types.base(ty) == Some(Base::String) {
            return fail(span, format!("{role} cannot have type `{}`", self.show(ty)));
        }
        Ok(())
    }

    pub(crate) fn is_extern(&self, ty: Ty) -> bool {
        matches!(self.types.kind(ty), Kind::Object(decl, _)
            if matches!(self.decls[decl.0].body, Body::Extern(_)))
    }

    pub(crate) fn substitute(&mut self, ty: Ty, subst: &Subst, span: Span) -> Res<Ty> {
        if subst.is_empty() || !self.types.info(ty).generic {
            return Ok(ty);
        }
        self.charge(1 + subst.len() as u64 / 16, span)?;
        let ty = self.types.plain(ty);
        let kind = match self.types.kind(ty) {
            Kind::Var(_) => {
                let found = subst.iter().find(|(var, _)| var.id == ty.id);
                return Ok(found.map_or(ty, |&(_, value)| self.raise(value, ty.label)));
            }
            Kind::Stack(element, len) => Kind::Stack(self.substitute(element, subst, span)?, len),
            Kind::List(element, len) => Kind::List(self.substitute(element, subst, span)?, len),
            Kind::Object(decl, args) => Kind::Object(decl, self.substitute_all(args, subst, span)?),
            Kind::Record(record) => {
                let fields = self.arena.alloc_slice_copy(record.fields);
                for field in fields.iter_mut() {
                    field.ty = descend(|| self.substitute(field.ty, subst, span))?;
                }
                let args = self.substitute_all(record.args, subst, span)?;
                Kind::Record(Record { args, fields, ..record })
            }
            kind => kind,
        };
        let replaced = self.compound(kind, span)?;
        Ok(self.raise(replaced, ty.label))
    }

    fn substitute_all(&mut self, types: &[Ty], subst: &Subst, span: Span) -> Res<&'a [Ty]> {
        let replaced = self.arena.alloc_slice_copy(types);
        for ty in replaced.iter_mut() {
            *ty = descend(|| self.substitute(*ty, subst, span))?;
        }
        Ok(replaced)
    }

    /// Refuses a label written where there is no leaf to carry it.
    pub(crate) fn refuse_label(&self, written: &TypeExpr, why: &str) -> Res<()> {
        match written.written_label() {
            Some(span) => fail(span, format!("this label would have no effect: {why}")),
            None => Ok(()),
        }
    }
}
