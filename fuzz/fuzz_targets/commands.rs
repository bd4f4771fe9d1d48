//! Any text is either refused as commands for `simple_switch_CLI`, or reads as what can be saved.
#![no_main]

use frontend::{Loaded, Options};
use switch::Config;

thread_local! {
    static SWITCH: (Loaded, arch::Pipeline) = {
        let options = Options::default().with_architecture(v1model::ARCHITECTURE);
        let loaded = frontend::parse(include_str!("../../tests/stored/format-2/program.p4"), &options).unwrap();
        let pipeline = arch::link(&loaded.program).unwrap();
        (loaded, pipeline)
    };
}

libfuzzer_sys::fuzz_target!(|text: &str| {
    Config::is_commands(text);
    SWITCH.with(|(Loaded { program, .. }, pipeline)| {
        if let Ok((config, _)) = Config::from_commands(program, Some(pipeline), text) {
            let again = Config::from_json(program, pipeline, &config.to_json(program, pipeline));
            assert_eq!(again.unwrap().entries, config.entries);
        }
    });
});
