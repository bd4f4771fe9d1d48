//! Parts of values: fields, elements and slices, and the methods of headers and stacks.

use core_p4::limits::BIT_WIDTH;
use core_p4::{
    Base, BinOp, Cursor, Expr, ExprKind, Outcome, RecordKind, Shift, Span, StmtKind, TableId,
    Value, ops,
};

use crate::ast::{self, Ident};
use crate::elaborate::Elab;
use crate::elaborate::model::{Body, Called, Entity, Kind, Loose, Receiver, Request, Ty, Typed};
use crate::error::{Res, fail, misspelt, unsupported};
use crate::symbols::Sym;

impl<'a> Elab<'a> {
    pub(crate) fn receiver(&mut self, written: &ast::Expr<'a>) -> Res<Receiver<'a>> {
        match written.kind {
            ast::ExprKind::Type(ty) => {
                let resolved = self.ty(ty)?;
                if let ast::TypeKind::Labelled(..) = ty.kind {
                    self.refuse_label(ty, "this names a type, not a place")?;
                }
                return Ok(Receiver::Type(resolved, &[]));
            }
            ast::ExprKind::Name(path) => match *self.lookup(path, written.span)? {
                Entity::Type(ty, vars) => return Ok(Receiver::Type(ty, vars)),
                Entity::Table(table) => return Ok(Receiver::Table(table)),
                _ => {}
            },
            ast::ExprKind::Index(whole, index) => {
                if let Some(instance) = self.instance_at(whole, index, written.span)? {
                    return Ok(instance);
                }
            }
            _ => {}
        }
        self.loose(written).map(Receiver::Value)
    }

    pub(crate) fn member(&mut self, whole: &ast::Expr<'a>, name: Ident, span: Span) -> Res<Typed> {
        let effects = self.effects;
        let receiver = match whole.kind {
            ast::ExprKind::Call(call) if self.construction(whole).is_none() => {
                match self.call(call, None, whole.span)? {
                    Called::Table(table) => return self.outcome(table, name, span),
                    Called::Value(value) => Receiver::Value(value),
                    Called::Effect(_) => return fail(whole.span, "this call has no result"),
                }
            }
            _ => self.receiver(whole)?,
        };
        let whole = match receiver {
            Receiver::Value(value) => self.natural(value)?,
            Receiver::Type(ty, _) => return self.type_member(ty, name, span),
            Receiver::Table(_) => return fail(name.span, "a table has only `apply()`"),
            Receiver::Pick(_) => return fail(name.span, "an instance has only methods"),
        };
        match self.types.kind(whole.ty) {
            Kind::Stack(_, len) if self.text(name.sym) == "size" => {
                if self.effects != effects {
                    return unsupported(span, "`.size` of an expression that makes a call");
                }
                let ty = self.types.scalar(Base::Bit(32));
                self.literal(Value::bit(32, len.into()), ty, span)
            }
            Kind::Stack(element, _) => self.cursor(whole, element, name, span),
            _ => {
                let position = self.named_field(whole.ty, name)?;
                self.field(whole, position, span)
            }
        }
    }

    pub(crate) fn field_position(&mut self, ty: Ty, name: Sym) -> Option<usize> {
        let (id, fields) = (self.types.plain(ty).id, self.types.record(ty)?.fields);
        if fields.len() <= 24 {
            return fields.iter().position(|field| field.name == name);
        }
        if !self.positions.contains_key(&(id, fields[0].name)) {
            self.positions.extend((0..).zip(fields).map(|(at, field)| ((id, field.name), at)));
        }
        self.positions.get(&(id, name)).map(|&position| position as usize)
    }

    pub(crate) fn field(&mut self, whole: Typed, position: usize, span: Span) -> Res<Typed> {
        let declared =
            self.types.record(whole.ty).map_or(Ty::ANY, |record| record.fields[position].ty);
        let ty = self.types.within(whole.ty, declared);
        if let Some(value @ (Value::Record(_) | Value::Header(true, _))) = whole.literal() {
            return self.literal(value.parts()[position].clone(), ty, span);
        }
        let expr = Expr { kind: ExprKind::Field(Box::new(whole.expr), position as u32), span };
        Ok(Typed { expr, ty, writable: whole.writable })
    }

    fn outcome(&mut self, table: TableId, name: Ident, span: Span) -> Res<Typed> {
        let (outcome, ty) = match self.text(name.sym) {
            "hit" => (Outcome::Hit, Ty::BOOL),
            "miss" => (Outcome::Miss, Ty::BOOL),
            "action_run" => (Outcome::ActionRun, self.types.scalar(Base::Action(table))),
            _ => return fail(name.span, "expected `hit`, `miss` or `action_run`"),
        };
        Ok(Typed::rvalue(ExprKind::Apply(table, outcome), ty, span))
    }

    fn type_member(&mut self, ty: Ty, name: Ident, span: Span) -> Res<Typed> {
        let (value, known): (_, Vec<Sym>) = match self.types.kind(ty) {
            Kind::Scalar(Base::Error) => match self.errors.get(&name.sym) {
                Some(&(position, _)) => (Some(Value::Member(position)), Vec::new()),
                None => (None, self.errors.keys().copied().collect()),
            },
            Kind::Enum(decl) | Kind::Coded(decl, _) => match &self.decls[decl.0].body {
                Body::Enum(_, values) if values.contains_key(&name.sym) => {
                    (values.get(&name.sym).cloned(), Vec::new())
                }
                Body::Enum(names, _) => (None, names.iter().map(|name| name.sym).collect()),
                _ => (None, Vec::new()),
            },
            _ => (None, Vec::new()),
        };
        let Some(value) = value else {
            let wrong = self.text(name.sym);
            let message = format!("`{}` has no member `{wrong}`", self.show(ty));
            return Err(misspelt(
                name.span,
                message,
                wrong,
                known.into_iter().map(|sym| self.text(sym)),
            ));
        };
        self.literal(value, ty, span)
    }

    fn cursor(&mut self, stack: Typed, element: Ty, name: Ident, span: Span) -> Res<Typed> {
        let position = self.types.scalar(Base::Bit(32));
        let (cursor, ty) = match self.text(name.sym) {
            "next" => (Cursor::Next, element),
            "last" => (Cursor::Last, element),
            "nextIndex" => (Cursor::NextIndex, position),
            "lastIndex" => (Cursor::LastIndex, position),
            other => return fail(name.span, format!("a stack has no member `{other}`")),
        };
        if !self.in_parser() {
            return fail(name.span, format!("only a parser can use `.{}`", self.text(name.sym)));
        } else if !matches!(
            self.types.record_kind(element),
            Some(RecordKind::Header | RecordKind::Union)
        ) && !self.types.info(element).generic
        {
            return fail(
                name.span,
                format!("only a stack of headers has `.{}`", self.text(name.sym)),
            );
        }
        let writable = stack.writable && matches!(cursor, Cursor::Next | Cursor::Last);
        let ty = self.types.within(stack.ty, ty);
        Ok(Typed {
            expr: Expr { kind: ExprKind::Cursor(Box::new(stack.expr), cursor), span },
            ty,
            writable,
        })
    }

    pub(crate) fn index(
        &mut self,
        whole: &ast::Expr<'a>,
        index: &ast::Expr<'a>,
        span: Span,
    ) -> Res<Loose<'a>> {
        match self.instance_at(whole, index, span)? {
            Some(Receiver::Value(instance)) => return Ok(instance),
            Some(_) => {
                return unsupported(span, "handing on an instance that a run-time index picks");
            }
            None => {}
        }
        let (whole, index) = (self.typed(whole)?, self.typed(index)?);
        self.element(whole, index, span).map(Loose::Typed)
    }

    pub(crate) fn position(&self, index: &Value, len: usize, span: Span) -> Res<usize> {
        match index.to_u64() {
            Some(position) if position < len as u64 => Ok(position as usize),
            _ => fail(span, format!("this index is out of range: the length is {len}")),
        }
    }

    fn element(&mut self, whole: Typed, index: Typed, span: Span) -> Res<Typed> {
        let at = index.expr.span;
        if !matches!(
            self.types.representation(index.ty),
            Some(Base::Int | Base::Bit(_) | Base::Signed(_))
        ) {
            return fail(at, format!("an index must be a number, not `{}`", self.show(index.ty)));
        }
        let (element, len) = match self.types.kind(whole.ty) {
            Kind::Stack(element, len) | Kind::List(element, Some(len)) => (element, len),
            Kind::Record(record) if record.kind == RecordKind::Tuple => {
                let position = self.require_constant(&index.expr, "an index into a tuple")?;
                let position = self.position(&position, record.fields.len(), at)?;
                return self.field(whole, position, span);
            }
            _ => {
                return fail(whole.expr.span, format!("`{}` has no elements", self.show(whole.ty)));
            }
        };
        let ty = self.types.within(whole.ty, element);
        // A stand-in may be out of range where every real argument is not.
        if let Some(value) =
            index.literal().filter(|_| !self.here.unevaluated && !self.here.stand_in)
        {
            let position = self.position(value, len as usize, at)?;
            if let Some(constant) = whole.literal() {
                return self.literal(constant.parts()[position].clone(), ty, span);
            }
        }
        let expr = Expr { kind: ExprKind::Index(Box::new(whole.expr), Box::new(index.expr)), span };
        Ok(Typed { expr, ty, writable: whole.writable })
    }

    pub(crate) fn slice(
        &mut self,
        whole: &ast::Expr<'a>,
        high: &ast::Expr<'a>,
        low: &ast::Expr<'a>,
        span: Span,
    ) -> Res<Typed> {
        let whole = self.typed(whole)?;
        let (high, low) = (
            self.bounded(high, "a slice's bound", BIT_WIDTH - 1)?,
            self.bounded(low, "a slice's bound", BIT_WIDTH - 1)?,
        );
        self.bits(whole, high, low, span)
    }

    pub(crate) fn bits(&mut self, whole: Typed, high: u32, low: u32, span: Span) -> Res<Typed> {
        let width = self.sliceable(&whole)?;
        if high >= width || low > high {
            return fail(
                span,
                format!("`{}` has no bits {high} down to {low}", self.show(whole.ty)),
            );
        }
        let ty = self.types.scalar(Base::Bit(high - low + 1));
        if let Some(value) = whole.literal() {
            return self.folded(ops::slice(value, high, low), ty, span);
        }
        let (ty, writable) = (self.types.within(whole.ty, ty), whole.writable);
        Ok(Typed {
            expr: Expr { kind: ExprKind::Slice(Box::new(whole.expr), high, low), span },
            ty,
            writable,
        })
    }

    pub(crate) fn sliceable(&self, whole: &Typed) -> Res<u32> {
        match self.types.representation(whole.ty) {
            Some(Base::Bit(width) | Base::Signed(width)) => Ok(width),
            Some(Base::Int) => Ok(BIT_WIDTH),
            _ => fail(whole.expr.span, format!("`{}` cannot be sliced", self.show(whole.ty))),
        }
    }

    /// `whole[low +: width]`. With a run-time `low` it is a slice of a shift.
    pub(crate) fn window(
        &mut self,
        whole: &ast::Expr<'a>,
        low: &ast::Expr<'a>,
        width: &ast::Expr<'a>,
        span: Span,
    ) -> Res<Typed> {
        let (whole, start) = (self.typed(whole)?, self.typed(low)?);
        let Some(top) = self.bounded(width, "a slice's width", BIT_WIDTH)?.checked_sub(1) else {
            return fail(width.span, "a slice needs at least one bit");
        };
        match self
            .evaluate(&start.expr)
            .map(|start| start.to_u64().filter(|&low| low < BIT_WIDTH.into()))
        {
            Some(Some(low)) => self.bits(whole, low as u32 + top, low as u32, span),
            Some(None) => fail(low.span, "a slice cannot start here"),
            None => {
                let shifted = self.apply_operator(
                    BinOp::Shr,
                    Loose::Typed(whole),
                    Loose::Typed(start),
                    span,
                )?;
                self.bits(shifted, top, 0, span)
            }
        }
    }

    /// `minSizeInBits()` and its kin, which look only at a type.
    pub(crate) fn size_method(
        &mut self,
        written: &ast::Expr<'a>,
        name: Ident,
        request: &Request,
    ) -> Res<Option<Loose<'a>>> {
        let (most, unit) = match self.text(name.sym) {
            "minSizeInBits" => (false, 1),
            "minSizeInBytes" => (false, 8),
            "maxSizeInBits" => (true, 1),
            "maxSizeInBytes" => (true, 8),
            _ => return Ok(None),
        };
        let (effects, outer) = (self.effects, std::mem::replace(&mut self.here.unevaluated, true));
        let ty = match self.receiver(written)? {
            Receiver::Type(ty, _) => ty,
            Receiver::Value(value) => self.natural(value)?.ty,
            Receiver::Table(_) | Receiver::Pick(_) => Ty::UNIT,
        };
        self.here.unevaluated = outer;
        if self.is_extern(ty) {
            return Ok(None);
        } else if self.effects != effects {
            self.warn(written.span, "only the type of this is used, so its calls are not made");
        }
        self.no_arguments(request, name)?;
        let Some(size) = self.size_in_bits(ty, most, written.span)? else {
            return fail(name.span, format!("`{}` has no size in a packet", self.show(ty)));
        };
        Ok(Some(Loose::Typed(self.literal(
            Value::int(size.div_ceil(unit) as i64),
            Ty::INT,
            request.span,
        )?)))
    }

    pub(crate) fn built_in_method(
        &mut self,
        whole: Typed,
        name: Ident,
        request: &Request<'a>,
    ) -> Res<Called<'a>> {
        let (method, span) = (self.text(name.sym), request.span);
        let (record, is_stack) = (
            self.types.record_kind(whole.ty),
            matches!(self.types.kind(whole.ty), Kind::Stack(..)),
        );
        match (method, record) {
            ("isValid", Some(RecordKind::Header | RecordKind::Union)) => {
                self.no_arguments(request, name)?;
                let ty = self.types.within(whole.ty, Ty::BOOL);
                Ok(Called::Value(Loose::rvalue(ExprKind::IsValid(Box::new(whole.expr)), ty, span)))
            }
            ("setValid" | "setInvalid", Some(RecordKind::Header)) => {
                self.no_arguments(request, name)?;
                self.require_writable(&whole)?;
                Ok(Called::Effect(StmtKind::SetValid(whole.expr, method == "setValid")))
            }
            ("push_front" | "pop_front", _) if is_stack => {
                let ([count], None) = (request.args, request.types) else {
                    return fail(span, format!("`{method}` takes one argument"));
                };
                self.require_writable(&whole)?;
                let way = if method == "push_front" { Shift::Push } else { Shift::Pop };
                Ok(Called::Effect(StmtKind::Shift(
                    whole.expr,
                    way,
                    self.bounded(count.value, "a count", u32::MAX)?,
                )))
            }
            _ => fail(name.span, format!("`{}` has no method `{method}`", self.show(whole.ty))),
        }
    }
}
