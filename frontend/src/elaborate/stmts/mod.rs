//! Statements.

mod states;
mod switch;

use core_p4::limits::descend;
use core_p4::{Base, BinOp, Block, ExprKind, Iteration, Span, Stmt, StmtKind, UnOp, Value};

use crate::ast::{self, Decl, TypeExpr};
use crate::elaborate::Elab;
use crate::elaborate::model::{Kind, Loose, Ty, Typed};
use crate::error::{Res, fail, unsupported};

impl<'a> Elab<'a> {
    /// Statements in a scope of their own.
    pub(crate) fn block(&mut self, written: &'a [ast::Stmt<'a>]) -> Res<Block> {
        descend(|| self.scoped(|elab| elab.sequence(written)))
    }

    pub(crate) fn sequence(&mut self, written: &'a [ast::Stmt<'a>]) -> Res<Block> {
        let mut out = Vec::with_capacity(written.len().min(1 << 12));
        written.iter().try_for_each(|stmt| self.stmt(stmt, &mut out))?;
        Ok(out)
    }

    /// The body of an `if` or a loop, whose braces make no statement of their own.
    fn body(&mut self, written: &'a ast::Stmt<'a>) -> Res<Block> {
        match written.kind {
            ast::StmtKind::Block(stmts) => self.block(stmts),
            _ => self.block(std::slice::from_ref(written)),
        }
    }

    fn stmt(&mut self, written: &'a ast::Stmt<'a>, out: &mut Block) -> Res<()> {
        use ast::StmtKind as S;
        let span = written.span;
        self.charge(2, span)?;
        let kind = match written.kind {
            S::Empty => return Ok(()),
            S::Decl(decl) => return self.declaration(decl, out),
            S::Call(call) => match self.call_statement(call, span)? {
                Some(kind) => kind,
                None => return Ok(()),
            },
            S::Assign(target, op, value) => self.assignment(target, op, value, span)?,
            S::If(guard, yes, no) => {
                let (guard, yes) = (self.expr(guard, Ty::BOOL)?, self.body(yes)?);
                StmtKind::If(
                    guard,
                    yes,
                    no.map(|no| self.body(no)).transpose()?.unwrap_or_default(),
                )
            }
            S::Block(stmts) => StmtKind::Block(self.block(stmts)?),
            S::Exit | S::Return(_) if self.in_parser() => {
                return fail(span, "a parser ends only by `transition`");
            }
            S::Exit => StmtKind::Exit,
            S::Return(value) => self.return_statement(value, span)?,
            S::Break | S::Continue if !self.here.frame.in_loop => {
                return fail(span, "this is not inside a loop");
            }
            S::Break => StmtKind::Break,
            S::Continue => StmtKind::Continue,
            S::Switch(subject, cases) => self.switch(subject, cases, span)?,
            S::For(head) => self.scoped(|elab| elab.for_loop(head, span))?,
            S::ForIn(decl, ty, over, body) => {
                self.scoped(|elab| elab.for_in(decl, ty, over, body))?
            }
        };
        out.push(Stmt { kind, span });
        Ok(())
    }

    #[inline(never)]
    fn assignment(
        &mut self,
        written: &ast::Expr<'a>,
        op: Option<BinOp>,
        value: &ast::Expr<'a>,
        span: Span,
    ) -> Res<StmtKind> {
        let effects = self.effects;
        let target = self.typed(written)?;
        if let (ast::ExprKind::Window(whole, low, _), false) = (written.kind, target.writable) {
            let value = match op {
                None => self.expr(value, target.ty)?,
                Some(op) => {
                    let operand = self.loose(value)?;
                    let value =
                        self.apply_operator(op, Loose::Typed(target.clone()), operand, span)?;
                    self.coerce(value, target.ty)?.expr
                }
            };
            if self.effects != effects {
                return unsupported(
                    span,
                    "a call in an assignment to a slice at a run-time position",
                );
            }
            return self.write_window(whole, low, Typed { expr: value, ..target }, span);
        }
        self.require_writable(&target)?;
        let ty = target.ty;
        let Some(op) = op else { return Ok(StmtKind::Assign(target.expr, self.expr(value, ty)?)) };
        let value = self.loose(value)?;
        let (target, value, result) = self.operands(op, Loose::Typed(target), value, span)?;
        if !self.types.same(ty, result) {
            return self.mismatch(ty, result, span);
        }
        Ok(StmtKind::Update(target.expr, op, value.expr))
    }

    /// `whole[low +: n] = part` as `whole = whole & ~(ones << low) | part << low`.
    fn write_window(
        &mut self,
        whole: &ast::Expr<'a>,
        low: &ast::Expr<'a>,
        part: Typed,
        span: Span,
    ) -> Res<StmtKind> {
        let (whole, low) = (self.typed(whole)?, self.typed(low)?);
        self.require_writable(&whole)?;
        let (width, own) =
            (self.sliceable(&whole)?, self.types.representation(whole.ty).unwrap_or(Base::Unit));
        let (unsigned, own) = (self.types.scalar(Base::Bit(width)), self.types.scalar(own));
        let zero = self.zero(part.ty, span)?;
        let ones = self.folded(core_p4::ops::unary(UnOp::Complement, &zero), part.ty, span)?;
        let mut placed = |bits: Typed| {
            let mut wide = self.convert(bits, unsigned, span)?;
            if own != unsigned {
                wide = self.convert(wide, own, span)?;
            }
            self.apply_operator(BinOp::Shl, Loose::Typed(wide), Loose::Typed(low.clone()), span)
                .map(|shifted| shifted.expr)
        };
        let (hole, part) = (placed(ones)?, placed(part)?);
        let at = |kind| core_p4::Expr { kind, span };
        let hole = at(ExprKind::Unary(UnOp::Complement, Box::new(hole)));
        let kept = at(ExprKind::Binary(BinOp::And, Box::new(whole.expr.clone()), Box::new(hole)));
        Ok(StmtKind::Assign(
            whole.expr,
            at(ExprKind::Binary(BinOp::Or, Box::new(kept), Box::new(part))),
        ))
    }

    fn return_statement(&mut self, value: Option<&ast::Expr<'a>>, span: Span) -> Res<StmtKind> {
        let result = self.here.frame.result.filter(|&ty| self.types.base(ty) != Some(Base::Unit));
        match (value, result) {
            (Some(value), Some(ty)) => Ok(StmtKind::Return(Some(self.expr(value, ty)?))),
            (None, None) => Ok(StmtKind::Return(None)),
            (None, Some(ty)) => {
                fail(span, format!("this must return a value of type `{}`", self.show(ty)))
            }
            (Some(value), None) => fail(value.span, "there is no result to return here"),
        }
    }

    fn loop_body(&mut self, written: &'a ast::Stmt<'a>) -> Res<Block> {
        let outer = std::mem::replace(&mut self.here.frame.in_loop, true);
        let body = self.body(written);
        self.here.frame.in_loop = outer;
        body
    }

    #[inline(never)]
    fn for_loop(&mut self, head: &'a ast::For<'a>, span: Span) -> Res<StmtKind> {
        let init = self.sequence(head.init)?;
        let guard = match head.guard {
            Some(guard) => self.expr(guard, Ty::BOOL)?,
            None => self.literal(Value::Bool(true), Ty::BOOL, span)?.expr,
        };
        Ok(StmtKind::For {
            init,
            guard,
            step: self.sequence(head.step)?,
            body: self.loop_body(&head.body)?,
        })
    }

    #[inline(never)]
    fn for_in(
        &mut self,
        decl: &Decl<'a>,
        of: &TypeExpr<'a>,
        over: &ast::Expr<'a>,
        body: &'a ast::Stmt<'a>,
    ) -> Res<StmtKind> {
        let ty = self.ty(of)?;
        self.check_storable(ty, "a variable", of.span)?;
        let iteration = match over.kind {
            ast::ExprKind::Range(low, high) => {
                if !matches!(
                    self.types.representation(ty),
                    Some(Base::Int | Base::Bit(_) | Base::Signed(_))
                ) {
                    return fail(over.span, format!("there is no range of `{}`", self.show(ty)));
                }
                Iteration::Range(self.expr(low, ty)?, self.expr(high, ty)?)
            }
            _ => Iteration::Elements(self.collection(over, ty)?),
        };
        Ok(StmtKind::ForIn(
            self.local_variable(decl, ty)?,
            Box::new(iteration),
            self.loop_body(body)?,
        ))
    }

    fn collection(&mut self, written: &ast::Expr<'a>, item: Ty) -> Res<core_p4::Expr> {
        let value = match self.loose(written)? {
            Loose::Typed(value) => value,
            value => {
                let list = self.compound(Kind::List(item, None), written.span)?;
                self.settle(value, list)?
            }
        };
        match self.types.kind(value.ty) {
            Kind::Stack(element, _) | Kind::List(element, _) => {
                if !self.types.same(item, element)
                    && !self.types.same(item, self.types.decoded(element))
                {
                    return self.mismatch(item, element, written.span);
                }
                Ok(value.expr)
            }
            _ => fail(written.span, format!("a loop cannot run over `{}`", self.show(value.ty))),
        }
    }
}
