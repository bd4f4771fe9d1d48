//! Any text is either refused as a script, with its line, or runs on the router to a report.
#![no_main]

use frontend::{Loaded, Options};

thread_local! {
    static ROUTER: Loaded = {
        let options = Options::default().with_architecture(v1model::ARCHITECTURE);
        frontend::parse(include_str!("../../case-studies/router/fixed.p4"), &options).unwrap()
    };
}

libfuzzer_sys::fuzz_target!(|script: &str| {
    match ROUTER.with(|router| v1model::stf::run(&router.program, &router.lattice, script, true)) {
        Ok(report) => {
            assert_eq!(report.to_json()["passed"], report.passed());
            assert_eq!(report.to_string().contains("FAILED"), !report.passed());
        }
        Err(error) => assert!(error.line.is_some(), "{error}"),
    }
});
