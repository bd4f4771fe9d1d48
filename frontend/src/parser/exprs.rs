//! Expressions.

use core_p4::{BinOp, LogicOp, Span, UnOp};
use rustc_hash::FxHashSet;

use super::Parser;
use crate::ast::{Call, Expr, ExprKind, Item, KeySets, Path};
use crate::error::{Res, cover, fail, over_limit};
use crate::lexer::Tok;
use crate::limits::TYPE_DEPTH;
use crate::symbols::word;

enum Infix {
    Binary(BinOp),
    Logic(LogicOp),
}

type Node<'a> = Res<&'a Expr<'a>>;

/// The height of a node's tallest child.
fn tallest(kind: &ExprKind) -> u32 {
    use ExprKind::*;
    let among = |items: &[Item]| items.iter().map(|item| item.value.height).max().unwrap_or(0);
    match kind {
        Number(_) | Bool(_) | Text(_) | Name(_) | Type(_) | Invalid | Dots | DontCare => 0,
        Member(a, _) | Unary(_, a) | Plus(a) | Cast(_, a) => a.height,
        Index(a, b) | Binary(_, a, b) | Logic(_, a, b) | Mask(a, b) | Range(a, b) => {
            a.height.max(b.height)
        }
        Slice(a, b, c) | Window(a, b, c) | Mux(a, b, c) => a.height.max(b.height).max(c.height),
        Call(call) => call.callee.height.max(among(call.args)),
        Braces(items, _) => among(items),
    }
}

impl<'a> Parser<'a> {
    pub(super) fn node(&mut self, kind: ExprKind<'a>, span: Span) -> Node<'a> {
        let height = tallest(&kind) + 1;
        self.reach(height, span)?;
        let chain = match kind {
            ExprKind::Member(whole, _)
            | ExprKind::Index(whole, _)
            | ExprKind::Slice(whole, ..)
            | ExprKind::Window(whole, ..) => whole.chain + 1,
            // These may leave no node of their own.
            ExprKind::Cast(_, inner) | ExprKind::Plus(inner) => inner.chain,
            _ => 0,
        };
        if chain > TYPE_DEPTH {
            return over_limit(span, "this chain of fields, indices and slices", TYPE_DEPTH);
        }
        Ok(self.arena.alloc(Expr { kind, span, height, chain }))
    }

    pub(super) fn expr(&mut self) -> Node<'a> {
        self.nested(|parser| {
            let guard = parser.binary(0)?;
            if !parser.eat(Tok::Question) {
                return Ok(guard);
            }
            let yes = parser.expr()?;
            parser.expect(Tok::Colon)?;
            let no = parser.expr()?;
            parser.node(ExprKind::Mux(guard, yes, no), cover(guard.span, no.span))
        })
    }

    /// Operands joined by operators that bind more tightly than `weakest`.
    fn binary(&mut self, weakest: u8) -> Node<'a> {
        let mut left = self.prefix()?;
        while let Some((infix, len)) = self.infix() {
            let strength = match infix {
                Infix::Logic(LogicOp::Or) => 2,
                Infix::Logic(LogicOp::And) => 3,
                Infix::Binary(op) => op.precedence(),
            };
            if strength <= weakest {
                break;
            }
            self.at += len;
            let right = self.binary(strength)?;
            let kind = match infix {
                Infix::Binary(op) => ExprKind::Binary(op, left, right),
                Infix::Logic(op) => ExprKind::Logic(op, left, right),
            };
            left = self.node(kind, cover(left.span, right.span))?;
        }
        Ok(left)
    }

    /// Whether the token after this one is of this kind, with no space between.
    pub(super) fn glued(&self, kind: Tok) -> bool {
        let next = self.token(self.at + 1);
        next.kind == kind && !next.spaced
    }

    /// The operator here, and its length in tokens.
    fn infix(&self) -> Option<(Infix, usize)> {
        let op = match self.peek().kind {
            _ if self.fence == Some(self.at) => return None,
            Tok::AndAnd => return Some((Infix::Logic(LogicOp::And), 1)),
            Tok::OrOr => return Some((Infix::Logic(LogicOp::Or), 1)),
            Tok::Lt if self.glued(Tok::Lt) => return Some((Infix::Binary(BinOp::Shl), 2)),
            Tok::Gt if self.glued(Tok::Gt) => return Some((Infix::Binary(BinOp::Shr), 2)),
            Tok::Lt => BinOp::Lt,
            Tok::Gt => BinOp::Gt,
            Tok::Le => BinOp::Le,
            Tok::Ge => BinOp::Ge,
            Tok::Eq => BinOp::Eq,
            Tok::Ne => BinOp::Ne,
            Tok::Plus => BinOp::Add,
            Tok::Minus => BinOp::Sub,
            Tok::Star => BinOp::Mul,
            Tok::Slash => BinOp::Div,
            Tok::Percent => BinOp::Mod,
            Tok::And => BinOp::And,
            Tok::Or => BinOp::Or,
            Tok::Caret => BinOp::Xor,
            Tok::Concat => BinOp::Concat,
            Tok::SatAdd => BinOp::SatAdd,
            Tok::SatSub => BinOp::SatSub,
            _ => return None,
        };
        Some((Infix::Binary(op), 1))
    }

    fn prefix(&mut self) -> Node<'a> {
        let start = self.peek().span;
        let op = match self.peek().kind {
            Tok::Not => Some(UnOp::Not),
            Tok::Tilde => Some(UnOp::Complement),
            Tok::Minus => Some(UnOp::Negate),
            Tok::Plus => None,
            Tok::LParen if self.at_cast() => return self.cast(),
            _ => return self.postfix(),
        };
        self.bump();
        let operand = self.nested(Self::prefix)?;
        let kind = op.map_or(ExprKind::Plus(operand), |op| ExprKind::Unary(op, operand));
        self.node(kind, cover(start, operand.span))
    }

    fn at_cast(&self) -> bool {
        let (first, after) = (self.at + 1, self.past(self.at));
        let name = self.word_at(first + usize::from(self.ahead(1) == Tok::Dot));
        let meaning = self.names[name.index()];
        // Only a cast can stand right before an operand, so its type may be shadowed or unknown.
        let before_operand =
            matches!(self.token(after).kind, Tok::Number | Tok::Word | Tok::LBrace)
                && !self.token(after).starts_line;
        (self.is_type_keyword(first) || meaning.is_type || before_operand)
            && self.skip_type(first, false, 0) == Some(after - 1)
    }

    fn cast(&mut self) -> Node<'a> {
        let start = self.bump().span;
        let ty = self.ty()?;
        self.expect(Tok::RParen)?;
        let operand = self.nested(Self::prefix)?;
        self.node(ExprKind::Cast(ty, operand), cover(start, operand.span))
    }

    pub(super) fn postfix(&mut self) -> Node<'a> {
        let mut expr = self.primary()?;
        loop {
            let kind = match self.peek().kind {
                Tok::Dot => {
                    self.bump();
                    ExprKind::Member(expr, self.any_word("the name of a member")?)
                }
                Tok::LBracket => self.subscript(expr)?,
                Tok::LParen => self.call(expr)?,
                Tok::Lt if self.at_type_arguments(expr) => self.call(expr)?,
                _ => return Ok(expr),
            };
            expr = self.node(kind, self.since(expr.span))?;
        }
    }

    fn at_type_arguments(&self, callee: &Expr) -> bool {
        matches!(callee.kind, ExprKind::Name(_) | ExprKind::Member(..))
            && self
                .skip_type_arguments(self.at, true, 0)
                .is_some_and(|end| self.token(end).kind == Tok::LParen)
    }

    fn call(&mut self, callee: &'a Expr<'a>) -> Res<ExprKind<'a>> {
        let types = self.is(Tok::Lt).then(|| self.type_arguments()).transpose()?;
        Ok(ExprKind::Call(self.arena.alloc(Call { callee, types, args: self.arguments()? })))
    }

    fn subscript(&mut self, whole: &'a Expr<'a>) -> Res<ExprKind<'a>> {
        self.bump();
        let first = self.expr()?;
        let kind = if self.eat(Tok::Colon) {
            ExprKind::Slice(whole, first, self.expr()?)
        } else if self.eat(Tok::PlusColon) {
            ExprKind::Window(whole, first, self.expr()?)
        } else {
            ExprKind::Index(whole, first)
        };
        self.expect(Tok::RBracket)?;
        Ok(kind)
    }

    pub(super) fn arguments(&mut self) -> Res<&'a [Item<'a>]> {
        self.expect(Tok::LParen)?;
        let args = self.separated(Tok::RParen, Self::item)?;
        self.check_names(args)?;
        Ok(args)
    }

    pub(super) fn item(&mut self) -> Res<Item<'a>> {
        let named = self.is(Tok::Word) && self.ahead(1) == Tok::Assign;
        let name = named.then(|| self.name()).transpose()?;
        self.at += usize::from(named);
        Ok(Item { name, value: self.set()? })
    }

    /// All the items must have different names, or none any.
    pub(super) fn check_names(&self, items: &[Item]) -> Res<()> {
        let mut seen = FxHashSet::default();
        for item in items {
            match item.name {
                name if name.is_some() != items[0].name.is_some() => {
                    return fail(item.value.span, "name all the items of a list, or none");
                }
                Some(name) if !seen.insert(name.sym) => {
                    let text = self.symbols.text(name.sym);
                    return fail(name.span, format!("`{text}` is given twice"));
                }
                _ => {}
            }
        }
        Ok(())
    }

    fn primary(&mut self) -> Node<'a> {
        let token = *self.peek();
        let kind = match (token.kind, self.word()) {
            (Tok::LParen, _) => return self.parenthesised(),
            (Tok::LBrace, _) => return self.braces(),
            (Tok::Number, _) => ExprKind::Number(token.sym),
            (Tok::Text, _) => ExprKind::Text(token.sym),
            (Tok::Dots, _) => ExprKind::Dots,
            (_, word::TRUE | word::FALSE) => ExprKind::Bool(token.sym == word::TRUE),
            (_, word::UNDERSCORE | word::DEFAULT) => ExprKind::DontCare,
            (_, word::THIS) => ExprKind::Name(Path { sym: word::THIS, absolute: false }),
            _ => return self.named(),
        };
        self.bump();
        self.node(kind, token.span)
    }

    fn named(&mut self) -> Node<'a> {
        let start = self.peek().span;
        let generic = self.ahead(1) == Tok::Lt && self.names[self.word().index()].is_type;
        let before_member = |end| self.token(end).kind == Tok::Dot;
        let kind = if (generic || self.is_type_keyword(self.at))
            && self.skip_type(self.at, true, 0).is_some_and(before_member)
        {
            ExprKind::Type(self.ty()?)
        } else if self.is_name_at(self.at) || self.is(Tok::Dot) {
            ExprKind::Name(self.path()?)
        } else {
            return self.expected("an expression");
        };
        self.node(kind, self.since(start))
    }

    fn parenthesised(&mut self) -> Node<'a> {
        let start = self.bump().span;
        let inner = self.expr()?;
        self.expect(Tok::RParen)?;
        Ok(self.arena.alloc(Expr { span: self.since(start), ..*inner }))
    }

    fn braces(&mut self) -> Node<'a> {
        let invalid = self.glued(Tok::Hash);
        let start = self.bump().span;
        if invalid && self.glued(Tok::RBrace) {
            self.at += 2;
            return self.node(ExprKind::Invalid, self.since(start));
        }
        let (items, dots) = match self.separated(Tok::RBrace, Self::item)? {
            [items @ .., Item { name: None, value: Expr { kind: ExprKind::Dots, .. } }] => {
                (items, true)
            }
            items => (items, false),
        };
        self.check_names(items)?;
        self.node(ExprKind::Braces(items, dots), self.since(start))
    }

    /// An expression, `value &&& mask` or `low .. high`.
    pub(super) fn set(&mut self) -> Node<'a> {
        let first = self.expr()?;
        let kind = if self.eat(Tok::Mask) {
            ExprKind::Mask(first, self.expr()?)
        } else if self.eat(Tok::Range) {
            ExprKind::Range(first, self.expr()?)
        } else {
            return Ok(first);
        };
        self.node(kind, self.since(first.span))
    }

    /// The sets before the `:` of a `select` case or an entry, and that `:`.
    pub(super) fn key_sets(&mut self) -> Res<KeySets<'a>> {
        let start = self.peek().span;
        let sets = if self.is(Tok::LParen) && self.token(self.past(self.at)).kind == Tok::Colon {
            self.bump();
            self.separated(Tok::RParen, Self::set)?
        } else {
            self.arena.alloc_slice_copy(&[self.set()?])
        };
        let span = self.since(start);
        self.expect(Tok::Colon)?;
        Ok(KeySets { sets, span })
    }
}
