//! Macros, defined and expanded as in C.

use std::rc::Rc;

use core_p4::Span;

use super::Preprocessor;
use crate::error::{Res, cover, fail, over_limit, unsupported};
use crate::lexer::{Lexer, Tok, Token, spell};
use crate::limits;
use crate::symbols::{Sym, word};

#[derive(Default)]
pub(super) struct Macros {
    /// By symbol.
    slots: Vec<Slot>,
    work: usize,
}

#[derive(Clone, Default)]
struct Slot {
    definition: Option<Rc<Macro>>,
    /// Whether its expansion is being read, during which it does not expand again.
    busy: bool,
}

struct Macro {
    params: Option<Vec<Sym>>,
    variadic: bool,
    /// Each token, with the position of the parameter that it names.
    body: Vec<(Token, Option<usize>)>,
}

enum Pending {
    Token(Token),
    EndOf(Sym),
}

/// What is left to expand: the pending tokens, last first, and then the rest of a file.
struct Input<'l, 't> {
    pending: Vec<Pending>,
    lexer: Option<&'l mut Lexer<'t>>,
}

impl Macros {
    fn get(&self, sym: Sym) -> Option<&Rc<Macro>> {
        self.slots.get(sym.index())?.definition.as_ref()
    }

    pub fn is_defined(&self, sym: Sym) -> bool {
        self.get(sym).is_some() || matches!(sym, word::LINE | word::FILE | word::HAS_INCLUDE)
    }

    pub fn may_expand(&self, token: Token) -> bool {
        token.kind == Tok::Word
            && !token.frozen
            && token.sym != word::HAS_INCLUDE
            && self.is_defined(token.sym)
    }

    pub fn remove(&mut self, sym: Sym) {
        if let Some(slot) = self.slots.get_mut(sym.index()) {
            slot.definition = None;
        }
    }

    pub fn charge(&mut self, tokens: usize, span: Span) -> Res<()> {
        self.work += tokens;
        if self.work > limits::TOKENS {
            return over_limit(span, "macro expansion", format!("{} tokens", limits::TOKENS));
        }
        Ok(())
    }
}

/// The macro that a directive names.
pub(super) fn name(line: &[Token], directive: Span) -> Res<Sym> {
    match line.first() {
        Some(name) if name.kind == Tok::Word => Ok(name.sym),
        other => fail(other.map_or(directive, |token| token.span), "expected the name of a macro"),
    }
}

/// The parameters of a definition, whether the last takes the rest, and what follows them.
fn parameters(mut rest: &[Token], open: Span) -> Res<(Vec<Sym>, bool, &[Token])> {
    let mut params = Vec::new();
    loop {
        let kinds: Vec<Tok> = rest.iter().take(3).map(|token| token.kind).collect();
        let (param, variadic, len) = match kinds[..] {
            [Tok::RParen, ..] if params.is_empty() => return Ok((params, false, &rest[1..])),
            [Tok::Dots, Tok::RParen, ..] => (word::VA_ARGS, true, 2),
            [Tok::Word, Tok::Dots, Tok::RParen] => (rest[0].sym, true, 3),
            [Tok::Word, Tok::Comma | Tok::RParen, ..] => (rest[0].sym, false, 2),
            _ => return fail(open, "expected a list of the macro's parameters"),
        };
        if params.contains(&param) {
            return fail(rest[0].span, "the macro has two parameters of this name");
        } else if params.len() >= limits::PARAMETERS {
            return over_limit(open, "the number of parameters", limits::PARAMETERS);
        }
        params.push(param);
        if rest[len - 1].kind == Tok::RParen {
            return Ok((params, variadic, &rest[len..]));
        }
        rest = &rest[len..];
    }
}

impl Preprocessor<'_> {
    pub(super) fn define(&mut self, line: &[Token], directive: Span) -> Res<()> {
        let sym = name(line, directive)?;
        let (params, variadic, body) = match &line[1..] {
            [open, rest @ ..] if open.kind == Tok::LParen && !open.spaced => {
                let (params, variadic, body) = parameters(rest, open.span)?;
                (Some(params), variadic, body)
            }
            body => (None, false, body),
        };
        let ends = [body.first(), body.last()];
        if let Some(paste) = ends.into_iter().flatten().find(|end| end.kind == Tok::Paste) {
            return fail(paste.span, "`##` needs a token on each side");
        }
        let param = |token: &Token| params.iter().flatten().position(|&sym| token.is_word(sym));
        let body = body.iter().map(|token| (*token, param(token))).collect();
        let slots = &mut self.macros.slots;
        slots.resize(slots.len().max(sym.index() + 1), Slot::default());
        slots[sym.index()].definition = Some(Rc::new(Macro { params, variadic, body }));
        Ok(())
    }

    pub(super) fn expand_in_file(&mut self, token: Token, lexer: &mut Lexer) -> Res<()> {
        let input = Input { pending: vec![Pending::Token(token)], lexer: Some(lexer) };
        let mut tokens = self.expand(input, 0)?;
        if let Some(first) = tokens.first_mut() {
            first.starts_line = token.starts_line;
        }
        self.out.extend(tokens);
        Ok(())
    }

    pub(super) fn expand_all(&mut self, tokens: &[Token], depth: u32) -> Res<Vec<Token>> {
        let pending = tokens.iter().rev().copied().map(Pending::Token).collect();
        self.expand(Input { pending, lexer: None }, depth)
    }

    fn expand(&mut self, mut input: Input, depth: u32) -> Res<Vec<Token>> {
        let mut out = Vec::new();
        while let Some(token) = self.take(&mut input) {
            if !self.macros.may_expand(token) {
                out.push(token);
                continue;
            }
            let Some(definition) = self.macros.get(token.sym).cloned() else {
                out.push(self.position(token)?);
                continue;
            };
            let (args, span) = match &definition.params {
                None => (Vec::new(), token.span),
                Some(params) if self.at_paren(&mut input)? => {
                    self.arguments(token, params.len(), definition.variadic, &mut input)?
                }
                Some(_) => {
                    out.push(token);
                    continue;
                }
            };
            if depth > limits::MACRO_DEPTH {
                return over_limit(span, "the nesting of macro calls", limits::MACRO_DEPTH);
            }
            let mut body = self.substitute(&definition, &args, span, depth)?;
            if let Some(first) = body.first_mut() {
                first.spaced = token.spaced;
            }
            self.macros.slots[token.sym.index()].busy = true;
            input.pending.push(Pending::EndOf(token.sym));
            input.pending.extend(body.into_iter().rev().map(Pending::Token));
        }
        Ok(out)
    }

    /// `__LINE__` or `__FILE__`.
    fn position(&mut self, token: Token) -> Res<Token> {
        let place = self.sources.locate(token.span);
        let (kind, text) = match &place {
            Some(place) if token.sym == word::FILE => (Tok::Text, place.file.to_owned()),
            place => (Tok::Number, place.as_ref().map_or(0, |place| place.line).to_string()),
        };
        self.macros.charge(place.map_or(0, |place| place.text.len() / 256), token.span)?;
        Ok(Token { kind, sym: self.symbols.intern(&text), ..token })
    }

    /// The next pending token.
    fn take(&mut self, input: &mut Input) -> Option<Token> {
        loop {
            match input.pending.pop()? {
                Pending::EndOf(sym) => self.macros.slots[sym.index()].busy = false,
                Pending::Token(mut token) => {
                    let slot = self.macros.slots.get(token.sym.index());
                    token.frozen |= slot.is_some_and(|slot| slot.busy);
                    return Some(token);
                }
            }
        }
    }

    fn at_paren(&mut self, input: &mut Input) -> Res<bool> {
        match (self.take(input), &mut input.lexer) {
            (Some(token), _) => {
                input.pending.push(Pending::Token(token));
                Ok(token.kind == Tok::LParen)
            }
            (None, Some(lexer)) => lexer.at_paren(),
            (None, None) => Ok(false),
        }
    }

    fn argument_token(&mut self, call: Token, input: &mut Input) -> Res<Token> {
        self.macros.charge(1, call.span)?;
        let token = match (self.take(input), &mut input.lexer) {
            (None, Some(lexer)) => Some(lexer.next(self.symbols)?),
            (token, _) => token,
        };
        match token.filter(|token| token.kind != Tok::End) {
            Some(token) if token.kind == Tok::Hash && token.starts_line => {
                unsupported(token.span, "a directive among a macro's arguments")
            }
            Some(token) => Ok(Token { starts_line: false, ..token }),
            None => fail(call.span, "the arguments of this macro have no closing `)`"),
        }
    }

    /// The arguments of a call, and the place of the whole call.
    fn arguments(
        &mut self,
        call: Token,
        arity: usize,
        variadic: bool,
        input: &mut Input,
    ) -> Res<(Vec<Vec<Token>>, Span)> {
        self.argument_token(call, input)?;
        let (mut args, mut arg, mut depth) = (Vec::new(), Vec::new(), 0);
        let close = loop {
            let token = self.argument_token(call, input)?;
            match token.kind {
                Tok::RParen if depth == 0 => break token.span,
                Tok::Comma if depth == 0 && !(variadic && args.len() + 1 == arity) => {
                    args.push(std::mem::take(&mut arg));
                    continue;
                }
                Tok::LParen => depth += 1,
                Tok::RParen => depth -= 1,
                _ => {}
            }
            arg.push(token);
        };
        if arity > 0 || !arg.is_empty() || !args.is_empty() {
            args.push(arg);
        }
        if variadic && args.len() + 1 == arity {
            args.push(Vec::new());
        }
        let span = cover(call.span, close);
        if args.len() != arity {
            return fail(span, format!("the macro takes {arity} arguments, not {}", args.len()));
        }
        Ok((args, span))
    }

    /// A macro's body with its arguments put in. Its own tokens point at the call.
    fn substitute(
        &mut self,
        definition: &Macro,
        args: &[Vec<Token>],
        call: Span,
        depth: u32,
    ) -> Res<Vec<Token>> {
        let mut out: Vec<Token> = Vec::new();
        let mut expanded: Vec<Option<Vec<Token>>> = vec![None; args.len()];
        let mut body = definition.body.iter().copied().peekable();
        // Where the left operand of a `##` begins, and whether one has just been read.
        let (mut operand, mut pasting) = (0, false);
        while let Some((token, param)) = body.next() {
            let start = out.len();
            let next = body.peek().copied();
            match (token.kind, param, next) {
                (Tok::Paste, ..) => {
                    pasting = true;
                    continue;
                }
                (Tok::Hash, _, Some((_, Some(index)))) => {
                    body.next();
                    out.push(self.stringify(&args[index], call)?);
                }
                (_, Some(index), _) if pasting || next.is_some_and(|n| n.0.kind == Tok::Paste) => {
                    out.extend(&args[index]);
                }
                (_, Some(index), _) => {
                    if expanded[index].is_none() {
                        expanded[index] = Some(self.expand_all(&args[index], depth + 1)?);
                    }
                    out.extend(expanded[index].iter().flatten());
                }
                _ => out.push(Token { span: call, ..token }),
            }
            self.macros.charge(self.weight(&out[start..]) + 1, call)?;
            if let Some(first) = out.get_mut(start) {
                first.spaced = token.spaced;
            }
            if !std::mem::take(&mut pasting) {
                operand = start;
            } else if operand < start && start < out.len() {
                let joined = self.paste(out[start - 1], out[start], call)?;
                out.splice(start - 1..=start, joined);
            } else if operand < start && definition.variadic && param == Some(args.len() - 1) {
                // `, ## __VA_ARGS__` drops its comma when there are no more arguments.
                out.pop_if(|last| last.kind == Tok::Comma);
            }
        }
        Ok(out)
    }

    /// What tokens count towards the limit. A long one counts as several.
    fn weight(&self, tokens: &[Token]) -> usize {
        tokens.iter().map(|token| self.symbols.text(token.sym).len() / 16 + 1).sum()
    }

    fn stringify(&mut self, arg: &[Token], call: Span) -> Res<Token> {
        self.macros.charge(self.weight(arg), call)?;
        let text = spell(arg, self.symbols).replace('\\', "\\\\").replace('"', "\\\"");
        Ok(Token::new(Tok::Text, self.symbols.intern(&text), call))
    }

    fn paste(&mut self, left: Token, right: Token, call: Span) -> Res<Vec<Token>> {
        let text = format!("{}{}", left.text(self.symbols), right.text(self.symbols));
        self.macros.charge(text.len() / 16, call)?;
        let mut lexer = Lexer::new(&text, 0);
        let mut tokens = Vec::new();
        loop {
            let spaced = tokens.is_empty() && left.spaced;
            match lexer.next(self.symbols) {
                Ok(token) if token.kind == Tok::End && !tokens.is_empty() => return Ok(tokens),
                Ok(token) if token.kind != Tok::End => {
                    tokens.push(Token { span: call, starts_line: false, spaced, ..token });
                }
                _ => return fail(call, format!("`##` makes `{text}`, which is no token")),
            }
        }
    }
}
