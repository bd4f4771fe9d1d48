//! Types, and looking ahead to tell a type from an expression.

use core_p4::Base;

use super::Parser;
use crate::ast::{Expr, Ident, TypeExpr, TypeKind};
use crate::error::{Res, cover, over_limit};
use crate::lexer::Tok;
use crate::limits::{PARAMETERS, TYPE_DEPTH, WIDTH_TOKENS};
use crate::symbols::word;

impl<'a> Parser<'a> {
    pub(super) fn ty(&mut self) -> Res<&'a TypeExpr<'a>> {
        let (ty, _) = self.type_within(0)?;
        Ok(self.arena.alloc(ty))
    }

    /// A type that stands `depth` levels inside others, and the depth of its deepest part.
    fn type_within(&mut self, depth: u32) -> Res<(TypeExpr<'a>, u32)> {
        let start = self.peek().span;
        let mut deepest = depth;
        if depth > TYPE_DEPTH {
            return over_limit(start, "the nesting of this type", TYPE_DEPTH);
        }
        let kind = self.nested(|parser| parser.type_head(depth + 1, &mut deepest))?;
        let mut ty = TypeExpr { kind, span: self.since(start) };
        while self.eat(Tok::LBracket) {
            deepest += 1;
            if deepest > TYPE_DEPTH {
                return over_limit(ty.span, "the nesting of this type", TYPE_DEPTH);
            }
            let kind = TypeKind::Stack(self.arena.alloc(ty), self.expr()?);
            self.expect(Tok::RBracket)?;
            ty = TypeExpr { kind, span: self.since(start) };
        }
        Ok((ty, deepest))
    }

    fn type_head(&mut self, depth: u32, deepest: &mut u32) -> Res<TypeKind<'a>> {
        let mut part = |parser: &mut Self| {
            let (ty, depth) = parser.type_within(depth)?;
            *deepest = depth.max(*deepest);
            Ok(ty)
        };
        let angled = self.ahead(1) == Tok::Lt;
        if self.eat(Tok::Lt) {
            let inner = part(self)?;
            self.expect(Tok::Comma)?;
            let label = self.label()?;
            self.expect(Tok::Gt)?;
            return Ok(TypeKind::Labelled(self.arena.alloc(inner), label));
        }
        let kind = match self.word() {
            word::BIT if angled => return self.sized(Base::Bit),
            word::INT if angled => return self.sized(Base::Signed),
            word::VARBIT => return self.sized(Base::Varbit),
            word::TUPLE => {
                self.bump();
                self.expect(Tok::Lt)?;
                return Ok(TypeKind::Tuple(self.separated(Tok::Gt, part)?));
            }
            word::LIST if angled => {
                self.at += 2;
                let element = part(self)?;
                self.expect(Tok::Gt)?;
                return Ok(TypeKind::List(self.arena.alloc(element)));
            }
            word::BIT => TypeKind::Plain(Base::Bit(1)),
            word::INT => TypeKind::Plain(Base::Int),
            word::BOOL => TypeKind::Plain(Base::Bool),
            word::STRING => TypeKind::Plain(Base::String),
            word::ERROR => TypeKind::Plain(Base::Error),
            word::MATCH_KIND => TypeKind::Plain(Base::MatchKind),
            word::VOID => TypeKind::Plain(Base::Unit),
            word::UNDERSCORE => TypeKind::DontCare,
            _ if self.is_name_at(self.at) || self.is(Tok::Dot) => {
                let path = self.path()?;
                let args = self.eat(Tok::Lt).then(|| self.separated(Tok::Gt, part)).transpose()?;
                return Ok(TypeKind::Named(path, args));
            }
            _ => return self.expected("a type"),
        };
        self.bump();
        Ok(kind)
    }

    fn sized(&mut self, base: fn(u32) -> Base) -> Res<TypeKind<'a>> {
        self.bump();
        self.expect(Tok::Lt)?;
        let width = self.width()?;
        self.expect(Tok::Gt)?;
        Ok(TypeKind::Sized(base, width))
    }

    fn width(&mut self) -> Res<&'a Expr<'a>> {
        if self.is(Tok::Gt) {
            return self.expected("a width");
        }
        // With no `>` in sight, one operand is read, so that the error is at what follows it.
        let end = self.width_end(self.at).unwrap_or(self.at + 1);
        let outer = self.fence.replace(end);
        let width = self.expr();
        self.fence = outer;
        width
    }

    /// The position of the `>` that ends the width which begins at `start`.
    fn width_end(&self, start: usize) -> Option<usize> {
        let mut at = start;
        for _ in 0..WIDTH_TOKENS {
            at = match self.token(at).kind {
                Tok::Gt if self.is_shift(at) => at + 2,
                Tok::Gt => return Some(at),
                Tok::LParen | Tok::LBracket => self.past(at),
                Tok::RParen | Tok::RBracket | Tok::LBrace | Tok::RBrace => return None,
                Tok::Semi | Tok::Comma | Tok::End => return None,
                _ => at + 1,
            };
        }
        None
    }

    /// Whether the `>` at `at` begins `>>` and an operand, and does not close two types.
    fn is_shift(&self, at: usize) -> bool {
        let [second, operand, after] = [1, 2, 3].map(|ahead| self.token(at + ahead));
        let ends_declaration = matches!(
            after.kind,
            Tok::Semi
                | Tok::Comma
                | Tok::Assign
                | Tok::LParen
                | Tok::RParen
                | Tok::LBracket
                | Tok::LBrace
                | Tok::Lt
                | Tok::Word
                | Tok::End
        );
        second.kind == Tok::Gt
            && !second.spaced
            && (operand.kind == Tok::Number || operand.kind == Tok::Word && !ends_declaration)
    }

    pub(super) fn type_arguments(&mut self) -> Res<&'a [TypeExpr<'a>]> {
        self.expect(Tok::Lt)?;
        self.separated(Tok::Gt, |parser| Ok(parser.type_within(1)?.0))
    }

    pub(super) fn type_parameters(&mut self) -> Res<&'a [Ident]> {
        if !self.eat(Tok::Lt) {
            return Ok(&[]);
        }
        let vars = self.separated(Tok::Gt, Self::name)?;
        if let Some(extra) = vars.get(PARAMETERS) {
            return over_limit(extra.span, "the number of type parameters", PARAMETERS);
        }
        vars.iter().for_each(|&var| self.declare(var, true));
        Ok(vars)
    }

    /// The lengths after a name, as in `bit<8> bytes[16]`, outermost first.
    pub(super) fn dimensions(&mut self, mut ty: &'a TypeExpr<'a>) -> Res<&'a TypeExpr<'a>> {
        let mut lengths = Vec::new();
        while self.eat(Tok::LBracket) {
            lengths.push(self.expr()?);
            self.expect(Tok::RBracket)?;
        }
        if lengths.len() > TYPE_DEPTH as usize {
            return over_limit(ty.span, "the nesting of this type", TYPE_DEPTH);
        }
        for len in lengths.into_iter().rev() {
            let span = cover(ty.span, len.span);
            ty = self.arena.alloc(TypeExpr { kind: TypeKind::Stack(ty, len), span });
        }
        Ok(ty)
    }

    /// The position after the type at `at`, if the tokens there could be one. If `known`, its
    /// names must have been declared as types.
    pub(super) fn skip_type(&self, mut at: usize, known: bool, depth: u32) -> Option<usize> {
        let kind = |at: usize| self.token(at).kind;
        at = match (kind(at), self.word_at(at)) {
            // Let the parser proper say that this is too deep.
            _ if depth > TYPE_DEPTH => return None,
            (Tok::Lt, _) => {
                let end = self.skip_type(at + 1, known, depth + 1)?;
                (kind(end) == Tok::Comma && kind(end + 2) == Tok::Gt).then_some(end + 3)?
            }
            (_, word::BIT | word::INT | word::VARBIT) if kind(at + 1) == Tok::Lt => {
                self.width_end(at + 2)? + 1
            }
            (_, word::TUPLE | word::LIST) if kind(at + 1) == Tok::Lt => {
                self.skip_type_arguments(at + 1, known, depth)?
            }
            (_, word::BIT | word::INT | word::BOOL | word::STRING | word::ERROR) => at + 1,
            (_, word::MATCH_KIND | word::VOID | word::UNDERSCORE) => at + 1,
            _ => {
                at += usize::from(kind(at) == Tok::Dot);
                if !self.is_name_at(at) || known && !self.names[self.word_at(at).index()].was_type {
                    return None;
                }
                match kind(at + 1) {
                    Tok::Lt => self.skip_type_arguments(at + 1, known, depth)?,
                    _ => at + 1,
                }
            }
        };
        while kind(at) == Tok::LBracket {
            at = self.past(at);
        }
        Some(at)
    }

    /// The position after the `>` that closes the `<` at `at`, if types stand between them.
    pub(super) fn skip_type_arguments(
        &self,
        mut at: usize,
        known: bool,
        depth: u32,
    ) -> Option<usize> {
        if self.token(at + 1).kind == Tok::Gt {
            return Some(at + 2);
        }
        for _ in 0..PARAMETERS {
            at = self.skip_type(at + 1, known, depth + 1)?;
            match self.token(at).kind {
                Tok::Gt => return Some(at + 1),
                Tok::Comma => {}
                _ => break,
            }
        }
        None
    }

    /// Whether the token at `at` begins a type and nothing else.
    pub(super) fn is_type_keyword(&self, at: usize) -> bool {
        let next = self.token(at + 1).kind;
        match self.word_at(at) {
            word::BIT | word::INT | word::VARBIT | word::BOOL | word::STRING => true,
            word::MATCH_KIND | word::VOID | word::TUPLE | word::ERROR => true,
            word::LIST => next == Tok::Lt && self.skip_type(at, true, 0).is_some(),
            _ => self.token(at).kind == Tok::Lt,
        }
    }
}
