//! Rules files, single premises, and lattices by name and from files.
#![no_main]

use core_p4::Lattice;
use ifc::Rules;

libfuzzer_sys::fuzz_target!(|text: &str| {
    for file in [text.to_string(), format!("[T-Assign]\nrequire = ['{text}']")] {
        if let Ok(rules) = Rules::from_toml(&file) {
            assert_eq!(Rules::from_toml(&rules.to_toml()), Ok(rules));
        }
    }
    let read = [text.parse(), format!("order:{text}").parse(), Lattice::from_toml(text)];
    for lattice in read.into_iter().flatten() {
        assert_eq!(lattice.spec().build(), Ok(lattice));
    }
});
