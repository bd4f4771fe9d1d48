//! `#include`: finding a file among the folders and the built-in ones.

use std::io::ErrorKind;
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

use core_p4::Span;

use super::Preprocessor;
use crate::builtin::CORE;
use crate::error::{Res, error, fail, over_limit};
use crate::lexer::{Lexer, spell};
use crate::sources::base_name;
use crate::{decode, limits};

impl Preprocessor<'_> {
    pub(super) fn include(&mut self, directive: Span, lexer: &mut Lexer) -> Res<()> {
        let (name, quoted, span) = self.included_name(directive, lexer)?;
        self.includes += 1;
        if self.open.len() >= limits::INCLUDE_DEPTH {
            return over_limit(span, "the depth of `#include`s", limits::INCLUDE_DEPTH);
        } else if self.includes > limits::INCLUDES {
            return over_limit(span, "the number of `#include`s", limits::INCLUDES);
        }
        let (path, text) = self.find(&name, quoted, span)?;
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
            return match line.iter().find(|extra| extra.kind != crate::lexer::Tok::Semi) {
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
    fn find(&mut self, name: &str, quoted: bool, span: Span) -> Res<(PathBuf, Arc<str>)> {
        let options = self.options;
        let including = self.open.last().and_then(|file| file.parent());
        let beside = including.map(Path::to_path_buf).unwrap_or_default();
        for folder in quoted.then_some(&beside).into_iter().chain(&options.include_dirs) {
            if let Some(found) = self.read(&folder.join(name), span)? {
                return Ok(found);
            }
        }
        let mut built_in = options.architectures.iter().chain([&CORE]);
        let built_in = built_in.find(|known| known.file == base_name(name));
        if built_in.is_none()
            && !quoted
            && let Some(found) = self.read(&beside.join(name), span)?
        {
            return Ok(found);
        }
        built_in.map(|known| (known.file.into(), known.declarations.into())).ok_or_else(|| {
            let mut error = error(span, format!("cannot find `{name}`"));
            error.notes.push("name its folder with -I".into());
            error
        })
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
