//! Giving an expression the type of its place: implicit conversions, `{...}`, and casts.

use core_p4::limits::descend;
use core_p4::{Base, Expr, ExprKind, Label, RecordKind, Span, Value, ops};

use crate::ast::{self, Ident, TypeExpr, TypeKind};
use crate::elaborate::Elab;
use crate::elaborate::model::{Inference, Kind, Loose, Member, Record, Ty, Typed, Weight};
use crate::error::{Res, fail, misspelt, unsupported};

type Items<'a> = Vec<(Option<Ident>, Loose<'a>)>;

impl<'a> Elab<'a> {
    /// The type that an expression has when its place gives it none.
    pub(crate) fn natural_type(&mut self, value: &Loose<'a>) -> Res<Option<Ty>> {
        match value {
            Loose::Typed(typed) => Ok(Some(typed.ty)),
            Loose::Mux(arms, guard, _) => {
                let ty = descend(|| self.natural_type(&arms.1))?;
                Ok(ty.map(|ty| self.chosen(ty, *guard)))
            }
            Loose::Braces(items, false, span) => {
                let mut fields = Vec::with_capacity(items.len());
                for (name, item) in items {
                    let Some(ty) = descend(|| self.natural_type(item))? else { return Ok(None) };
                    let (name, span) = name
                        .map_or((crate::symbols::word::NONE, Span::NONE), |name| {
                            (name.sym, name.span)
                        });
                    fields.push(Member { name, ty, span });
                }
                let named = items.first().is_some_and(|(name, _)| name.is_some());
                let kind = if named { RecordKind::Struct } else { RecordKind::Tuple };
                let record = Record {
                    kind,
                    decl: None,
                    args: &[],
                    fields: self.arena.alloc_slice_copy(&fields),
                };
                self.compound(Kind::Record(record), *span).map(Some)
            }
            _ => Ok(None),
        }
    }

    pub(crate) fn natural(&mut self, value: Loose<'a>) -> Res<Typed> {
        if let Loose::Typed(typed) = value {
            return Ok(typed);
        }
        match (self.natural_type(&value)?, &value) {
            (Some(ty), _) => self.settle(value, ty),
            (None, Loose::Object(_, span)) => {
                fail(*span, "a control, parser or package is no value")
            }
            (None, Loose::DontCare(span)) => {
                fail(*span, "`_` can stand only for an `out` argument or any key")
            }
            (None, _) => fail(value.span(), "cannot tell the type of this; write it as a cast"),
        }
    }

    /// Converts to `want`. The result has another type only where `want` leaves something open.
    pub(crate) fn settle(&mut self, value: Loose<'a>, want: Ty) -> Res<Typed> {
        let kind = self.types.kind(want);
        match value {
            Loose::Typed(typed) => self.coerce(typed, want),
            _ if matches!(kind, Kind::Any) => self.natural(value),
            Loose::Braces(items, dots, span) => descend(|| self.assemble(items, dots, want, span)),
            Loose::Mux(arms, label, span) => descend(|| {
                let (guard, yes, no) = *arms;
                let (yes, no) = (self.settle(yes, want)?, self.settle(no, want)?);
                self.choose(guard, label, yes, no, span)
            }),
            Loose::Invalid(span) => match self.types.record_kind(want) {
                Some(RecordKind::Header | RecordKind::Union) => self.default_of(want, span),
                _ => fail(span, format!("expected `{}`, found an invalid header", self.show(want))),
            },
            Loose::Dots(span) => self.default_of(want, span),
            Loose::Object(object, span) => self.mismatch(want, object.ty, span),
            Loose::DontCare(_) | Loose::Deferred(_) => self.natural(value),
        }
    }

    fn default_of(&mut self, ty: Ty, span: Span) -> Res<Typed> {
        if self.types.is_object(ty)
            || self.types.info(ty).vague
            || self.types.base(ty) == Some(Base::MatchKind)
        {
            return fail(span, format!("`{}` has no default value", self.show(ty)));
        }
        let zero = self.zero(ty, span)?;
        self.literal(zero, ty, span)
    }

    pub(crate) fn coerce(&mut self, value: Typed, want: Ty) -> Res<Typed> {
        let (found, span) = (value.ty, value.expr.span);
        if self.types.same(want, found) {
            return Ok(value);
        }
        let decoded = self.types.decoded(found);
        if self.types.same(want, decoded) {
            return Ok(Typed { ty: decoded, writable: false, ..value });
        }
        // An `int` takes on any type that is made of bits, but for an enum.
        let is_enum = matches!(self.types.kind(want), Kind::Coded(..));
        match (self.types.base(decoded), self.types.representation(want).filter(|_| !is_enum)) {
            (Some(Base::Int), Some(Base::Bit(_) | Base::Signed(_)))
            | (Some(Base::Bit(_) | Base::Signed(_)), Some(Base::Int)) => {
                self.convert(value, want, span)
            }
            _ if self.unify(want, found, Weight::Exact, &mut Inference(Vec::new()), span)? => {
                Ok(value)
            }
            _ => self.mismatch(want, found, span),
        }
    }

    /// Whether two types that P4 takes to be the same are lists of different lengths.
    pub(crate) fn lengths_differ(&mut self, a: Ty, b: Ty) -> bool {
        matches!(self.types.kind(a), Kind::List(..)) && {
            let (a, b) = (self.lower(a).base, self.lower(b).base);
            !self.program.same_base(a, b)
        }
    }

    /// A cast among `bool` and the numbers, folded if its operand is a literal.
    pub(crate) fn convert(&mut self, value: Typed, to: Ty, span: Span) -> Res<Typed> {
        let base = self.unfolded(to);
        match value.literal().map(|literal| ops::cast(base, literal)) {
            Some(Ok(converted)) => self.computed(converted, to, span),
            Some(Err(_)) => self.mismatch(to, value.ty, span),
            None => {
                let ty = Ty { label: self.types.label(value.ty), ..to };
                Ok(Typed::rvalue(ExprKind::Cast(base, Box::new(value.expr)), ty, span))
            }
        }
    }

    /// `{ ... }` as a record, a stack or a list.
    fn assemble(&mut self, items: Items<'a>, dots: bool, want: Ty, span: Span) -> Res<Typed> {
        let kind = self.types.kind(want);
        let part = |position: usize| match kind {
            Kind::Record(record) => record.fields[position].ty,
            Kind::Stack(element, _) | Kind::List(element, _) => element,
            _ => Ty::ANY,
        };
        let count = match kind {
            Kind::Record(record) if record.kind != RecordKind::Union => record.fields.len(),
            Kind::Record(_) if dots && items.is_empty() => return self.default_of(want, span),
            Kind::Stack(_, len) => len as usize,
            Kind::List(..) => items.len(),
            _ => return fail(span, format!("expected `{}`, found a list", self.show(want))),
        };
        if items.len() > count || items.len() < count && !dots {
            return fail(
                span,
                format!("`{}` has {count} parts, but this has {}", self.show(want), items.len()),
            );
        }
        self.charge(count as u64, span)?;
        let (mut fields, mut types) = (Vec::with_capacity(count), vec![None; count]);
        for (index, (name, item)) in items.into_iter().enumerate() {
            let position = name.map_or(Ok(index), |name| self.named_field(want, name))?;
            let item = self.settle(item, part(position))?;
            types[position] = Some(item.ty);
            fields.push((position as u32, item.expr));
        }
        for (position, ty) in types.iter_mut().enumerate().filter(|(_, ty)| ty.is_none()) {
            fields.push((position as u32, self.default_of(*ty.insert(part(position)), span)?.expr));
        }
        let ty = self.close(want, types.into_iter().flatten().collect(), span)?;
        Ok(Typed::rvalue(ExprKind::Record(self.unfolded(ty), fields), ty, span))
    }

    /// The type of a `{ ... }` with these parts, where `want` may leave something open.
    fn close(&mut self, want: Ty, parts: Vec<Ty>, span: Span) -> Res<Ty> {
        match self.types.kind(want) {
            Kind::List(element, _) if !self.types.info(element).vague => {
                if parts.len() > core_p4::limits::STACK_LENGTH as usize {
                    return crate::error::over_limit(
                        span,
                        "the length of this list",
                        core_p4::limits::STACK_LENGTH,
                    );
                }
                self.compound(Kind::List(element, Some(parts.len() as u32)), span)
            }
            // Lists inside may differ in length, so each part keeps a type of its own.
            _ if self.types.info(want).vague => self.tuple(&parts, span),
            _ => Ok(want),
        }
    }

    pub(crate) fn named_field(&mut self, ty: Ty, name: Ident) -> Res<usize> {
        self.field_position(ty, name.sym).ok_or_else(|| {
            let fields = self.types.record(ty).map_or(&[][..], |record| record.fields);
            let wrong = self.text(name.sym);
            let message = format!("`{}` has no field `{wrong}`", self.show(ty));
            misspelt(name.span, message, wrong, fields.iter().map(|field| self.text(field.name)))
        })
    }

    pub(crate) fn cast(
        &mut self,
        written: &TypeExpr<'a>,
        operand: &ast::Expr<'a>,
        span: Span,
    ) -> Res<Typed> {
        if let TypeKind::Labelled(..) = written.kind {
            self.refuse_label(written, "a cast keeps the label of its operand")?;
        }
        let to = self.ty(written)?;
        let target = self.types.representation(to).filter(|&base| is_castable(base));
        let value = match self.loose(operand)? {
            value @ (Loose::Typed(_) | Loose::Mux(..)) if target.is_some() => {
                self.natural(value)?
            }
            value => {
                let value = self.settle(value, to)?;
                return Ok(Typed { expr: Expr { span, ..value.expr }, writable: false, ..value });
            }
        };
        let (source, from) = (self.types.representation(value.ty), value.ty);
        // The value stays as it is; only P4's name for its type changes.
        let renames =
            !matches!(self.types.info(to).kind, Kind::Scalar(_)) || self.types.base(from).is_none();
        if source == target && renames {
            let ty = Ty { label: self.types.label(from), ..to };
            return Ok(Typed::rvalue(value.expr.kind, ty, span));
        }
        if !source
            .zip(target)
            .is_some_and(|(source, target)| converts(source, target, value.literal()))
        {
            return fail(
                span,
                format!("`{}` cannot be cast to `{}`", self.show(from), self.show(to)),
            );
        }
        self.convert(value, to, span)
    }

    /// The type of a `?:`, for inferring from. That of a compound does not take on the guard's
    /// label, since `emit` would then take the packet to be as secret as the choice.
    fn chosen(&self, arm: Ty, guard: Label) -> Ty {
        match self.types.kind(arm) {
            Kind::Record(_) | Kind::Stack(..) => arm,
            _ => self.raise(arm, guard),
        }
    }

    /// One of two types that differ only in labels, with the labels of both, leaf by leaf.
    fn either(&mut self, a: Ty, b: Ty, span: Span) -> Res<Ty> {
        let whole = self.raise(a, self.types.label(b));
        if self.types.plain(a).id == self.types.plain(b).id {
            return Ok(whole);
        }
        let kind = match (self.types.kind(a), self.types.kind(b)) {
            (Kind::Stack(x, len), Kind::Stack(y, _)) => Kind::Stack(self.either(x, y, span)?, len),
            (Kind::Record(x), Kind::Record(y)) => {
                let fields = self.arena.alloc_slice_copy(x.fields);
                for (field, other) in fields.iter_mut().zip(y.fields) {
                    field.ty = self.either(field.ty, other.ty, span)?;
                }
                let args = self.arena.alloc_slice_copy(x.args);
                for (arg, other) in args.iter_mut().zip(y.args) {
                    *arg = self.either(*arg, *other, span)?;
                }
                Kind::Record(Record { fields, args, ..x })
            }
            _ => return Ok(self.raise(a, self.types.joined(b))),
        };
        let merged = self.compound(kind, span)?;
        Ok(self.types.within(whole, merged))
    }

    /// `guard ? yes : no`, whose arms have one type.
    pub(crate) fn choose(
        &mut self,
        guard: Expr,
        label: Label,
        yes: Typed,
        no: Typed,
        span: Span,
    ) -> Res<Typed> {
        if self.types.is_object(yes.ty)
            || self.lengths_differ(yes.ty, no.ty)
            || !self.types.same(yes.ty, no.ty)
        {
            return unsupported(span, format!("`?:` on `{}`", self.show(yes.ty)));
        }
        if let (ExprKind::Literal(truth, _), Some(a), Some(b)) =
            (&guard.kind, yes.literal(), no.literal())
            && a.parts().is_empty()
        {
            return self.literal(
                if *truth == Value::Bool(true) { a } else { b }.clone(),
                yes.ty,
                span,
            );
        }
        let either = self.either(yes.ty, no.ty, span)?;
        let ty = self.chosen(either, label);
        Ok(Typed::rvalue(
            ExprKind::Mux(Box::new(guard), Box::new(yes.expr), Box::new(no.expr)),
            ty,
            span,
        ))
    }
}

fn is_castable(base: Base) -> bool {
    matches!(base, Base::Bool | Base::Int | Base::Bit(_) | Base::Signed(_))
}

/// P4's explicit casts. One cast changes the width or the sign, never both.
fn converts(from: Base, to: Base, literal: Option<&Value>) -> bool {
    match (from, to) {
        (Base::Bool, Base::Bool | Base::Bit(1)) | (Base::Bit(1), Base::Bool) => true,
        (Base::Int, Base::Bool) => {
            literal.is_none_or(|value| matches!(value.to_u64(), Some(0 | 1)))
        }
        (Base::Bit(a), Base::Signed(b)) | (Base::Signed(a), Base::Bit(b)) => a == b,
        (Base::Bool, _) | (_, Base::Bool) => false,
        _ => is_castable(from),
    }
}
