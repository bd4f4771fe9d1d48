//! Any text is either refused as a solver's reply, or read as its verdict, and never panics.
#![no_main]

use symbolic::{Symbol, Terms, read_reply};

libfuzzer_sys::fuzz_target!(|reply: &str| {
    let mut terms = Terms::default();
    let symbol = terms.symbol(Symbol::ROOT, &[0]);
    let unknown = terms.unknown(symbol, 8);
    let applied = terms.apply(symbol, unknown, 70);
    let goal = terms.is(applied, 7);
    // Only the word itself may count as a proof.
    if let Ok(None) = read_reply("solver", &terms, goal, reply) {
        assert!(reply.contains("unsat"));
    }
});
