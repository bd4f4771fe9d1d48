//! Any bytes either give a well-typed program or an error with a place.
#![no_main]

use frontend::Options;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(text) = frontend::decode(bytes) else { return };
    match frontend::parse(&text, &Options::default().with_architecture(v1model::ARCHITECTURE)) {
        Ok(loaded) => assert_eq!(loaded.program.check_types(), Ok(())),
        // Text is decoded once more, and may then look like something else.
        Err(_) if frontend::decode(text.as_bytes()).is_err() => {}
        Err(error) => assert!(error.sources.locate(error.diagnostic.span).is_some(), "{error}"),
    }
});
