//! What a policy asks of a switch, as it is written. Nothing here is resolved against a boundary.

use crate::{Diagnostic, Expr, FnId, Label, Span};

/// The lines of a policy that speak of a boundary, each section in the order written.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Question {
    /// `[inputs]`: what is secret as it comes in.
    pub inputs: Vec<Line>,
    /// `[outputs]`: where a secret may go.
    pub outputs: Vec<Line>,
    /// `[release]`: what is meant to be told.
    pub releases: Vec<Line>,
    /// `[labels]`, which the program's types carry already.
    pub labels: Vec<Line>,
    /// The name of the first of the three sections that the policy has, even with no line.
    pub section: Option<Span>,
}

impl Question {
    /// Whether the policy has none of `[inputs]`, `[outputs]` and `[release]`.
    pub fn is_empty(&self) -> bool {
        self.section.is_none()
            && self.inputs.is_empty()
            && self.outputs.is_empty()
            && self.releases.is_empty()
    }
}

/// One line of a policy.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Line {
    /// What it names, such as `ipv4_t.srcAddr` or `$port`.
    pub path: String,
    /// Its label.
    pub label: Label,
    /// The place of its path.
    pub span: Span,
    /// The condition under which it holds.
    pub when: Option<When>,
}

impl Line {
    /// A line with no place and no condition.
    pub fn new(path: impl Into<String>, label: Label) -> Self {
        Self { path: path.into(), label, span: Span::NONE, when: None }
    }
}

/// The condition of a [`Line`].
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct When {
    /// As it is written.
    pub text: String,
    /// Its place.
    pub span: Span,
    /// For each outermost control, the condition as a `bool` with no effects over that control's
    /// parameters, or why it is none. The architecture knows which control is meant.
    pub readings: Vec<(FnId, Result<Expr, Diagnostic>)>,
}

impl When {
    /// A condition that has been read over no control yet.
    pub fn new(text: impl Into<String>, span: Span) -> Self {
        Self { text: text.into(), span, readings: Vec::new() }
    }

    /// The condition over the parameters of one control.
    pub fn over(&self, control: FnId) -> Result<&Expr, Diagnostic> {
        match self.readings.iter().find(|(id, _)| *id == control) {
            Some((_, reading)) => reading.as_ref().map_err(Clone::clone),
            None => Err(Diagnostic::new(self.span, "this condition has no control to speak of")),
        }
    }
}
