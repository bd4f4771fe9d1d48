//! Any text is either refused as a store and as entries, or reads as what can be written back.
#![no_main]

use frontend::{Loaded, Options};
use semantics::json::{entries_from_json, entries_to_json, parse, store_from_json, store_to_json};

thread_local! {
    static ROUTER: Loaded = {
        let options = Options::default().with_architecture(v1model::ARCHITECTURE);
        frontend::parse(include_str!("../../case-studies/router/fixed.p4"), &options).unwrap()
    };
}

libfuzzer_sys::fuzz_target!(|text: &str| {
    let Ok(json) = parse(text) else { return };
    ROUTER.with(|Loaded { program, .. }| {
        if let Ok(entries) = entries_from_json(program, &json) {
            let again = entries_to_json(program, &entries);
            assert_eq!(entries_from_json(program, &again), Ok(entries));
        }
        let control = program.controls().find(|&id| program.functions[id].name == "Route").unwrap();
        if let Ok(inputs) = store_from_json(program, control, &json) {
            let again = store_to_json(program, control, &inputs);
            assert_eq!(store_from_json(program, control, &again), Ok(inputs));
        }
    });
});
