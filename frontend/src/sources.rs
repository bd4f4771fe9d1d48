//! The text of a program's files, laid end to end so that a span also tells its file.

use std::fmt;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

use core_p4::Span;

/// The files that a program's spans point into.
#[derive(Clone, Default)]
pub struct Sources {
    files: Vec<File>,
}

#[derive(Clone)]
struct File {
    is_ascii: OnceLock<bool>,
    name: Arc<str>,
    text: Arc<str>,
    /// The offset of its first byte among all files.
    start: u32,
    /// Where each line begins. A run with no message never needs it.
    lines: OnceLock<Vec<u32>>,
    markers: Vec<Marker>,
}

/// `#line`: the line that begins at `offset` in its file has this number and name.
#[derive(Clone)]
struct Marker {
    offset: u32,
    line: u32,
    name: Arc<str>,
}

/// Where a span is, as a person would say it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Location<'a> {
    /// The file's name, or the one that a line marker gave it.
    pub file: &'a str,
    /// The first line, from 1.
    pub line: u32,
    /// The first column, from 1, in characters.
    pub column: u32,
    /// The last line.
    pub end_line: u32,
    /// The column just past the span.
    pub end_column: u32,
    /// The whole lines that the span touches, without the final line end.
    pub text: &'a str,
    /// The span within `text`.
    pub range: Range<usize>,
}

impl Sources {
    /// Where a span is, unless it is [`Span::NONE`] or belongs to another program.
    pub fn locate(&self, span: Span) -> Option<Location<'_>> {
        let file = self.file(span.start)?;
        let text = &*file.text;
        let start = text.floor_char_boundary((span.start - file.start) as usize);
        let end = text.floor_char_boundary(span.end.saturating_sub(file.start) as usize).max(start);
        let lines = file.lines();
        let line_of = |offset: usize| lines.partition_point(|&begin| begin as usize <= offset) - 1;
        let (first, last) = (line_of(start), line_of(end));
        let (from, last_from) = (lines[first] as usize, lines[last] as usize);
        let to = lines.get(last + 1).map_or(text.len(), |&next| next as usize - 1);
        let (name, line) = match file.marker(start as u32) {
            Some(marker) => {
                let since = first - line_of(marker.offset as usize);
                (&marker.name, marker.line.saturating_add(since as u32))
            }
            None => (&file.name, first as u32 + 1),
        };
        // Counting characters for each of many places on one long line would be quadratic.
        let is_ascii = *file.is_ascii.get_or_init(|| text.is_ascii());
        let column = |before: Range<usize>| {
            1 + if is_ascii { before.len() } else { text[before].chars().count() } as u32
        };
        Some(Location {
            file: name,
            line,
            column: column(from..start),
            end_line: line.saturating_add((last - first) as u32),
            end_column: column(last_from..end),
            text: &text[from..to],
            range: start - from..end - from,
        })
    }

    /// Adds a file, and gives the offset of its first byte.
    pub(crate) fn add(&mut self, name: &str, text: Arc<str>) -> u32 {
        let start = self.size() as u32 + 1;
        let (lines, markers) = (OnceLock::new(), Vec::new());
        self.files.push(File {
            name: name.into(),
            text,
            start,
            lines,
            markers,
            is_ascii: OnceLock::new(),
        });
        start
    }

    /// The offset just past the last file.
    pub(crate) fn size(&self) -> usize {
        self.files.last().map_or(0, |file| file.start as usize + file.text.len())
    }

    /// Renumbers the lines from `offset` on, and renames their file if there is a name.
    pub(crate) fn mark(&mut self, offset: u32, line: u32, name: Option<&str>) {
        let Some(name) = name.map(Arc::from).or_else(|| self.name(offset).cloned()) else { return };
        let index = self.files.partition_point(|file| file.start <= offset) - 1;
        let file = &mut self.files[index];
        file.markers.push(Marker { offset: offset - file.start, line, name });
    }

    /// The name of the file at an offset, as line markers have it, without its folders.
    pub(crate) fn base_name(&self, offset: u32) -> &str {
        self.name(offset).map_or("", |name| base_name(name))
    }

    fn name(&self, offset: u32) -> Option<&Arc<str>> {
        let file = self.file(offset)?;
        Some(file.marker(offset - file.start).map_or(&file.name, |marker| &marker.name))
    }

    fn file(&self, offset: u32) -> Option<&File> {
        let index = self.files.partition_point(|file| file.start <= offset).checked_sub(1)?;
        Some(&self.files[index]).filter(|file| (offset - file.start) as usize <= file.text.len())
    }
}

pub(crate) fn base_name(path: &str) -> &str {
    path.rsplit(['/', '\\']).next().unwrap_or(path)
}

impl File {
    fn lines(&self) -> &[u32] {
        self.lines.get_or_init(|| {
            let later = self.text.match_indices('\n').map(|(at, _)| at as u32 + 1);
            std::iter::once(0).chain(later).collect()
        })
    }

    fn marker(&self, offset: u32) -> Option<&Marker> {
        self.markers[..self.markers.partition_point(|marker| marker.offset <= offset)].last()
    }
}

impl fmt::Debug for Sources {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.files.iter().map(|file| &file.name)).finish()
    }
}
