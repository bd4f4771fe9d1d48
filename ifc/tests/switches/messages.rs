//! Where a warning points, and what it adds.

use crate::{HIGH, load, switch};

/// For each warning, the text that it points at, and its notes.
fn warnings(text: &str) -> Vec<(String, String)> {
    let loaded = load(text, "");
    let show = |warning: core_p4::Diagnostic| {
        let at = loaded.sources.locate(warning.span).unwrap();
        (at.text[at.range].to_string(), warning.notes.join("; "))
    };
    ifc::warnings(&loaded.program, &loaded.lattice).into_iter().map(show).collect()
}

fn places(parts: &[(&str, &str)]) -> Vec<String> {
    warnings(&switch(parts)).into_iter().map(|(place, _)| place).collect()
}

#[test]
fn warnings_come_once_each_in_the_order_of_the_text() {
    let found = places(&[
        ("parse", "m.other = pkt.lookahead<bit<8>>(); pkt.extract(h.h);"),
        ("elocals", "table t { actions = {} support_timeout = true; }"),
        ("ingress", "if (h.h.s == 1) { h.tag.setValid(); } clone(CloneType.I2E, 1); truncate(2);"),
        ("egress", "if (h.h.s == 1) { t.apply(); } recirculate_preserving_field_list(0);"),
        ("deparse", "pkt.emit(h);"),
    ]);
    let starts: Vec<_> =
        found.iter().map(|place| place.split(['(', '<']).next().unwrap()).collect();
    assert_eq!(
        starts,
        ["pkt.lookahead", "clone", "truncate", "t.apply", "recirculate_preserving_field_list"]
    );
}

#[test]
fn a_label_on_the_packet_that_leaves_is_said_to_do_nothing() {
    let text = switch(&[]).replace("D(packet_out", &format!("D({HIGH} packet_out"));
    crate::program(&text, "", crate::Warns("this label has no effect"));
}

#[test]
fn an_unknown_package_that_may_parse_its_secrets_again_says_so() {
    let notes = |label: &str, first: &str, block: &str| {
        let text = format!(
            "#include <core.p4>
            header h_t {{ @label({label}) bit<8> s; }} struct s_t {{ @label(high) bit<8> s; }}
            {first} F(); control G(packet_out p, in h_t h); package Own(F f, G g);
            {first} A() {{ {block} }}
            control B(packet_out p, in h_t h) {{ s_t unused; apply {{ p.emit(h); }} }}
            Own(A(), B()) main;"
        );
        warnings(&text).iter().any(|(_, notes)| notes.contains("emitted again"))
    };
    let states = "state start { transition accept; }";
    assert!(notes("high", "parser", states));
    assert!(!notes("low", "parser", states));
    assert!(!notes("high", "control", "apply { }"));
}
