//! The condition of an `#if`, which is an expression of C rather than of P4.

use core_p4::Span;

use super::{Preprocessor, macros};
use crate::error::{Res, fail, over_limit, unsupported};
use crate::lexer::{Tok, Token};
use crate::limits;
use crate::symbols::{Symbols, word};

impl Preprocessor<'_> {
    pub(super) fn condition(&mut self, line: &[Token], directive: Span) -> Res<bool> {
        // The operand of `defined` must not expand.
        let mut line = self.answer_includes(line)?;
        for at in 0..line.len() {
            if line[at].is_word(word::DEFINED) {
                let operand = line[at + 1..].iter_mut().take(2).find(|t| t.kind != Tok::LParen);
                if let Some(operand) = operand {
                    operand.frozen = true;
                }
            }
        }
        let line = self.expand_all(&line, 0)?;
        let line = self.answer_includes(&line)?;
        self.check_target_macros(&line);
        let (symbols, macros) = (&*self.symbols, &self.macros);
        let mut reader =
            Reader { rest: &line, symbols, macros, directive, unsigned: false, negative: false };
        let value = reader.expression(0, 0)?;
        match (value, reader.rest) {
            (_, [extra, ..]) => fail(extra.span, "expected an operator in this condition"),
            // C would wrap the negative ones around.
            _ if reader.unsigned && reader.negative => {
                unsupported(directive, "a condition with both unsigned and negative numbers")
            }
            (None, _) => fail(directive, "this condition divides by zero or overflows"),
            (Some(value), _) => Ok(value != 0),
        }
    }
}

/// The value of a character constant such as `'a'` or `'\n'`. Beyond ASCII, compilers differ.
fn character(text: &str) -> Option<u8> {
    let inside = text.strip_prefix('\'')?.strip_suffix('\'')?;
    let code = match inside.as_bytes() {
        [b'\\', b'x', ..] => u8::from_str_radix(&inside[2..], 16).ok()?,
        [b'\\', b'0'..=b'7', ..] => u8::from_str_radix(&inside[1..], 8).ok()?,
        [b'\\', letter] => match b"abtnvfr".iter().position(|known| known == letter) {
            Some(position) => 7 + position as u8,
            None => *letter,
        },
        [plain] => *plain,
        _ => return None,
    };
    code.is_ascii().then_some(code)
}

struct Reader<'r> {
    rest: &'r [Token],
    symbols: &'r Symbols,
    macros: &'r macros::Macros,
    directive: Span,
    /// Whether there has been a number of each kind.
    unsigned: bool,
    negative: bool,
}

/// `None` is a failed operation, which matters only if its value is used.
type Outcome = Option<i128>;
type Operator = fn(i128, Outcome) -> Outcome;

impl Reader<'_> {
    fn expression(&mut self, weakest: u8, depth: u32) -> Res<Outcome> {
        let mut left = self.operand(depth)?;
        while let Some((strength, len, operator)) = self.operator().filter(|op| op.0 > weakest) {
            self.rest = &self.rest[len..];
            let right = self.expression(strength, depth + 1)?;
            left = self.fit(left.and_then(|left| operator(left, right)));
        }
        if weakest == 0 && self.eat(Tok::Question) {
            let yes = self.expression(0, depth + 1)?;
            self.expect(Tok::Colon)?;
            let no = self.expression(0, depth + 1)?;
            left = left.and_then(|guard| if guard != 0 { yes } else { no });
        }
        Ok(left)
    }

    /// C computes in 64 bits.
    fn fit(&mut self, value: Outcome) -> Outcome {
        self.negative |= value? < 0;
        value.filter(|&value| {
            i64::try_from(value).is_ok() || self.unsigned && u64::try_from(value).is_ok()
        })
    }

    /// The next operator's strength, its length in tokens, and its meaning.
    fn operator(&self) -> Option<(u8, usize, Operator)> {
        let kind = self.rest.first()?.kind;
        let doubled = self.rest.get(1).is_some_and(|next| next.kind == kind && !next.spaced);
        Some(match kind {
            Tok::OrOr => (1, 1, |a, b| Some((a != 0 || b? != 0).into())),
            Tok::AndAnd => (2, 1, |a, b| Some((a != 0 && b? != 0).into())),
            Tok::Or => (3, 1, |a, b| Some(a | b?)),
            Tok::Caret => (4, 1, |a, b| Some(a ^ b?)),
            Tok::And => (5, 1, |a, b| Some(a & b?)),
            Tok::Eq => (6, 1, |a, b| Some((a == b?).into())),
            Tok::Ne => (6, 1, |a, b| Some((a != b?).into())),
            Tok::Lt if doubled => (8, 2, |a, b| a.checked_shl(b?.try_into().ok()?)),
            Tok::Gt if doubled => (8, 2, |a, b| a.checked_shr(b?.try_into().ok()?)),
            Tok::Lt => (7, 1, |a, b| Some((a < b?).into())),
            Tok::Le => (7, 1, |a, b| Some((a <= b?).into())),
            Tok::Gt => (7, 1, |a, b| Some((a > b?).into())),
            Tok::Ge => (7, 1, |a, b| Some((a >= b?).into())),
            Tok::Plus => (9, 1, |a, b| a.checked_add(b?)),
            Tok::Minus => (9, 1, |a, b| a.checked_sub(b?)),
            Tok::Star => (10, 1, |a, b| a.checked_mul(b?)),
            Tok::Slash => (10, 1, |a, b| a.checked_div(b?)),
            Tok::Percent => (10, 1, |a, b| a.checked_rem(b?)),
            _ => return None,
        })
    }

    fn operand(&mut self, depth: u32) -> Res<Outcome> {
        let Some((token, rest)) = self.rest.split_first() else {
            return fail(self.directive, "this condition lacks an operand");
        };
        if depth > limits::MACRO_DEPTH {
            return over_limit(token.span, "the nesting of this condition", limits::MACRO_DEPTH);
        }
        self.rest = rest;
        let value = match token.kind {
            Tok::Number => Some(self.number(token)?),
            Tok::Word if token.sym == word::DEFINED => Some(self.defined()?.into()),
            Tok::Word => Some(0),
            Tok::Stray if let Some(code) = character(self.symbols.text(token.sym)) => {
                Some(code.into())
            }
            Tok::Not => self.operand(depth + 1)?.map(|value| (value == 0).into()),
            Tok::Tilde => self.operand(depth + 1)?.map(|value| !value),
            Tok::Minus => self.operand(depth + 1)?.and_then(i128::checked_neg),
            Tok::Plus => self.operand(depth + 1)?,
            Tok::LParen => {
                let inner = self.expression(0, depth + 1)?;
                self.expect(Tok::RParen)?;
                inner
            }
            _ => return fail(token.span, "expected an operand in this condition"),
        };
        Ok(self.fit(value))
    }

    fn defined(&mut self) -> Res<bool> {
        let parenthesised = self.eat(Tok::LParen);
        let name = macros::name(self.rest, self.directive)?;
        self.rest = &self.rest[1..];
        if parenthesised {
            self.expect(Tok::RParen)?;
        }
        Ok(self.macros.is_defined(name))
    }

    fn number(&mut self, token: &Token) -> Res<i128> {
        let text = self.symbols.text(token.sym);
        let digits = text.trim_end_matches(['u', 'U', 'l', 'L']);
        let value = match digits.as_bytes() {
            [b'0', b'x' | b'X', ..] => u64::from_str_radix(&digits[2..], 16),
            [b'0', b'b' | b'B', ..] => u64::from_str_radix(&digits[2..], 2),
            [b'0', ..] => u64::from_str_radix(digits, 8),
            _ => digits.parse(),
        };
        self.unsigned |=
            text.contains(['u', 'U']) || value.as_ref().is_ok_and(|value| value >> 63 == 1);
        value.map(i128::from).or_else(|_| fail(token.span, format!("`#if` cannot read `{text}`")))
    }

    fn eat(&mut self, kind: Tok) -> bool {
        let found = self.rest.first().is_some_and(|token| token.kind == kind);
        self.rest = &self.rest[usize::from(found)..];
        found
    }

    fn expect(&mut self, kind: Tok) -> Res<()> {
        if self.eat(kind) {
            return Ok(());
        }
        fail(self.directive, format!("this condition lacks a `{}`", kind.spelling()))
    }
}
