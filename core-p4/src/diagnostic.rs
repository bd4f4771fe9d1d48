//! Places in the source, and messages that point at them.

use std::fmt;

/// A range of bytes. The front end lays all of a program's files end to end, from offset 1, so a
/// span also tells its file. Generated programs have [`Span::NONE`] everywhere.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Span {
    /// The first byte.
    pub start: u32,
    /// One past the last byte.
    pub end: u32,
}

impl Span {
    /// The span of what has no source text.
    pub const NONE: Span = Span { start: 0, end: 0 };
}

/// A message about a place in the source.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Diagnostic {
    /// What is wrong, in one line.
    pub message: String,
    /// Where.
    pub span: Span,
    /// Other places that explain it, each with its remark.
    pub related: Vec<(Span, String)>,
    /// Further remarks, such as a suggestion.
    pub notes: Vec<String>,
}

impl Diagnostic {
    /// A message about `span`.
    pub fn new(span: Span, message: impl Into<String>) -> Self {
        Self { message: message.into(), span, related: Vec::new(), notes: Vec::new() }
    }

    /// Points at one more place.
    #[must_use]
    pub fn related(mut self, span: Span, remark: impl Into<String>) -> Self {
        self.related.push((span, remark.into()));
        self
    }

    /// Adds a remark.
    #[must_use]
    pub fn note(mut self, note: impl Into<String>) -> Self {
        self.notes.push(note.into());
        self
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)?;
        self.notes.iter().try_for_each(|note| write!(f, "; {note}"))
    }
}

impl std::error::Error for Diagnostic {}

/// The candidate that `wrong` is most likely a misspelling of, if any is near.
pub fn closest<S: AsRef<str>>(wrong: &str, candidates: impl IntoIterator<Item = S>) -> Option<S> {
    // Edit distance is quadratic, and nobody misspells a name this long.
    if wrong.len() > 256 {
        return None;
    }
    let wrong = wrong.to_lowercase();
    let reach = (wrong.chars().count() / 3).max(2);
    candidates
        .into_iter()
        .filter(|name| name.as_ref().len().abs_diff(wrong.len()) <= 4 * reach)
        .map(|name| (strsim::osa_distance(&wrong, &name.as_ref().to_lowercase()), name))
        .filter(|(distance, _)| *distance <= reach)
        .min_by_key(|(distance, _)| *distance)
        .map(|(_, name)| name)
}
