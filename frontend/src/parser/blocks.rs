//! Controls and their tables, parsers and their states.

use core_p4::FunctionKind;
use rustc_hash::FxHashSet;

use super::Parser;
use super::annotations::Takes;
use super::decls::Declared;
use crate::ast::{
    ActionRef, Block, DeclKind, Entry, ExprKind, Ident, Key, Property, State, Table, Transition,
};
use crate::error::{Res, fail};
use crate::lexer::Tok;
use crate::symbols::word;

impl<'a> Parser<'a> {
    /// A control or parser, or the type of one.
    pub(super) fn programmable(&mut self, kind: FunctionKind) -> Declared<'a> {
        self.bump();
        let name = self.binder(true)?;
        self.scoped(|parser| {
            let prototype = parser.prototype(None)?;
            if parser.eat(Tok::Semi) {
                return Ok((name, DeclKind::BlockType(kind, prototype)));
            }
            let constructor = if parser.is(Tok::LParen) { parser.parameters()? } else { &[] };
            parser.expect(Tok::LBrace)?;
            let locals = parser.declarations(|parser| {
                matches!(parser.word(), word::APPLY | word::STATE) || parser.is(Tok::RBrace)
            })?;
            let mut block = Block { kind, prototype, constructor, locals, body: &[], states: &[] };
            if kind == FunctionKind::Control {
                parser.expect_word(word::APPLY)?;
                block.body = parser.block()?;
            } else {
                block.states = parser.states()?;
            }
            parser.expect(Tok::RBrace)?;
            Ok((name, DeclKind::Block(parser.arena.alloc(block))))
        })
    }

    fn states(&mut self) -> Res<&'a [State<'a>]> {
        let mut states = Vec::new();
        while states.is_empty() || !self.is(Tok::RBrace) {
            self.notes(Takes::Neither)?;
            self.expect_word(word::STATE)?;
            states.push(self.scoped(Self::state)?);
        }
        Ok(self.arena.alloc_slice_copy(&states))
    }

    fn state(&mut self) -> Res<State<'a>> {
        let name = self.name()?;
        self.expect(Tok::LBrace)?;
        let mut body = Vec::new();
        while !self.is(Tok::RBrace) && self.word() != word::TRANSITION {
            body.push(self.stmt()?);
        }
        let start = self.peek().span;
        let (transition, span) = if !self.eat_word(word::TRANSITION) {
            (Transition::Goto(Ident { sym: word::REJECT, span: name.span }), name.span)
        } else if self.eat_word(word::SELECT) {
            self.expect(Tok::LParen)?;
            let keys = self.separated(Tok::RParen, Self::expr)?;
            let span = self.since(start);
            let cases = self.braced(|parser| Ok((parser.key_sets()?, parser.target()?)))?;
            (Transition::Select(keys, cases), span)
        } else {
            (Transition::Goto(self.target()?), self.since(start))
        };
        self.expect(Tok::RBrace)?;
        Ok(State { name, body: self.arena.alloc_slice_copy(&body), transition, span })
    }

    fn target(&mut self) -> Res<Ident> {
        let name = self.name()?;
        self.expect(Tok::Semi)?;
        Ok(name)
    }

    pub(super) fn value_set(&mut self) -> Declared<'a> {
        self.bump();
        self.expect(Tok::Lt)?;
        let element = self.ty()?;
        self.expect(Tok::Gt)?;
        self.expect(Tok::LParen)?;
        let size = self.expr()?;
        self.expect(Tok::RParen)?;
        let name = self.binder(false)?;
        self.expect(Tok::Semi)?;
        Ok((name, DeclKind::ValueSet(element, size)))
    }

    pub(super) fn table(&mut self) -> Declared<'a> {
        self.bump();
        let name = self.binder(false)?;
        let (mut table, mut properties) = (Table::default(), Vec::new());
        let mut seen = FxHashSet::default();
        self.braced(|parser| {
            parser.notes(Takes::Neither)?;
            let is_const = parser.eat_word(word::CONST);
            let name = parser.name()?;
            parser.expect(Tok::Assign)?;
            match name.sym {
                sym if !seen.insert(sym) => {
                    return fail(name.span, "the table has this property already");
                }
                word::KEY => table.keys = parser.braced(Self::key)?,
                word::ACTIONS => table.actions = parser.braced(Self::action_ref)?,
                word::ENTRIES => {
                    (table.entries, table.entries_are_const) =
                        (parser.braced(Self::entry)?, is_const);
                }
                _ => {
                    properties.push(Property { name, value: parser.expr()?, is_const });
                    parser.expect(Tok::Semi)?;
                }
            }
            Ok(())
        })?;
        if !seen.contains(&word::ACTIONS) {
            return fail(name.span, "this table has no `actions`");
        }
        table.properties = self.arena.alloc_slice_copy(&properties);
        Ok((name, DeclKind::Table(self.arena.alloc(table))))
    }

    fn key(&mut self) -> Res<Key<'a>> {
        let value = self.expr()?;
        self.expect(Tok::Colon)?;
        let (kind, notes) = (self.name()?, self.notes(Takes::Neither)?);
        self.expect(Tok::Semi)?;
        Ok(Key { value, kind, notes })
    }

    fn action_ref(&mut self) -> Res<ActionRef<'a>> {
        let (notes, action) = (self.notes(Takes::Neither)?, self.postfix()?);
        self.expect(Tok::Semi)?;
        Ok(ActionRef { action, notes })
    }

    fn entry(&mut self) -> Res<Entry<'a>> {
        self.eat_word(word::CONST);
        let mut priority = None;
        if self.word() == word::PRIORITY && self.ahead(1) == Tok::Assign {
            self.at += 2;
            priority = Some(self.expr()?);
            self.expect(Tok::Colon)?;
        }
        let (keys, action) = (self.key_sets()?, self.postfix()?);
        if !matches!(action.kind, ExprKind::Name(_) | ExprKind::Call(_)) {
            return fail(action.span, "expected an action");
        }
        let notes = self.notes(Takes::Neither)?;
        self.expect(Tok::Semi)?;
        Ok(Entry { priority, keys, action, notes })
    }
}
