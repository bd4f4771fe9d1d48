//! Annotations. A label is refused wherever it would have no effect.

use core_p4::{Diagnostic, Label, Span};

use super::Parser;
use crate::ast::{Expr, ExprKind, Ident, Notes};
use crate::error::{Res, fail, over_limit};
use crate::lexer::Tok;
use crate::limits;

/// Annotations that have been read, before it is known what they stand on.
#[derive(Default)]
pub(super) struct Annotations<'a> {
    notes: Notes<'a>,
    label: Option<Span>,
    pc: Option<Span>,
    field_lists: Vec<&'a Expr<'a>>,
    structured: Vec<&'a Expr<'a>>,
    /// The names so far, and whether each was structured.
    seen: Vec<(Ident, bool)>,
}

/// Which of `@label` and `@pc` a place takes.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Takes {
    Neither,
    Label,
    Pc,
}

impl<'a> Parser<'a> {
    pub(super) fn notes(&mut self, takes: Takes) -> Res<&'a Notes<'a>> {
        if !self.is(Tok::At) {
            return Ok(self.no_notes);
        }
        let annotations = self.annotations()?;
        self.place(&annotations, takes)
    }

    pub(super) fn place(&self, read: &Annotations<'a>, takes: Takes) -> Res<&'a Notes<'a>> {
        if let Some(span) = read.label.filter(|_| takes != Takes::Label) {
            let places = "a field, variable, parameter, function, type or extern instance";
            return fail(span, format!("`@label` has no effect here; it may stand on {places}"));
        }
        if let Some(span) = read.pc.filter(|_| takes != Takes::Pc) {
            return fail(span, "`@pc` has no effect here; it may stand on a control or parser");
        }
        if read.seen.is_empty() {
            return Ok(self.no_notes);
        }
        let field_lists = self.arena.alloc_slice_copy(&read.field_lists);
        let structured = self.arena.alloc_slice_copy(&read.structured);
        Ok(self.arena.alloc(Notes { field_lists, structured, ..read.notes }))
    }

    pub(super) fn annotations(&mut self) -> Res<Annotations<'a>> {
        let mut read = Annotations::default();
        self.more_annotations(&mut read)?;
        Ok(read)
    }

    pub(super) fn more_annotations(&mut self, read: &mut Annotations<'a>) -> Res<()> {
        while self.is(Tok::At) {
            let start = self.bump().span;
            let mut name = self.any_word("the name of an annotation")?;
            let pragma = self.symbols.text(name.sym) == "pragma" && self.is(Tok::Word);
            if pragma {
                name = self.any_word("the name of a pragma")?;
            }
            let structured = !pragma && self.is(Tok::LBracket);
            let (from, to, next) = self.extent(pragma)?;
            if structured {
                self.structured(read)?;
            }
            self.at = next;
            let span = self.since(start);
            self.record(name, structured, read)?;
            self.at = from;
            self.interpret(name, to, span, read)?;
            self.at = next;
        }
        Ok(())
    }

    /// The first token of an annotation's body, the one after its last, and where to go on.
    fn extent(&self, pragma: bool) -> Res<(usize, usize, usize)> {
        if pragma {
            let len = self.tokens[self.at..].iter().take_while(|token| !token.starts_line).count();
            return Ok((self.at, self.at + len, self.at + len));
        } else if !self.is(Tok::LParen) && !self.is(Tok::LBracket) {
            return Ok((self.at, self.at, self.at));
        }
        // Only parentheses need to balance in a body that is free in form.
        let mut depth = 0;
        let close = match self.peek().kind {
            Tok::LBracket => Some(self.past(self.at) - 1).filter(|&at| at + 1 < self.tokens.len()),
            _ => (self.at..self.tokens.len()).find(|&at| {
                depth += i32::from(self.tokens[at].kind == Tok::LParen);
                depth -= i32::from(self.tokens[at].kind == Tok::RParen);
                depth == 0
            }),
        };
        match close {
            Some(close) => Ok((self.at + 1, close, close + 1)),
            None => fail(self.peek().span, "this bracket is never closed"),
        }
    }

    fn record(&self, name: Ident, structured: bool, read: &mut Annotations) -> Res<()> {
        if read.seen.len() >= limits::PARAMETERS {
            return over_limit(name.span, "the number of annotations", limits::PARAMETERS);
        }
        if read.seen.iter().any(|(other, was)| other.sym == name.sym && (structured || *was)) {
            return fail(name.span, "a structured annotation must be the only one of its name");
        }
        read.seen.push((name, structured));
        Ok(())
    }

    fn structured(&mut self, read: &mut Annotations<'a>) -> Res<()> {
        self.expect(Tok::LBracket)?;
        let items = self.separated(Tok::RBracket, Self::item)?;
        self.check_names(items)?;
        read.structured.extend(items.iter().map(|item| item.value));
        Ok(())
    }

    /// Reads the body of an annotation that has a meaning, which ends before the position `end`.
    fn interpret(
        &mut self,
        name: Ident,
        end: usize,
        span: Span,
        read: &mut Annotations<'a>,
    ) -> Res<()> {
        let notes = &mut read.notes;
        match self.symbols.text(name.sym) {
            "label" => {
                notes.label = self.lattice.join(notes.label, self.sole_label(end, span)?);
                read.label = Some(span);
            }
            "pc" => {
                let pc = self.sole_label(end, span)?;
                notes.pc = Some(self.lattice.join(notes.pc.unwrap_or_default(), pc));
                read.pc = Some(span);
            }
            "name" => notes.name = Some(self.joined_text(end, span)?),
            "deprecated" | "noWarn" => drop(self.joined_text(end, span)?),
            "optional" => notes.optional = true,
            "pure" | "noSideEffects" => notes.stateless = true,
            "tableonly" => notes.table_only = true,
            "defaultonly" => notes.default_only = true,
            "priority" => notes.priority = self.expressions(end)?.first().copied(),
            "field_list" => read.field_lists.extend(self.expressions(end)?),
            other => self.near_miss(other, end, span),
        }
        Ok(())
    }

    /// Warns of an unknown annotation that looks meant as a label.
    fn near_miss(&mut self, name: &str, end: usize, span: Span) {
        let names_label =
            end == self.at + 1 && self.lattice.label(self.symbols.text(self.peek().sym)).is_ok();
        let meant = match name.to_ascii_lowercase().as_str() {
            "pc" | "cp" | "pc_label" => "pc",
            "secret" | "high" => "label",
            _ if name.len() > 3 && core_p4::closest(name, ["label"]).is_some() => "label",
            _ if names_label => "label",
            _ => return,
        };
        let warning = Diagnostic::new(span, format!("`@{name}` is ignored"));
        self.warnings.push(warning.note(format!("did you mean `@{meant}(...)`?")));
    }

    fn sole_label(&mut self, end: usize, span: Span) -> Res<Label> {
        if end != self.at + 1 {
            return fail(span, "this annotation takes one label, as in `(high)`");
        }
        self.label()
    }

    pub(super) fn label(&mut self) -> Res<Label> {
        if !self.is(Tok::Word) && !self.is(Tok::Text) {
            return self.expected("a label");
        }
        let token = self.bump();
        self.lattice.label(self.symbols.text(token.sym)).or_else(|why| fail(token.span, why.0))
    }

    /// A string, or several with `++` between them.
    fn joined_text(&mut self, end: usize, span: Span) -> Res<&'a str> {
        let body = &self.tokens[self.at..end];
        let strings = body.iter().filter(|token| token.kind == Tok::Text);
        let joins = |kind| matches!(kind, Tok::Text | Tok::Concat | Tok::LParen | Tok::RParen);
        let joints = body.iter().filter(|token| token.kind == Tok::Concat).count();
        if strings.clone().count() != joints + 1 || !body.iter().all(|token| joins(token.kind)) {
            return fail(span, "this annotation takes one string");
        }
        let texts = strings.map(|token| self.symbols.text(token.sym));
        if texts.clone().map(str::len).sum::<usize>() > limits::NAME_LENGTH {
            return over_limit(span, "the length of this string", limits::NAME_LENGTH);
        }
        Ok(self.arena.alloc_str(&texts.collect::<String>()))
    }

    fn expressions(&mut self, end: usize) -> Res<Vec<&'a Expr<'a>>> {
        let mut values = Vec::new();
        while self.at < end {
            // A pragma ends with its line, which an expression would read past.
            let value = match self.peek().kind {
                Tok::Number if self.at + 1 == end => {
                    let number = self.bump();
                    self.node(ExprKind::Number(number.sym), number.span)?
                }
                _ => self.expr()?,
            };
            values.push(value);
            if self.at < end {
                self.expect(Tok::Comma)?;
            }
        }
        Ok(values)
    }
}
