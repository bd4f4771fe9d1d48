//! The preprocessor: files and directives here, macros and `#if` conditions beside.

mod condition;
mod include;
mod macros;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use core_p4::{Diagnostic, Span};
use rustc_hash::FxHashSet;

use crate::builtin::CORE;
use crate::error::{Res, cover, fail, over_limit};
use crate::lexer::{Lexer, Tok, Token, spell};
use crate::policy::Condition;
use crate::sources::base_name;
use crate::symbols::{Symbols, word};
use crate::{Files, Options, Policy, Sources, Target, limits, target};
use macros::Macros;

/// A program's tokens. Each list ends with [`Tok::End`].
pub(crate) struct Tokens {
    /// Those of `core.p4`, if the program does not include it.
    pub implied: Vec<Token>,
    pub program: Vec<Token>,
    /// Those of each `when` in the policy.
    pub conditions: Vec<Vec<Token>>,
}

pub(crate) fn run(
    path: &Path,
    text: String,
    files: &mut dyn Files,
    options: &Options,
    sources: &mut Sources,
    symbols: &mut Symbols,
    warnings: &mut Vec<Diagnostic>,
) -> Res<Tokens> {
    let mut pp = Preprocessor {
        files,
        options,
        sources,
        symbols,
        warnings,
        macros: Macros::default(),
        out: Vec::with_capacity(text.len() / 5),
        open: Vec::new(),
        once: FxHashSet::default(),
        includes: 0,
        has_core: false,
    };
    pp.command_line()?;
    let program = pp.whole(path, text.into())?;
    let conditions = options.policy.iter().flat_map(Policy::conditions);
    let conditions = conditions.map(|when| pp.policy_condition(when)).collect::<Res<_>>()?;
    pp.macros = Macros::default();
    let core = if pp.has_core { "" } else { CORE.declarations };
    Ok(Tokens { implied: pp.whole(Path::new(CORE.file), core.into())?, program, conditions })
}

struct Preprocessor<'p> {
    files: &'p mut dyn Files,
    options: &'p Options,
    sources: &'p mut Sources,
    symbols: &'p mut Symbols,
    warnings: &'p mut Vec<Diagnostic>,
    macros: Macros,
    out: Vec<Token>,
    /// The files being read, outermost first.
    open: Vec<PathBuf>,
    /// The files with `#pragma once`.
    once: FxHashSet<PathBuf>,
    includes: usize,
    has_core: bool,
}

/// An `#if` that has not met its `#endif`.
struct Conditional {
    span: Span,
    /// Whether the present branch is read.
    active: bool,
    /// Whether no later branch can be.
    settled: bool,
    seen_else: bool,
}

const DIRECTIVES: [&str; 13] = [
    "include", "define", "undef", "if", "ifdef", "ifndef", "elif", "else", "endif", "line",
    "error", "warning", "pragma",
];

impl Preprocessor<'_> {
    fn command_line(&mut self) -> Res<()> {
        let options = self.options;
        let given = options.defines.iter().map(|(name, value)| (name.as_str(), value.as_str()));
        for (name, value) in
            options.target.map_or(&[][..], Target::defines).iter().copied().chain(given)
        {
            let bare = name.split('(').next().unwrap_or(name);
            if options.undefines.iter().any(|undefined| undefined == bare) {
                continue;
            }
            let text: Arc<str> = format!("{name} {value}").replace(['\n', '\r'], " ").into();
            let start = self.sources.add("<command line>", text.clone());
            let line = self.rest_of_line(&mut Lexer::new(&text, start))?;
            self.define(&line, Span { start, end: start })?;
        }
        Ok(())
    }

    /// The tokens of a `when`, under the macros that the program leaves defined.
    fn policy_condition(&mut self, when: &Condition) -> Res<Vec<Token>> {
        let mut lexer = Lexer::new(&when.text, when.span.start);
        let mut tokens = Vec::new();
        let end = loop {
            let mut token = lexer.next(self.symbols)?;
            self.macros.charge(1, token.span)?;
            if !when.is_verbatim {
                token.span = when.span;
            }
            if token.kind == Tok::End {
                break token;
            }
            tokens.push(token);
        };
        let mut tokens = self.expand_all(&tokens, 0)?;
        // An error in what a macro stands for belongs to the policy all the same.
        for token in &mut tokens {
            if cover(token.span, when.span) != when.span {
                token.span = when.span;
            }
        }
        tokens.push(end);
        Ok(tokens)
    }

    fn whole(&mut self, path: &Path, text: Arc<str>) -> Res<Vec<Token>> {
        let end = self.file(path, text)?;
        // The end of a file is best shown right after its last token.
        let at = self.out.last().map_or(end.start, |last| last.span.end);
        let end = Token::new(Tok::End, word::NONE, Span { start: at, end: at });
        self.out.push(Token { starts_line: true, ..end });
        Ok(std::mem::take(&mut self.out))
    }

    /// Reads one file, and gives the place of its end.
    fn file(&mut self, path: &Path, text: Arc<str>) -> Res<Span> {
        let name = path.to_string_lossy();
        self.has_core |= base_name(&name) == CORE.file;
        let mut lexer = Lexer::new(&text, self.sources.add(&name, text.clone()));
        let mut conditionals: Vec<Conditional> = Vec::new();
        self.open.push(path.into());
        let end = loop {
            let active = conditionals.last().is_none_or(|inner| inner.active);
            lexer.by_line = !active;
            let token = lexer.next(self.symbols)?;
            match token.kind {
                Tok::End => break token.span,
                Tok::Hash if token.starts_line => {
                    lexer.by_line = true;
                    self.directive(token.span, &mut lexer, &mut conditionals)?;
                }
                Tok::Paste if token.starts_line => {
                    lexer.by_line = true;
                    self.rest_of_line(&mut lexer)?;
                }
                _ if !active => {}
                _ if self.macros.may_expand(token) => self.expand_in_file(token, &mut lexer)?,
                _ => self.out.push(token),
            }
            if self.out.len().max(self.symbols.count()) > limits::TOKENS {
                return over_limit(token.span, "the number of tokens", limits::TOKENS);
            }
        };
        self.open.pop();
        conditionals.last().map_or(Ok(end), |open| fail(open.span, "this has no `#endif`"))
    }

    fn directive(&mut self, hash: Span, lexer: &mut Lexer, open: &mut Vec<Conditional>) -> Res<()> {
        if lexer.at_line_end()? {
            return Ok(());
        }
        let head = lexer.next(self.symbols)?;
        let (name, span) = (self.symbols.name(head.sym).clone(), cover(hash, head.span));
        let active = open.last().is_none_or(|inner| inner.active);
        if name == "include" && active {
            return self.include(span, lexer);
        }
        let mut line = self.rest_of_line(lexer)?;
        match name.as_str() {
            "if" | "ifdef" | "ifndef" => {
                let holds = active && self.test(&name, &line, span)?;
                let settled = holds || !active;
                open.push(Conditional { span, active: holds, settled, seen_else: false });
            }
            "elif" | "elifdef" | "elifndef" | "else" => {
                let Some(inner) = open.last_mut().filter(|inner| !inner.seen_else) else {
                    return fail(span, format!("this `#{name}` belongs to no `#if`"));
                };
                inner.seen_else = name == "else";
                inner.active =
                    !inner.settled && (inner.seen_else || self.test(&name[2..], &line, span)?);
                inner.settled |= inner.active;
            }
            "endif" if open.pop().is_none() => {
                return fail(span, "this `#endif` belongs to no `#if`");
            }
            "endif" => {}
            _ if !active => {}
            "define" => self.define(&line, span)?,
            "undef" => self.macros.remove(macros::name(&line, span)?),
            "line" => self.marker(&line, span, lexer)?,
            _ if head.kind == Tok::Number && name.bytes().all(|digit| digit.is_ascii_digit()) => {
                line.insert(0, head);
                self.marker(&line, span, lexer)?;
            }
            _ => self.remark(&name, &line, span)?,
        }
        Ok(())
    }

    fn remark(&mut self, name: &str, line: &[Token], span: Span) -> Res<()> {
        let text = spell(line, self.symbols);
        match name {
            "error" => return fail(span, format!("#error {text}")),
            "warning" => self.warnings.push(Diagnostic::new(span, format!("#warning {text}"))),
            "pragma" if text == "once" => self.once.extend(self.open.last().cloned()),
            "pragma" => {}
            // p4c skips any other line that begins with `#`, so some programs use it for comments.
            _ => {
                if let Some(near) = core_p4::closest(name, DIRECTIVES).filter(|_| name.len() > 3) {
                    let warning = Diagnostic::new(
                        span,
                        format!("`#{name}` is no directive, so this line is skipped"),
                    );
                    self.warnings.push(warning.note(format!("did you mean `{near}`?")));
                }
            }
        }
        Ok(())
    }

    fn test(&mut self, directive: &str, line: &[Token], span: Span) -> Res<bool> {
        match directive {
            "if" => self.condition(line, span),
            _ => {
                self.check_target_macros(line);
                Ok(self.macros.is_defined(macros::name(line, span)?) == (directive == "ifdef"))
            }
        }
    }

    /// Code for a target must not be skipped in silence for want of `--target`.
    fn check_target_macros(&mut self, line: &[Token]) {
        let options = self.options;
        let is_chosen = options.target.is_some()
            || options.defines.iter().any(|(name, _)| name.starts_with("__TARGET_"));
        let has_version =
            !is_chosen || matches!(options.target, Some(Target::Tofino | Target::Tofino2));
        for token in line.iter().filter(|token| token.kind == Tok::Word) {
            let name = self.symbols.text(token.sym);
            let advice = match name {
                _ if target::names_target(name) && !is_chosen => "name the target with --target",
                _ if target::names_version(name) && has_version => "give its value with -D",
                _ => continue,
            };
            if !self.macros.is_defined(token.sym) && !options.undefines.iter().any(|it| it == name)
            {
                let message = format!(
                    "`{name}` is taken to be undefined, but p4c defines it for some targets"
                );
                let warning = Diagnostic::new(token.span, message).note(advice);
                // One for each macro is enough.
                if self
                    .warnings
                    .iter()
                    .rev()
                    .take(64)
                    .all(|earlier| earlier.message != warning.message)
                {
                    self.warnings.push(warning);
                }
            }
        }
    }

    /// `#line 12 "file"`, or `# 12 "file"` as other preprocessors leave it.
    fn marker(&mut self, line: &[Token], span: Span, lexer: &Lexer) -> Res<()> {
        let line = self.expand_all(line, 0)?;
        let number = line.first().and_then(|number| self.symbols.text(number.sym).parse().ok());
        let Some(number) = number else { return fail(span, "a line marker needs a line number") };
        let name = line.get(1).filter(|name| name.kind == Tok::Text);
        let name = name.map(|name| self.symbols.text(name.sym).replace("\\\\", "\\"));
        self.has_core |= name.as_deref().map(base_name) == Some(CORE.file);
        self.sources.mark(lexer.next_line(), number, name.as_deref());
        Ok(())
    }

    fn rest_of_line(&mut self, lexer: &mut Lexer) -> Res<Vec<Token>> {
        let mut line = Vec::new();
        while !lexer.at_line_end()? {
            let token = lexer.next(self.symbols)?;
            self.macros.charge(1, token.span)?;
            line.push(token);
        }
        Ok(line)
    }
}
