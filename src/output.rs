//! Standard output and standard error. Colour is kept only for a terminal, and `NO_COLOR` counts.

use std::io::{self, Write};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use crate::Refusal;

static CLOSED: AtomicBool = AtomicBool::new(false);

/// Prints a result. A reader that has gone away is no error: the exit status still counts.
pub fn result(text: &str) -> Result<(), Refusal> {
    let mut out = anstream::stdout().lock();
    match out.write_all(text.as_bytes()).and_then(|()| out.flush()) {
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
    anstream::stderr().write_all(text.as_bytes()).ok();
}
