//! Text to tokens, for the preprocessor and the parser alike.

use std::borrow::Cow;

use core_p4::{Number, Sort, Span, limits::BIT_WIDTH};
use logos::Logos;
use num_bigint::BigInt;

use crate::error::{Res, fail, over_limit};
use crate::limits::WORD_LENGTH;
use crate::symbols::{Sym, Symbols, word};

macro_rules! tokens {
    ($($name:ident $text:literal)*) => {
        /// The kinds of token. `<<` and `>>` are two tokens each, since types nest angle brackets.
        #[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
        pub(crate) enum Tok {
            #[regex("[A-Za-z_][A-Za-z0-9_]*")]
            Word,
            #[regex("[0-9][A-Za-z0-9_]*")]
            Number,
            Text,
            /// A character that P4 has no use for. Only an annotation may hold one.
            Stray,
            End,
            $(#[token($text)] $name,)*
        }

        impl Tok {
            /// How a punctuation mark is written.
            pub fn spelling(self) -> &'static str {
                match self {
                    Self::Word | Self::Number | Self::Text | Self::Stray | Self::End => "",
                    $(Self::$name => $text,)*
                }
            }
        }
    };
}

tokens! {
    LParen "(" RParen ")" LBracket "[" RBracket "]" LBrace "{" RBrace "}"
    Comma "," Semi ";" Colon ":" Question "?" At "@" Hash "#" Paste "##"
    Dot "." Range ".." Dots "..." Mask "&&&" PlusColon "+:"
    Lt "<" Gt ">" Le "<=" Ge ">=" Eq "==" Ne "!=" Not "!" Tilde "~" AndAnd "&&" OrOr "||"
    Plus "+" Minus "-" Star "*" Slash "/" Percent "%" And "&" Or "|" Caret "^"
    Concat "++" SatAdd "|+|" SatSub "|-|"
    Assign "=" PlusAssign "+=" MinusAssign "-=" StarAssign "*=" SlashAssign "/="
    PercentAssign "%=" AndAssign "&=" OrAssign "|=" CaretAssign "^="
    SatAddAssign "|+|=" SatSubAssign "|-|="
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Token {
    pub kind: Tok,
    /// The text of a word, a number, a stray character, or a string without its quotes.
    pub sym: Sym,
    pub span: Span,
    pub starts_line: bool,
    /// Whether white space or a comment stands before it.
    pub spaced: bool,
    /// Whether it named a macro inside that macro's own expansion, and so never expands.
    pub frozen: bool,
}

impl Token {
    pub fn new(kind: Tok, sym: Sym, span: Span) -> Self {
        Self { kind, sym, span, starts_line: false, spaced: true, frozen: false }
    }

    pub fn is_word(&self, sym: Sym) -> bool {
        self.kind == Tok::Word && self.sym == sym
    }

    /// How it is written.
    pub fn text<'s>(&self, symbols: &'s Symbols) -> Cow<'s, str> {
        match self.kind {
            Tok::Word | Tok::Number | Tok::Stray => symbols.text(self.sym).into(),
            Tok::Text => format!("\"{}\"", symbols.text(self.sym)).into(),
            kind => kind.spelling().into(),
        }
    }
}

/// Tokens as text again, with one space wherever there was any.
pub(crate) fn spell(tokens: &[Token], symbols: &Symbols) -> String {
    let mut text = String::new();
    for token in tokens {
        if token.spaced && !text.is_empty() {
            text.push(' ');
        }
        text.push_str(&token.text(symbols));
    }
    text
}

pub(crate) struct Lexer<'t> {
    text: &'t str,
    at: usize,
    /// The offset of the text among all sources.
    base: u32,
    starts_line: bool,
    spaced: bool,
    /// Whether a string ends with its line, as in a directive or in skipped text.
    pub by_line: bool,
    /// No string that opens from here on is closed, so there is no need to look again.
    unclosed_until: usize,
}

impl<'t> Lexer<'t> {
    pub fn new(text: &'t str, base: u32) -> Self {
        let (starts_line, spaced, by_line) = (true, true, false);
        Self { text, at: 0, base, starts_line, spaced, by_line, unclosed_until: 0 }
    }

    pub fn next(&mut self, symbols: &mut Symbols) -> Res<Token> {
        self.skip_space(true)?;
        let rest = &self.text[self.at..];
        let mut lexer = Tok::lexer(rest);
        let (kind, len) = match lexer.next() {
            None => (Tok::End, 0),
            Some(Ok(kind)) => (kind, lexer.span().end),
            Some(Err(())) => self.irregular(rest),
        };
        let span = self.span(len);
        let sym = match kind {
            Tok::Word if len > WORD_LENGTH => {
                return over_limit(span, "the length of this name", WORD_LENGTH);
            }
            Tok::Word | Tok::Number | Tok::Stray => symbols.intern(&rest[..len]),
            Tok::Text => symbols.intern(&rest[1..len - 1].replace("\\\n", "")),
            _ => word::NONE,
        };
        let (starts_line, spaced) = (self.starts_line, self.spaced);
        (self.at, self.starts_line, self.spaced) = (self.at + len, false, false);
        Ok(Token { kind, sym, span, starts_line, spaced, frozen: false })
    }

    /// A string, or whatever else the table of tokens did not match.
    fn irregular(&mut self, rest: &str) -> (Tok, usize) {
        let first = rest.chars().next().unwrap_or(' ');
        match first {
            // The table reads ahead for `|+|` and `|-|`, and does not back up.
            '|' => (Tok::Or, 1),
            '"' => self.string(rest).map_or((Tok::Stray, 1), |len| (Tok::Text, len)),
            '\'' if self.by_line => (Tok::Stray, character(rest).unwrap_or(1)),
            _ => (Tok::Stray, first.len_utf8()),
        }
    }

    fn string(&mut self, rest: &str) -> Option<usize> {
        if self.at < self.unclosed_until {
            return None;
        }
        let mut len = 1;
        loop {
            match rest.as_bytes().get(len) {
                Some(b'"') => return Some(len + 1),
                Some(b'\\') => len += 2,
                Some(&byte) if byte != b'\n' || !self.by_line => len += 1,
                _ => break self.unclosed_until = self.at + len,
            }
        }
        None
    }

    /// Whether nothing but space and comments is left on this line.
    pub fn at_line_end(&mut self) -> Res<bool> {
        self.skip_space(false)?;
        Ok(matches!(self.text.as_bytes().get(self.at), None | Some(b'\n')))
    }

    /// Whether the next token is `(`.
    pub fn at_paren(&mut self) -> Res<bool> {
        self.skip_space(true)?;
        Ok(self.text[self.at..].starts_with('('))
    }

    /// The file that an `#include` names, and whether it is in quotes.
    pub fn file_name(&mut self) -> Res<Option<(&'t str, bool, Span)>> {
        self.skip_space(false)?;
        let rest = &self.text[self.at..];
        let close = match rest.bytes().next() {
            Some(b'"') => '"',
            Some(b'<') => '>',
            _ => return Ok(None),
        };
        let len = rest[1..].find([close, '\n']).filter(|len| rest[1 + len..].starts_with(close));
        Ok(len.map(|len| {
            let span = self.span(len + 2);
            self.at += len + 2;
            (&rest[1..=len], close == '"', span)
        }))
    }

    /// The offset of the next line, once this one has been read to its end.
    pub fn next_line(&self) -> u32 {
        self.base + (self.at + 1).min(self.text.len()) as u32
    }

    fn span(&self, len: usize) -> Span {
        let start = self.base + self.at as u32;
        Span { start, end: start + len as u32 }
    }

    fn skip_space(&mut self, across_lines: bool) -> Res<()> {
        loop {
            let rest = &self.text[self.at..];
            self.at += match rest.as_bytes() {
                [b' ' | b'\t' | 0x0B | 0x0C, ..] => 1,
                [b'\n', ..] if across_lines => {
                    self.starts_line = true;
                    1
                }
                [b'/', b'/', ..] => line_comment(rest),
                [b'/', b'*', ..] => match rest[2..].find("*/") {
                    Some(len) => len + 4,
                    None => return fail(self.span(2), "this comment is never closed"),
                },
                [b'\\', ..] => {
                    let after = rest[1..].trim_start_matches([' ', '\t']);
                    if !after.starts_with('\n') {
                        return Ok(());
                    }
                    rest.len() - after.len() + 1
                }
                _ => return Ok(()),
            };
            self.spaced = true;
        }
    }
}

/// The length of a character constant, which only `#if` can use.
fn character(rest: &str) -> Option<usize> {
    match rest.as_bytes() {
        [_, b'\\', b' '..=b'~', more @ ..] => {
            let digits = more.iter().take(2).take_while(|byte| byte.is_ascii_hexdigit()).count();
            (more.get(digits) == Some(&b'\'')).then_some(digits + 4)
        }
        [_, b' '..=b'~', b'\'', ..] => Some(3),
        _ => None,
    }
}

/// The length of a `//` comment. As in C, a final backslash carries it over to the next line.
fn line_comment(rest: &str) -> usize {
    let mut ends = rest.match_indices('\n').map(|(at, _)| at);
    ends.find(|&at| !rest[..at].trim_end_matches([' ', '\t']).ends_with('\\')).unwrap_or(rest.len())
}

/// The value of a literal such as `10`, `0xFF` or `8w0b1010_1010`.
pub(crate) fn number(text: &str, span: Span) -> Res<Number> {
    let malformed = || fail(span, format!("`{text}` is not a number"));
    let after_width = text.trim_start_matches(|c: char| c.is_ascii_digit());
    let (sort, width, rest) = match after_width.split_at_checked(1) {
        Some((mark @ ("w" | "s"), rest)) => match text[..text.len() - after_width.len()].parse() {
            Ok(0) if mark == "s" => return fail(span, "a signed number needs at least one bit"),
            Ok(width @ ..=BIT_WIDTH) if mark == "s" => (Sort::Signed, width, rest),
            Ok(width @ ..=BIT_WIDTH) => (Sort::Bit, width, rest),
            _ => return over_limit(span, "this width", BIT_WIDTH),
        },
        _ => (Sort::Int, 0, text),
    };
    let (radix, digits) = match rest.as_bytes() {
        [b'0', b'x' | b'X', ..] => (16, &rest[2..]),
        [b'0', b'o' | b'O', ..] => (8, &rest[2..]),
        [b'0', b'b' | b'B', ..] => (2, &rest[2..]),
        [b'0', b'd' | b'D', ..] => (10, &rest[2..]),
        _ => (10, rest),
    };
    if let Ok(small) = i128::from_str_radix(digits, radix) {
        return Ok(Number::new(sort, width, small));
    }
    let digits = digits.replace('_', "");
    let too_wide = || over_limit(span, "the width of this number", BIT_WIDTH);
    if digits.len() > BIT_WIDTH as usize {
        return too_wide();
    }
    match BigInt::parse_bytes(digits.as_bytes(), radix) {
        Some(value) if value.bits() > BIT_WIDTH.into() => too_wide(),
        Some(value) => Ok(Number::from_big(sort, width, value)),
        None => malformed(),
    }
}
