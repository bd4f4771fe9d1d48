//! Tokens to syntax, by recursive descent. This file holds the cursor and the names of types.

mod annotations;
mod blocks;
mod decls;
mod exprs;
mod stmts;
mod types;

use bumpalo::Bump;
use core_p4::{Diagnostic, Lattice, Span};
use smallvec::SmallVec;

use crate::ast::{Decl, Expr, Ident, Notes, Path, Unit};
use crate::error::{Res, cover, error, over_limit};
use crate::lexer::{Tok, Token};
use crate::limits;
use crate::preprocess::Tokens;
use crate::symbols::{Sym, Symbols, word};

pub(crate) fn run<'a>(
    tokens: Tokens,
    arena: &'a Bump,
    symbols: &'a Symbols,
    lattice: &'a Lattice,
    warnings: &mut Vec<Diagnostic>,
) -> Res<Unit<'a>> {
    let mut parser = Parser {
        tokens: Vec::new(),
        closers: Vec::new(),
        at: 0,
        fence: None,
        whole: "file",
        arena,
        symbols,
        lattice,
        warnings: Vec::new(),
        no_notes: arena.alloc(Notes::default()),
        names: vec![Meaning::default(); symbols.count()],
        shadowed: Vec::new(),
        depth: 0,
        deepest: 0,
    };
    let (implied, decls) = (parser.file(tokens.implied)?, parser.file(tokens.program)?);
    let conditions = tokens.conditions.into_iter().map(|tokens| parser.condition(tokens));
    let conditions = conditions.collect::<Res<_>>()?;
    warnings.append(&mut parser.warnings);
    Ok(Unit { implied, decls, conditions, depth: parser.deepest })
}

struct Parser<'a> {
    tokens: Vec<Token>,
    /// For each opening bracket, the position of its partner. Looking ahead jumps by it.
    closers: Vec<u32>,
    at: usize,
    /// The position of the `>` that ends the width being read, and so is no operator.
    fence: Option<usize>,
    /// What the tokens are, for a message about their end.
    whole: &'static str,
    arena: &'a Bump,
    symbols: &'a Symbols,
    lattice: &'a Lattice,
    warnings: Vec<Diagnostic>,
    no_notes: &'a Notes<'a>,
    /// By symbol. `(a) - b` is a cast if `a` is a type, so the grammar needs to know.
    names: Vec<Meaning>,
    /// The names declared in the open scopes, and whether each was a type before.
    shadowed: Vec<(Sym, bool)>,
    depth: u32,
    deepest: u32,
}

#[derive(Clone, Copy, Default)]
struct Meaning {
    is_type: bool,
    /// Whether it has named a type anywhere so far.
    was_type: bool,
}

fn closers(tokens: &[Token]) -> Vec<u32> {
    let mut closers = vec![tokens.len() as u32 - 1; tokens.len()];
    let mut open = Vec::new();
    for (at, token) in (0..).zip(tokens) {
        match token.kind {
            Tok::LParen | Tok::LBracket => open.push(at),
            Tok::RParen | Tok::RBracket => {
                if let Some(opener) = open.pop() {
                    closers[opener as usize] = at;
                }
            }
            _ => {}
        }
    }
    closers
}

impl<'a> Parser<'a> {
    fn file(&mut self, tokens: Vec<Token>) -> Res<&'a [Decl<'a>]> {
        (self.closers, self.tokens, self.at) = (closers(&tokens), tokens, 0);
        self.declarations(|parser| parser.is(Tok::End))
            .map_err(|why| self.older_language().unwrap_or(why))
    }

    /// Tells P4-14 by a declaration that P4-16 cannot have.
    fn older_language(&self) -> Option<Box<Diagnostic>> {
        let declaration = self.tokens.windows(3).find(|tokens| {
            let keyword = self.symbols.text(tokens[0].sym);
            tokens[0].starts_line
                && (tokens[0].kind, tokens[1].kind, tokens[2].kind)
                    == (Tok::Word, Tok::Word, Tok::LBrace)
                && ["header_type", "field_list", "field_list_calculation"].contains(&keyword)
                || tokens
                    .iter()
                    .map(|token| self.symbols.text(token.sym))
                    .take(2)
                    .eq(["parser", "start"])
                    && tokens[2].kind == Tok::LBrace
        })?;
        Some(Box::new(crate::target::older_language(declaration[0].span)))
    }

    fn condition(&mut self, tokens: Vec<Token>) -> Res<&'a Expr<'a>> {
        (self.closers, self.tokens, self.at) = (closers(&tokens), tokens, 0);
        self.whole = "condition";
        let condition = self.expr()?;
        if self.is(Tok::End) { Ok(condition) } else { self.expected("the end of the condition") }
    }

    fn token(&self, at: usize) -> &Token {
        &self.tokens[at.min(self.tokens.len() - 1)]
    }

    fn peek(&self) -> &Token {
        self.token(self.at)
    }

    fn ahead(&self, by: usize) -> Tok {
        self.token(self.at + by).kind
    }

    /// The position after the partner of the bracket at `at`.
    fn past(&self, at: usize) -> usize {
        self.closers[at] as usize + 1
    }

    fn bump(&mut self) -> Token {
        let token = *self.peek();
        self.at += usize::from(token.kind != Tok::End);
        token
    }

    fn is(&self, kind: Tok) -> bool {
        self.peek().kind == kind
    }

    /// The word at a position, or [`word::NONE`].
    fn word_at(&self, at: usize) -> Sym {
        let token = self.token(at);
        if token.kind == Tok::Word { token.sym } else { word::NONE }
    }

    fn word(&self) -> Sym {
        self.word_at(self.at)
    }

    fn is_name_at(&self, at: usize) -> bool {
        !self.word_at(at).is_reserved()
    }

    fn eat(&mut self, kind: Tok) -> bool {
        let found = self.is(kind);
        self.at += usize::from(found);
        found
    }

    fn eat_word(&mut self, sym: Sym) -> bool {
        let found = self.word() == sym;
        self.at += usize::from(found);
        found
    }

    fn expect(&mut self, kind: Tok) -> Res<()> {
        if self.eat(kind) { Ok(()) } else { self.expected(&format!("`{}`", kind.spelling())) }
    }

    fn expect_word(&mut self, sym: Sym) -> Res<()> {
        if self.eat_word(sym) {
            return Ok(());
        }
        self.expected(&format!("`{}`", self.symbols.text(sym)))
    }

    #[cold]
    fn expected<T>(&self, what: &str) -> Res<T> {
        let token = self.peek();
        let text = token.text(self.symbols);
        let found = match (token.kind, text.chars().next()) {
            (Tok::End, _) => format!("the end of the {}", self.whole),
            (Tok::Text, _) => "a string".into(),
            (Tok::Stray, Some('"')) => "a string that is never closed".into(),
            (Tok::Stray, Some(c)) if !c.is_ascii_graphic() => {
                format!("the character U+{:04X}, which may stand only in a comment", c as u32)
            }
            _ => format!("`{text}`"),
        };
        // A missing `;` is missing from the end of the line before.
        let end = self.token(self.at.saturating_sub(1)).span.end;
        let span =
            if what == "`;`" && token.starts_line { Span { start: end, end } } else { token.span };
        Err(error(span, format!("expected {what}, found {found}")))
    }

    /// Any word, even a keyword.
    fn any_word(&mut self, what: &str) -> Res<Ident> {
        if !self.is(Tok::Word) {
            return self.expected(what);
        }
        let Token { sym, span, .. } = self.bump();
        Ok(Ident { sym, span })
    }

    fn name(&mut self) -> Res<Ident> {
        if self.is_name_at(self.at) { self.any_word("a name") } else { self.expected("a name") }
    }

    fn path(&mut self) -> Res<Path> {
        let absolute = self.eat(Tok::Dot);
        Ok(Path { sym: self.name()?.sym, absolute })
    }

    /// From `start` to the last token read.
    fn since(&self, start: Span) -> Span {
        cover(start, self.token(self.at.saturating_sub(1)).span)
    }

    /// Items with commas between them, up to and including `close`.
    fn separated<T: Copy>(
        &mut self,
        close: Tok,
        mut item: impl FnMut(&mut Self) -> Res<T>,
    ) -> Res<&'a [T]> {
        let mut items = SmallVec::<[T; 4]>::new();
        while !self.eat(close) {
            items.push(item(self)?);
            if !self.is(close) && !self.eat(Tok::Comma) {
                return self.expected(&format!("`,` or `{}`", close.spelling()));
            }
        }
        Ok(self.arena.alloc_slice_copy(&items))
    }

    /// Items between braces.
    fn braced<T: Copy>(&mut self, mut item: impl FnMut(&mut Self) -> Res<T>) -> Res<&'a [T]> {
        self.expect(Tok::LBrace)?;
        let mut items = Vec::new();
        while !self.eat(Tok::RBrace) {
            if self.is(Tok::End) {
                return self.expected("`}`");
            }
            items.push(item(self)?);
        }
        Ok(self.arena.alloc_slice_copy(&items))
    }

    /// Reads one level further in.
    fn nested<T>(&mut self, level: impl FnOnce(&mut Self) -> Res<T>) -> Res<T> {
        self.depth += 1;
        self.reach(self.depth, self.peek().span)?;
        let result = core_p4::limits::descend(|| level(self));
        self.depth -= 1;
        result
    }

    fn reach(&mut self, depth: u32, span: Span) -> Res<()> {
        self.deepest = self.deepest.max(depth);
        if depth > limits::NESTING {
            return over_limit(span, "the nesting here", limits::NESTING);
        }
        Ok(())
    }

    fn declare(&mut self, name: Ident, is_type: bool) {
        let meaning = &mut self.names[name.sym.index()];
        self.shadowed.push((name.sym, meaning.is_type));
        *meaning = Meaning { is_type, was_type: meaning.was_type || is_type };
    }

    fn scoped<T>(&mut self, inside: impl FnOnce(&mut Self) -> Res<T>) -> Res<T> {
        let mark = self.shadowed.len();
        let result = inside(self);
        for (sym, is_type) in self.shadowed.drain(mark..).rev() {
            self.names[sym.index()].is_type = is_type;
        }
        result
    }
}
