//! Diagnostics in the manner of rustc, and as JSON.

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::Path;

use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};
use core_p4::{Diagnostic, Span};
use frontend::{Location, Sources};
use serde_json::{Value as Json, json};

use crate::output::visible;

/// A longer line is named but not shown.
const LINE: usize = 2_000;

/// Places further apart than this many lines get an excerpt each.
const GAP: u32 = 5_000;

fn finish(group: Group<'_>) -> String {
    format!("{}\n\n", Renderer::styled().render(&[group]))
}

pub fn plain_error(message: &str) -> String {
    let message = visible(message);
    let (first, rest) = message.split_once('\n').unwrap_or((&message, ""));
    let head = Renderer::styled().render(&[Group::with_title(Level::ERROR.primary_title(first))]);
    format!("{head}\n{rest}{}", if rest.is_empty() { "" } else { "\n" })
}

pub fn rules_error(path: &Path, text: &str, error: &ifc::RulesError) -> String {
    let range =
        text.floor_char_boundary(error.range.start)..text.ceil_char_boundary(error.range.end);
    let snippet = Snippet::source(text)
        .path(path.display().to_string())
        .annotation(AnnotationKind::Primary.span(range));
    let notes = error.in_scope.iter().map(|names| Level::NOTE.message(names));
    finish(Level::ERROR.primary_title(&error.message).element(snippet).elements(notes))
}

pub fn error(diagnostic: &Diagnostic, rule: Option<&str>, sources: &Sources) -> String {
    render(Level::ERROR, diagnostic, rule, sources)
}

pub fn warning(diagnostic: &Diagnostic, sources: &Sources) -> String {
    render(Level::WARNING, diagnostic, None, sources)
}

/// The lines of one file that a message points at, each at its own line number.
struct Excerpt<'a> {
    file: &'a str,
    first: u32,
    last: u32,
    text: String,
    /// Where the last line starts in `text`.
    offset: usize,
    marks: Vec<(Range<usize>, Option<&'a str>)>,
}

impl<'a> Excerpt<'a> {
    /// Adds a place on the last line or below it. Only its first line is marked.
    fn add(&mut self, at: &Location<'a>, remark: Option<&'a str>) {
        let line = at.text.lines().next().unwrap_or_default();
        if self.marks.is_empty() || at.line > self.last {
            // The renderer folds longer gaps itself, but would show a gap of one line as empty.
            self.text += &if at.line == self.last + 2 {
                "\n...\n".into()
            } else {
                "\n".repeat((at.line - self.last) as usize)
            };
            (self.last, self.offset) = (at.line, self.text.len());
            self.text += line;
        }
        let within = |column: usize| self.text.floor_char_boundary(self.offset + column);
        self.marks.push((within(at.range.start)..within(at.range.end), remark));
    }
}

fn render(
    level: Level<'static>,
    diagnostic: &Diagnostic,
    rule: Option<&str>,
    sources: &Sources,
) -> String {
    let related = diagnostic.related.iter().map(|(span, remark)| (*span, Some(remark.as_str())));
    let places = [(diagnostic.span, None)]
        .into_iter()
        .chain(related)
        .filter_map(|(span, remark)| Some((sources.locate(span)?, remark)));
    let (shown, named): (Vec<_>, Vec<_>) = places.partition(|(at, _)| {
        at.text.bytes().take(LINE).any(|byte| byte == b'\n') || at.text.len() < LINE
    });
    let by_line: BTreeMap<_, _> = shown
        .iter()
        .enumerate()
        .map(|(order, place)| ((place.0.file, place.0.line, order), place))
        .collect();

    let mut excerpts: Vec<Excerpt<'_>> = Vec::new();
    for (at, remark) in by_line.into_values() {
        if excerpts.last().is_none_or(|last| last.file != at.file || at.line - last.last > GAP) {
            excerpts.push(Excerpt {
                file: at.file,
                first: at.line,
                last: at.line,
                text: String::new(),
                offset: 0,
                marks: Vec::new(),
            });
        }
        if let Some(excerpt) = excerpts.last_mut() {
            excerpt.add(at, *remark);
        }
    }
    excerpts.sort_by_key(|excerpt| excerpt.marks.iter().all(|(_, remark)| remark.is_some()));

    let title = level.primary_title(&diagnostic.message);
    let mut group = Group::with_title(match rule {
        Some(rule) => title.id(rule),
        None => title,
    });
    for (at, _) in named.iter().filter(|(_, remark)| remark.is_none()) {
        group = group
            .element(Origin::path(at.file).line(at.line as usize).char_column(at.column as usize));
    }
    for excerpt in &excerpts {
        let marks = excerpt.marks.iter().map(|(range, remark)| match remark {
            None => AnnotationKind::Primary.span(range.clone()),
            Some(remark) => AnnotationKind::Context.span(range.clone()).label(visible(remark)),
        });
        group = group.element(
            Snippet::source(&excerpt.text)
                .path(excerpt.file)
                .line_start(excerpt.first as usize)
                .annotations(marks),
        );
    }
    let far = named.iter().filter_map(|(at, remark)| {
        Some(format!("{}:{}:{}: {}", at.file, at.line, at.column, (*remark)?))
    });
    finish(
        group.elements(
            far.chain(diagnostic.notes.iter().cloned())
                .map(|note| Level::NOTE.message(visible(&note).into_owned())),
        ),
    )
}

/// `file:line:column`.
pub fn place(span: Span, sources: &Sources) -> String {
    sources
        .locate(span)
        .map_or_else(|| "?".into(), |at| format!("{}:{}:{}", at.file, at.line, at.column))
}

pub fn to_json(diagnostic: &Diagnostic, sources: &Sources) -> Json {
    let located = |span, message: &str| match sources.locate(span) {
        Some(at) => json!({
            "message": message, "file": at.file, "line": at.line, "column": at.column, "end_line": at.end_line, "end_column": at.end_column,
        }),
        None => json!({ "message": message }),
    };
    let mut object = located(diagnostic.span, &diagnostic.message);
    object["related"] =
        diagnostic.related.iter().map(|(span, remark)| located(*span, remark)).collect();
    object["notes"] = json!(diagnostic.notes);
    object
}
