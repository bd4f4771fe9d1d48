//! Why a program or a policy was refused.

use std::fmt;
use std::path::Path;

use core_p4::{Diagnostic, Span};

use crate::Sources;

/// A refusal, with the text that it points into.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Error {
    /// What is wrong, and where. A file that cannot be read at all has [`Span::NONE`].
    pub diagnostic: Diagnostic,
    /// The files read so far.
    pub sources: Sources,
}

impl Error {
    pub(crate) fn unreadable(path: &Path, why: &dyn fmt::Display) -> Self {
        let message = format!("cannot read {}: {why}", path.display());
        Self { diagnostic: Diagnostic::new(Span::NONE, message), sources: Sources::default() }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(place) = self.sources.locate(self.diagnostic.span) {
            write!(f, "{}:{}:{}: ", place.file, place.line, place.column)?;
        }
        self.diagnostic.fmt(f)
    }
}

impl std::error::Error for Error {}

/// The result of a step inside this crate. The box keeps the frames of deep recursions small.
pub(crate) type Res<T> = Result<T, Box<Diagnostic>>;

#[cold]
pub(crate) fn error(span: Span, message: impl Into<String>) -> Box<Diagnostic> {
    Box::new(Diagnostic::new(span, message))
}

pub(crate) fn fail<T>(span: Span, message: impl Into<String>) -> Res<T> {
    Err(error(span, message))
}

/// Refuses what P4 allows and the calculus cannot say.
pub(crate) fn unsupported<T>(span: Span, what: impl fmt::Display) -> Res<T> {
    fail(span, format!("unsupported: {what}"))
}

/// Refuses what is past one of the stated limits.
pub(crate) fn over_limit<T>(span: Span, what: &str, limit: impl fmt::Display) -> Res<T> {
    fail(span, format!("{what} is over the limit of {limit}"))
}

/// An error that suggests the candidate nearest to `wrong`, if one is near.
pub(crate) fn misspelt<S: AsRef<str>>(
    span: Span,
    message: impl Into<String>,
    wrong: &str,
    candidates: impl IntoIterator<Item = S>,
) -> Box<Diagnostic> {
    let mut error = error(span, message);
    // Any two short names are near each other.
    let near = core_p4::closest(wrong, candidates).filter(|_| wrong.len() > 2);
    error.notes.extend(near.map(|near| format!("did you mean `{}`?", near.as_ref())));
    error
}

/// The smallest span that holds both.
pub(crate) fn cover(a: Span, b: Span) -> Span {
    Span { start: a.start.min(b.start), end: a.end.max(b.end) }
}
