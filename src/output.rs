//! Standard output and standard error. Colour is kept only for a terminal, and `NO_COLOR` counts.

use std::borrow::Cow;
use std::io::{self, Write};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use crate::Refusal;

static CLOSED: AtomicBool = AtomicBool::new(false);

/// The styles that diagnostics use: a reset, bold, and their colours.
const STYLES: [&str; 7] =
    ["\x1b[0m", "\x1b[1m", "\x1b[33m", "\x1b[91m", "\x1b[92m", "\x1b[94m", "\x1b[96m"];

/// Whether a terminal would act on a character, or reorder text for it.
fn is_control(c: char) -> bool {
    c.is_control() && !matches!(c, '\n' | '\t')
        || matches!(c, '\u{202A}'..='\u{202E}' | '\u{2066}'..='\u{2069}')
}

/// Text with each control character spelt out, as JSON would, unless it begins one of `kept`.
fn spell_out<'t>(text: &'t str, kept: &[&str]) -> Cow<'t, str> {
    if !text.contains(is_control) {
        return text.into();
    }
    let mut shown = String::with_capacity(text.len());
    for (at, c) in text.char_indices() {
        if is_control(c) && !kept.iter().any(|style| text[at..].starts_with(style)) {
            shown += &format!("\\u{:04x}", u32::from(c));
        } else {
            shown.push(c);
        }
    }
    shown.into()
}

/// A user's text, fit to go into a styled message.
pub fn visible(text: &str) -> Cow<'_, str> {
    spell_out(text, &[])
}

fn harmless(text: &str) -> Cow<'_, str> {
    spell_out(text, &STYLES)
}

/// Prints a warning that has no place in a program.
pub fn warning(message: impl std::fmt::Display) {
    let diagnostic = core_p4::Diagnostic::new(core_p4::Span::NONE, message.to_string());
    remark(&crate::render::warning(&diagnostic, &frontend::Sources::default()));
}

/// Prints a result. A reader that has gone away is no error: the exit status still counts.
pub fn result(text: &str) -> Result<(), Refusal> {
    let mut out = anstream::stdout().lock();
    match out.write_all(harmless(text).as_bytes()).and_then(|()| out.flush()) {
        Err(why) if why.kind() == io::ErrorKind::BrokenPipe => CLOSED.store(true, Relaxed),
        Err(why) => return Err(Refusal::new(format!("cannot write to standard output: {why}"))),
        Ok(()) => {}
    }
    Ok(())
}

/// Whether nobody reads the results any more.
pub fn is_closed() -> bool {
    CLOSED.load(Relaxed)
}

pub fn json_text(value: &impl serde::Serialize) -> String {
    format!("{}\n", serde_json::to_string_pretty(value).unwrap_or_default())
}

/// Prints a value as JSON, or as the text that people read.
pub fn report(
    json: bool,
    value: &(impl serde::Serialize + std::fmt::Display),
) -> Result<(), Refusal> {
    result(&if json { json_text(value) } else { value.to_string() })
}

/// Prints a warning or an error. If that fails, there is nowhere left to say so.
pub fn remark(text: &str) {
    anstream::stderr().write_all(harmless(text).as_bytes()).ok();
}
