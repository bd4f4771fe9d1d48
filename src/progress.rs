//! Progress on a terminal, and Ctrl-C.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

/// The status of a process that a second Ctrl-C ends.
const INTERRUPTED: i32 = 130;

/// A flag that the first Ctrl-C sets, so that a search can report what it has.
pub fn interrupt_flag() -> Arc<AtomicBool> {
    let flag = Arc::new(AtomicBool::new(false));
    let seen = flag.clone();
    // Without a handler, Ctrl-C ends the process as usual, which is no reason to stop now.
    ctrlc::set_handler(move || {
        if seen.swap(true, Relaxed) {
            std::process::exit(INTERRUPTED);
        }
    })
    .ok();
    flag
}

/// A bar on standard error, which draws nothing unless that is a terminal.
pub fn bar(seed: u64, total: Option<u64>, unit: &str) -> ProgressBar {
    let count = if total.is_some() { "[{bar:30}] {human_pos}/{human_len}" } else { "{human_pos}" };
    let style = ProgressStyle::with_template(&format!("seed {seed}  {count} {unit}  {{elapsed}}"));
    let bar = total
        .map_or_else(ProgressBar::no_length, ProgressBar::new)
        .with_finish(ProgressFinish::AndClear);
    bar.with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()).progress_chars("=> "))
}
