//! `#include`: finding a file among the folders and the built-in ones.

use std::io::ErrorKind;
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

use core_p4::{Diagnostic, Span};

use super::Preprocessor;
use crate::builtin::CORE;
use crate::error::{Res, fail, over_limit};
use crate::lexer::{Lexer, Tok, Token, spell};
use crate::sources::base_name;
use crate::symbols::word;
use crate::{decode, limits};

impl Preprocessor<'_> {
    pub(super) fn include(&mut self, directive: Span, lexer: &mut Lexer) -> Res<()> {
        let (name, quoted, span) = self.included_name(directive, lexer)?;
        if self.open.len() >= limits::INCLUDE_DEPTH {
            return over_limit(span, "the depth of `#include`s", limits::INCLUDE_DEPTH);
        }
        self.count_include(span)?;
        let Some((path, text)) = self.find(&name, quoted, span)? else {
            let missing = Diagnostic::new(span, format!("cannot find `{name}`"));
            return Err(Box::new(missing.note("name its folder with -I")));
        };
        if self.sources.size() + text.len() > limits::SOURCE_SIZE {
            let limit = format!("{} MiB", limits::SOURCE_SIZE >> 20);
            return over_limit(span, "the size of all included files", limit);
        }
        if !self.once.contains(&path) {
            self.file(&path, text)?;
        }
        Ok(())
    }

    fn included_name(&mut self, directive: Span, lexer: &mut Lexer) -> Res<(String, bool, Span)> {
        let written = lexer.file_name()?;
        let line = self.rest_of_line(lexer)?;
        if let Some((name, quoted, span)) = written {
            return match line.iter().find(|extra| extra.kind != Tok::Semi) {
                Some(extra) => fail(extra.span, "nothing may follow the file's name"),
                None => Ok((name.into(), quoted, span)),
            };
        }
        let line = self.expand_all(&line, 0)?;
        match Lexer::new(&spell(&line, self.symbols), 0).file_name() {
            Ok(Some((name, quoted, _))) => Ok((name.into(), quoted, directive)),
            _ => fail(directive, "`#include` needs \"a file\" or <a file>"),
        }
    }

    /// A quoted name is looked for beside the including file first, any other there last.
    fn find(&mut self, name: &str, quoted: bool, span: Span) -> Res<Option<(PathBuf, Arc<str>)>> {
        let options = self.options;
        let including = self.open.last().and_then(|file| file.parent());
        let beside = including.map(Path::to_path_buf).unwrap_or_default();
        for folder in quoted.then_some(&beside).into_iter().chain(&options.include_dirs) {
            if let Some(found) = self.read(&folder.join(name), span)? {
                return Ok(Some(found));
            }
        }
        let mut built_in = options.architectures.iter().chain([&CORE]);
        let built_in =
            built_in.find(|known| known.file == base_name(name) && !known.declarations.is_empty());
        if built_in.is_none()
            && !quoted
            && let Some(found) = self.read(&beside.join(name), span)?
        {
            return Ok(Some(found));
        }
        Ok(built_in.map(|known| (known.file.into(), known.declarations.into())))
    }

    /// A condition with 1 or 0 in place of each `__has_include(file)`.
    pub(super) fn answer_includes(&mut self, mut line: &[Token]) -> Res<Vec<Token>> {
        let mut answered = Vec::with_capacity(line.len());
        while let [token, rest @ ..] = line {
            line = rest;
            if !token.is_word(word::HAS_INCLUDE)
                || rest.first().is_none_or(|next| next.kind != Tok::LParen)
            {
                answered.push(*token);
                continue;
            }
            let Some(close) = rest.iter().position(|token| token.kind == Tok::RParen) else {
                return fail(token.span, "this `__has_include` lacks a `)`");
            };
            let mut written = rest[1..close].to_vec();
            if written.first().is_some_and(|first| first.kind == Tok::Word) {
                written = self.expand_all(&written, 0)?;
            }
            let text = spell(&written, self.symbols);
            let Ok(Some((name, quoted, _))) = Lexer::new(&text, 0).file_name() else {
                return fail(token.span, "`__has_include` needs \"a file\" or <a file>");
            };
            self.count_include(token.span)?;
            let digit = if self.find(name, quoted, token.span)?.is_some() { "1" } else { "0" };
            answered.push(Token { kind: Tok::Number, sym: self.symbols.intern(digit), ..*token });
            line = &rest[close + 1..];
        }
        Ok(answered)
    }

    fn count_include(&mut self, span: Span) -> Res<()> {
        self.includes += 1;
        if self.includes > limits::INCLUDES {
            return over_limit(span, "the number of `#include`s", limits::INCLUDES);
        }
        Ok(())
    }

    fn read(&mut self, path: &Path, span: Span) -> Res<Option<(PathBuf, Arc<str>)>> {
        let path: PathBuf = path.components().filter(|part| *part != Component::CurDir).collect();
        let text = match self.files.read(&path) {
            Ok(bytes) => decode(&bytes).map_err(|why| why.to_string()),
            Err(why) if matches!(why.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) => {
                return Ok(None);
            }
            Err(why) => Err(why.to_string()),
        };
        match text {
            Ok(text) => Ok(Some((path, text.into()))),
            Err(why) => fail(span, format!("cannot read {}: {why}", path.display())),
        }
    }
}
