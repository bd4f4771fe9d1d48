//! Any text is either refused as a policy of format 2, at a place, or gives a switch a boundary.
#![no_main]

use frontend::{Options, Policy};

const PROGRAM: &str = include_str!("../../tests/stored/format-2/program.p4");

libfuzzer_sys::fuzz_target!(|text: &str| {
    let mut options = Options::default().with_architecture(v1model::ARCHITECTURE);
    let loaded = Policy::from_toml("policy.toml", text).and_then(|policy| {
        options.policy = Some(policy);
        frontend::parse(PROGRAM, &options)
    });
    let loaded = match loaded {
        Ok(loaded) => loaded,
        Err(error) => {
            return assert!(error.sources.locate(error.diagnostic.span).is_some(), "{error}");
        }
    };
    assert_eq!(loaded.program.check_types(), Ok(()));
    let pipeline = arch::link_for(&loaded.program, &loaded.question).unwrap();
    match arch::Boundary::new(&pipeline, &loaded.lattice, &loaded.question) {
        Ok(boundary) => drop(boundary.terms(&pipeline)),
        Err(why) => assert!(loaded.sources.locate(why.span).is_some(), "{why}"),
    }
    ifc::warnings(&loaded.program, &loaded.lattice);
});
