//! Statements.

use core_p4::{BinOp, Span};

use super::Parser;
use super::annotations::{Annotations, Takes};
use crate::ast::{Case, DeclKind, Expr, ExprKind, For, Stmt, StmtKind};
use crate::error::{Res, fail};
use crate::lexer::Tok;
use crate::symbols::word;

impl<'a> Parser<'a> {
    /// A body in braces.
    pub(super) fn block(&mut self) -> Res<&'a [Stmt<'a>]> {
        self.notes(Takes::Neither)?;
        self.scoped(|parser| parser.braced(Self::stmt))
    }

    pub(super) fn stmt(&mut self) -> Res<Stmt<'a>> {
        self.nested(|parser| {
            if let Some(decl) = parser.local_declaration()? {
                return Ok(decl);
            }
            let start = parser.peek().span;
            let kind = match (parser.peek().kind, parser.word()) {
                (Tok::LBrace, _) => StmtKind::Block(parser.block()?),
                (_, word::IF) => return parser.conditional(),
                (_, word::SWITCH) => return parser.switch(),
                (_, word::FOR) => return parser.scoped(Self::for_loop),
                _ => parser.simple_stmt()?,
            };
            Ok(Stmt { kind, span: parser.since(start) })
        })
    }

    /// Reads the annotations before a statement, and the statement if it is a declaration.
    #[inline(never)]
    fn local_declaration(&mut self) -> Res<Option<Stmt<'a>>> {
        let annotations = self.annotations()?;
        if !self.at_declaration() {
            self.place(&annotations, Takes::Neither)?;
            return Ok(None);
        }
        let decl = self.declaration(annotations)?;
        Ok(Some(Stmt { kind: StmtKind::Decl(self.arena.alloc(decl)), span: decl.span }))
    }

    fn at_declaration(&self) -> bool {
        match self.word() {
            word::CONST | word::TYPEDEF | word::ACTION | word::TABLE => true,
            word::STRUCT | word::HEADER | word::HEADER_UNION | word::ENUM => true,
            _ if self.is_type_keyword(self.at) => true,
            _ => self.skip_type(self.at, false, 0).is_some_and(|end| match self.token(end).kind {
                Tok::LParen => {
                    let known = self.names[self.word().index()].is_type;
                    known && self.is_name_at(self.past(end))
                }
                _ => self.is_name_at(end),
            }),
        }
    }

    /// A statement that ends in `;`.
    #[inline(never)]
    fn simple_stmt(&mut self) -> Res<StmtKind<'a>> {
        let kind = if self.eat_word(word::RETURN) {
            StmtKind::Return((!self.is(Tok::Semi)).then(|| self.expr()).transpose()?)
        } else if self.eat_word(word::EXIT) {
            StmtKind::Exit
        } else if self.eat_word(word::BREAK) {
            StmtKind::Break
        } else if self.eat_word(word::CONTINUE) {
            StmtKind::Continue
        } else if self.is(Tok::Semi) {
            StmtKind::Empty
        } else {
            self.assignment_or_call()?
        };
        self.expect(Tok::Semi)?;
        Ok(kind)
    }

    fn assignment_or_call(&mut self) -> Res<StmtKind<'a>> {
        let begins =
            matches!(self.peek().kind, Tok::Dot | Tok::LParen) || self.word() == word::THIS;
        if !begins && !self.is_name_at(self.at) {
            return self.expected("a statement");
        }
        let left = self.postfix()?;
        let (op, len) = match (self.peek().kind, left.kind) {
            (Tok::Assign, _) => (None, 1),
            (Tok::PlusAssign, _) => (Some(BinOp::Add), 1),
            (Tok::MinusAssign, _) => (Some(BinOp::Sub), 1),
            (Tok::StarAssign, _) => (Some(BinOp::Mul), 1),
            (Tok::SlashAssign, _) => (Some(BinOp::Div), 1),
            (Tok::PercentAssign, _) => (Some(BinOp::Mod), 1),
            (Tok::AndAssign, _) => (Some(BinOp::And), 1),
            (Tok::OrAssign, _) => (Some(BinOp::Or), 1),
            (Tok::CaretAssign, _) => (Some(BinOp::Xor), 1),
            (Tok::SatAddAssign, _) => (Some(BinOp::SatAdd), 1),
            (Tok::SatSubAssign, _) => (Some(BinOp::SatSub), 1),
            (Tok::Lt, _) if self.glued(Tok::Le) => (Some(BinOp::Shl), 2),
            (Tok::Gt, _) if self.glued(Tok::Ge) => (Some(BinOp::Shr), 2),
            (_, ExprKind::Call(call)) => return Ok(StmtKind::Call(call)),
            _ => return self.expected("`=` or a call"),
        };
        self.at += len;
        Ok(StmtKind::Assign(left, op, self.expr()?))
    }

    /// `keyword (expression)`, and the place of all that.
    fn head(&mut self) -> Res<(&'a Expr<'a>, Span)> {
        let start = self.bump().span;
        self.expect(Tok::LParen)?;
        let expr = self.expr()?;
        self.expect(Tok::RParen)?;
        Ok((expr, self.since(start)))
    }

    /// The body of an `if` or a loop.
    fn branch(&mut self) -> Res<&'a Stmt<'a>> {
        let stmt = self.stmt()?;
        if let StmtKind::Decl(_) = stmt.kind {
            return fail(stmt.span, "a declaration here needs braces around it");
        }
        Ok(self.arena.alloc(stmt))
    }

    fn conditional(&mut self) -> Res<Stmt<'a>> {
        let (guard, span) = self.head()?;
        let yes = self.branch()?;
        let no = self.eat_word(word::ELSE).then(|| self.branch()).transpose()?;
        Ok(Stmt { kind: StmtKind::If(guard, yes, no), span })
    }

    fn switch(&mut self) -> Res<Stmt<'a>> {
        let (subject, span) = self.head()?;
        let cases = self.braced(|parser| {
            let start = parser.peek().span;
            let label = (!parser.eat_word(word::DEFAULT)).then(|| parser.expr()).transpose()?;
            let span = parser.since(start);
            parser.expect(Tok::Colon)?;
            let has_body = parser.is(Tok::LBrace) || parser.is(Tok::At);
            Ok(Case { label, body: has_body.then(|| parser.block()).transpose()?, span })
        })?;
        Ok(Stmt { kind: StmtKind::Switch(subject, cases), span })
    }

    #[inline(never)]
    fn for_loop(&mut self) -> Res<Stmt<'a>> {
        let start = self.bump().span;
        self.expect(Tok::LParen)?;
        let mut init = Vec::new();
        while !self.is(Tok::Semi) && (init.is_empty() || self.eat(Tok::Comma)) {
            let annotations = self.annotations()?;
            let clause = self.clause(annotations)?;
            if let StmtKind::Decl(decl) = clause.kind
                && let DeclKind::Var(ty, None) = decl.kind
                && init.is_empty()
                && self.eat_word(word::IN)
            {
                let collection = self.set()?;
                self.expect(Tok::RParen)?;
                let span = self.since(start);
                let kind = StmtKind::ForIn(decl, ty, collection, self.branch()?);
                return Ok(Stmt { kind, span });
            }
            init.push(clause);
        }
        self.expect(Tok::Semi)?;
        let guard = (!self.is(Tok::Semi)).then(|| self.expr()).transpose()?;
        self.expect(Tok::Semi)?;
        let step = self.separated(Tok::RParen, Self::effect)?;
        let span = self.since(start);
        let init = self.arena.alloc_slice_copy(&init);
        let kind =
            StmtKind::For(self.arena.alloc(For { init, guard, step, body: *self.branch()? }));
        Ok(Stmt { kind, span })
    }

    /// One of the statements that start a loop.
    fn clause(&mut self, annotations: Annotations<'a>) -> Res<Stmt<'a>> {
        if !self.at_declaration() {
            self.place(&annotations, Takes::Neither)?;
            return self.effect();
        }
        let ty = self.ty()?;
        let decl = self.variable(ty, &annotations)?;
        Ok(Stmt { kind: StmtKind::Decl(self.arena.alloc(decl)), span: decl.span })
    }

    fn effect(&mut self) -> Res<Stmt<'a>> {
        let start = self.peek().span;
        Ok(Stmt { kind: self.assignment_or_call()?, span: self.since(start) })
    }
}
