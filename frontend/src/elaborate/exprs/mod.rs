//! Expressions. Some have a type of their own, and some wait for their place to give them one.

mod arguments;
mod arrays;
mod calls;
mod constants;
mod convert;
mod members;
mod operators;

use core_p4::limits::descend;
use core_p4::{Base, BinOp, Expr, ExprKind, Label, Span, StmtKind, Value};

use crate::ast::{self, Path};
use crate::builtin::IMPLIED_MATCH_KINDS;
use crate::elaborate::Elab;
use crate::elaborate::model::{Called, Entity, Loose, Site, Ty, Typed};
use crate::error::{Res, fail, unsupported};
use crate::lexer;
use crate::symbols::Sym;

impl<'a> Elab<'a> {
    /// An expression in a place of type `want`.
    pub(crate) fn expr(&mut self, written: &ast::Expr<'a>, want: Ty) -> Res<Expr> {
        let value = self.loose_for(written, want)?;
        let value = self.settle(value, want)?;
        if value.ty.id != want.id && !self.types.same(want, value.ty)
            || self.lengths_differ(want, value.ty)
        {
            return self.mismatch(want, value.ty, written.span);
        }
        Ok(value.expr)
    }

    /// An expression in a place that gives it no type.
    pub(crate) fn typed(&mut self, written: &ast::Expr<'a>) -> Res<Typed> {
        let value = self.loose(written)?;
        self.natural(value)
    }

    /// As [`Elab::loose`], but a generic call may take its result type from `want`.
    pub(crate) fn loose_for(&mut self, written: &ast::Expr<'a>, want: Ty) -> Res<Loose<'a>> {
        match written.kind {
            ast::ExprKind::Call(call) => descend(|| self.call_value(written, call, Some(want))),
            _ => self.loose(written),
        }
    }

    pub(crate) fn loose(&mut self, written: &ast::Expr<'a>) -> Res<Loose<'a>> {
        self.charge(1, written.span)?;
        match written.height {
            ..=1 => self.expression(written),
            _ => descend(|| self.expression(written)),
        }
    }

    fn expression(&mut self, written: &ast::Expr<'a>) -> Res<Loose<'a>> {
        use ast::ExprKind as E;
        let span = written.span;
        let typed = match written.kind {
            E::Number(text) => self.number(text, span),
            E::Bool(truth) => self.literal(Value::Bool(truth), Ty::BOOL, span),
            E::Text(text) => self.string(self.text(text), span),
            E::Name(path) => return self.named(path, span),
            E::Member(whole, name) => self.member(whole, name, span),
            E::Index(whole, index) => return self.index(whole, index, span),
            E::Slice(whole, high, low) => self.slice(whole, high, low, span),
            E::Window(whole, low, width) => self.window(whole, low, width, span),
            E::Call(call) => return self.call_value(written, call, None),
            E::Unary(op, operand) => self.unary(Some(op), operand, span),
            E::Plus(operand) => self.unary(None, operand, span),
            E::Binary(op, left, right) => self.binary(op, left, right, span),
            E::Logic(op, left, right) => self.logic(op, left, right, span),
            E::Mux(guard, yes, no) => return self.mux(guard, yes, no, span),
            E::Cast(to, operand) => self.cast(to, operand, span),
            E::Braces(items, dots) => return self.braces(items, dots, span),
            E::Invalid => return Ok(Loose::Invalid(span)),
            E::Dots => return Ok(Loose::Dots(span)),
            E::DontCare => return Ok(Loose::DontCare(span)),
            E::Type(_) => fail(span, "expected a value, found a type"),
            E::Mask(..) | E::Range(..) => fail(span, "expected a value, found a set"),
        };
        typed.map(Loose::Typed)
    }

    fn braces(&mut self, items: &[ast::Item<'a>], dots: bool, span: Span) -> Res<Loose<'a>> {
        let items = items.iter().map(|item| Ok((item.name, self.loose(item.value)?)));
        Ok(Loose::Braces(items.collect::<Res<_>>()?, dots, span))
    }

    fn number(&mut self, sym: Sym, span: Span) -> Res<Typed> {
        let text = self.text(sym);
        let value = match self.numbers.get(&sym) {
            Some(known) => known.clone(),
            None => Value::Number(lexer::number(text, span)?),
        };
        if text.len() > 40 {
            self.numbers.insert(sym, value.clone());
        }
        let ty = match value.number().map(|number| (number.sort(), number.width())) {
            Some((core_p4::Sort::Bit, width)) => self.types.scalar(Base::Bit(width)),
            Some((core_p4::Sort::Signed, width)) => self.types.scalar(Base::Signed(width)),
            _ => Ty::INT,
        };
        self.computed(value, ty, span)
    }

    pub(crate) fn string(&mut self, text: &str, span: Span) -> Res<Typed> {
        self.charge(text.len() as u64 / 32, span)?;
        let ty = self.types.scalar(Base::String);
        self.literal(Value::text(text), ty, span)
    }

    pub(crate) fn literal(&mut self, value: Value, ty: Ty, span: Span) -> Res<Typed> {
        let base = self.unfolded(ty);
        Ok(Typed::rvalue(ExprKind::Literal(value, base), Ty { label: Label::BOTTOM, ..ty }, span))
    }

    /// A literal that has just been worked out. A wide one costs time and room.
    pub(crate) fn computed(&mut self, value: Value, ty: Ty, span: Span) -> Res<Typed> {
        if let Some(number) = value.number().filter(|number| number.small().is_none()) {
            let words = number.to_big().bits().max(number.width().into()) / 64;
            self.charge(words / 2, span)?;
        }
        self.literal(value, ty, span)
    }

    fn named(&mut self, path: Path, span: Span) -> Res<Loose<'a>> {
        let (name, found) = (self.text(path.sym), self.scopes.all(path).next());
        match found.map(|binding| binding.entity.clone()) {
            Some(entity) => self.entity_value(entity, span),
            None if IMPLIED_MATCH_KINDS.contains(&name) => {
                let ty = self.types.scalar(Base::MatchKind);
                self.literal(Value::text(name), ty, span).map(Loose::Typed)
            }
            None => Err(self.undeclared(path, span)),
        }
    }

    pub(crate) fn entity_value(&mut self, entity: Entity<'a>, span: Span) -> Res<Loose<'a>> {
        let what = match entity {
            Entity::Const(value, ty) => {
                self.charge(self.types.info(ty).size / 16, span)?;
                return self.computed(value, ty, span).map(Loose::Typed);
            }
            Entity::Var { id, ty, writable } => {
                return Ok(Loose::Typed(Typed {
                    expr: Expr { kind: ExprKind::Var(id), span },
                    ty,
                    writable,
                }));
            }
            Entity::Object(object) => return Ok(Loose::Object(object, span)),
            Entity::Type(..) | Entity::Package(..) => "a type",
            Entity::Routine(..) => "a function or action",
            Entity::Table(_) => "a table",
            Entity::Array(_) => "an array of instances",
            Entity::ValueSet(..) => "a value set",
        };
        fail(span, format!("expected a value, found {what}"))
    }

    fn call_value(
        &mut self,
        written: &ast::Expr<'a>,
        call: &'a ast::Call<'a>,
        want: Option<Ty>,
    ) -> Res<Loose<'a>> {
        let span = written.span;
        if let Some(construction) = self.construction(written) {
            let entity = self.construct(construction, &Site::anonymous(span))?;
            return self.entity_value(entity, span);
        }
        match self.call(call, want, span)? {
            Called::Value(Loose::Typed(value)) if self.types.base(value.ty) == Some(Base::Unit) => {
                fail(span, "this call has no result")
            }
            Called::Value(value) => Ok(value),
            Called::Effect(_) => fail(span, "this call has no result"),
            Called::Table(_) => fail(span, "expected `.hit`, `.miss` or `.action_run` after this"),
        }
    }

    /// A call whose result is not used. One that does nothing leaves no statement.
    pub(crate) fn call_statement(
        &mut self,
        call: &'a ast::Call<'a>,
        span: Span,
    ) -> Res<Option<StmtKind>> {
        let effects = self.effects;
        Ok(match self.call(call, None, span)? {
            Called::Effect(effect) => Some(effect),
            Called::Table(table) => Some(StmtKind::Apply(table)),
            Called::Value(Loose::Typed(Typed { expr, .. })) => match expr.kind {
                ExprKind::IsValid(_) if self.effects != effects => {
                    Some(StmtKind::If(expr, Vec::new(), Vec::new()))
                }
                _ => arrays::effects_of(expr),
            },
            Called::Value(_) => None,
        })
    }

    pub(crate) fn require_writable(&mut self, place: &Typed) -> Res<()> {
        let root = place.expr.root();
        if let Some(var) = root.filter(|_| place.writable) {
            self.unwritten.remove(&var);
            return Ok(());
        }
        match root.map(|var| &self.program.vars[var]) {
            Some(var) => {
                let error = core_p4::Diagnostic::new(
                    place.expr.span,
                    format!("`{}` cannot be written here", var.name),
                );
                Err(Box::new(error.related(var.span, "it is declared here")))
            }
            None if matches!(&place.expr.kind, ExprKind::Slice(of, _, 0) if matches!(of.kind, ExprKind::Binary(BinOp::Shr, ..)) && of.span == place.expr.span) => {
                unsupported(
                    place.expr.span,
                    "a slice at a run-time position as an `out` argument or sliced again",
                )
            }
            None => {
                fail(place.expr.span, "this is no variable or part of one, so it cannot be written")
            }
        }
    }
}
