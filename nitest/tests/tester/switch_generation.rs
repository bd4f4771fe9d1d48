//! Generated switches are real P4, and their text means what was built.

use core_p4::Label;
use nitest::{GeneratedSwitch, Generator, Rules, scaled};

use crate::printing::assert_same;

fn read(switch: &GeneratedSwitch) -> frontend::Loaded {
    let mut options = frontend::Options::default()
        .with_lattice(switch.lattice().clone())
        .with_architecture(v1model::ARCHITECTURE);
    let (text, policy) = (switch.text(), switch.policy());
    options.policy =
        policy.as_ref().map(|text| frontend::Policy::from_toml("policy", text).unwrap());
    frontend::parse(&text, &options).unwrap_or_else(|error| panic!("{error}\n{text}\n{policy:?}"))
}

#[test]
fn the_text_of_a_switch_checks_and_is_the_same_program() {
    let generator = Generator::default();
    for seed in 0..scaled(600) {
        let switch = generator.switch(seed).unwrap();
        let (text, loaded) = (switch.text(), read(&switch));
        switch.program().check_types().unwrap_or_else(|error| panic!("{error}\n{text}"));
        let errors =
            ifc::check(&loaded.program, switch.lattice(), &Rules::builtin(), Label::BOTTOM);
        assert_eq!(errors.unwrap(), [], "seed {seed}:\n{text}");
        assert_eq!(loaded.warnings, [], "seed {seed}:\n{text}");
        if switch.policy().is_none() {
            assert_same(switch.program(), &loaded.program, &format!("seed {seed}:\n{text}"));
        }
    }
}

#[test]
fn switches_have_every_construct_that_only_packages_have() {
    let generator = Generator::default();
    let switches: Vec<_> = (0..1500).map(|seed| generator.switch(seed).unwrap()).collect();
    let all: String =
        switches.iter().map(|it| it.text() + &it.policy().unwrap_or_default()).collect();
    for construct in [
        "select(",
        " &&& ",
        "value_set<",
        ".lookahead<",
        ".advance(",
        ".length()",
        "verify(",
        "varbit<",
        ".next)",
        ".last.",
        ".nextIndex",
        "header_union ",
        "parser Sub",
        "transition ",
        "reject",
        "verify_checksum(",
        "update_checksum_with_payload(",
        "clone(",
        "clone_preserving_field_list(",
        "resubmit_preserving_field_list(",
        "recirculate_preserving_field_list(",
        "@field_list(",
        "mcast_grp = ",
        "mark_to_drop(",
        "truncate(",
        "execute_meter(",
        "meters = ",
        "counters = ",
        "log_msg(",
        "extern Store",
        "@pure extern",
        "control Emit",
        "void emit",
        "typedef ",
        "<G",
        "[labels]",
        "\"standard_metadata_t.",
        "\"headers_t.",
    ] {
        assert!(all.contains(construct), "no switch has `{construct}`");
    }
    let read = switches.iter().filter(|switch| switch.was_read()).count();
    assert!((200..1000).contains(&read), "{read} switches went through the front end");
}
