//! What is wrong with a JSON document, and where.

use std::fmt;

use serde_json::Value as Json;

/// The most names that a message lists.
const LISTED: usize = 12;

/// The most characters of the input that a message repeats.
const QUOTED: usize = 80;

/// Why JSON cannot be read.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Error {
    /// The way to the fault from the top, such as `table_entries[2].match`. It is empty at the top.
    pub path: String,
    /// The line and column, for a fault in the text itself.
    pub position: Option<(usize, usize)>,
    /// What is wrong.
    pub message: String,
}

impl Error {
    pub(super) fn new(message: impl Into<String>) -> Self {
        Self { path: String::new(), position: None, message: message.into() }
    }

    pub(super) fn expected(what: &str, found: &Json) -> Self {
        let found = match found {
            Json::Array(items) => format!("an array of {}", items.len()),
            Json::Object(_) => "an object".into(),
            scalar => format!("`{}`", clipped(&scalar.to_string())),
        };
        Self::new(format!("expected {what}, found {found}"))
    }

    /// `name` is none of `known`.
    pub(super) fn unknown<'n>(
        kind: &str,
        name: &str,
        known: impl Iterator<Item = &'n str> + Clone,
    ) -> Self {
        let hint = match core_p4::closest(name, known.clone()) {
            Some(near) => format!("did you mean `{near}`?"),
            None if known.clone().next().is_none() => "there is none".into(),
            None => format!("the choices are {}", listed(known)),
        };
        Self::new(format!("unknown {kind} `{}`; {hint}", clipped(name)))
    }

    /// The same fault, seen from the object that holds it under `key`.
    #[must_use]
    pub(super) fn under(self, key: &str) -> Self {
        self.after(&clipped(key))
    }

    /// The same fault, seen from the array that holds it.
    #[must_use]
    pub(super) fn at(self, index: impl fmt::Display) -> Self {
        self.after(&format!("[{index}]"))
    }

    fn after(mut self, step: &str) -> Self {
        let dot = if self.path.is_empty() || self.path.starts_with('[') { "" } else { "." };
        self.path = format!("{step}{dot}{}", self.path);
        self
    }
}

pub(super) fn listed<'n>(mut names: impl Iterator<Item = &'n str>) -> String {
    let shown: Vec<_> = names.by_ref().take(LISTED).map(|name| format!("`{name}`")).collect();
    match names.count() {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}

pub(super) fn clipped(text: &str) -> String {
    match text.char_indices().nth(QUOTED) {
        Some((end, _)) => format!("{}...", &text[..end]),
        None => text.into(),
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some((line, column)) = self.position {
            write!(f, "line {line}, column {column}: ")?;
        }
        if !self.path.is_empty() {
            write!(f, "at `{}`: ", self.path)?;
        }
        f.write_str(&self.message)
    }
}

impl std::error::Error for Error {}
