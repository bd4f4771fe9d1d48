//! What may steer a parser.

use ifc::Rules;

use crate::judge;

const PARSER: &str = "
    header e_t { bit<8> v; }
    header mixed_t { bit<8> p; @label(high) bit<8> s; }
    struct box_t { e_t[2] st; }
    struct part_t { bit<8> p; <e_t, LABEL>[2] st; }
    struct v_t {
        <e_t, LABEL>[2] st; <e_t, LABEL>[2] other; e_t[2] pubs; <e_t, high>[2] secrets;
        mixed_t[2] mixed; <box_t, LABEL> box; part_t[2] parts; <box_t, high>[2] boxes;
        <bit<8>, LABEL> x; bit<8> p; <bit<8>, high> h;
    }
    @pure extern bit<8> touch(out bit<8> x);
    @pure extern void fill<T>(out T x);
    void keep(inout <e_t, LABEL>[2] st) { }
    parser Idle() { state start { transition accept; } }
    parser Holds(inout <e_t, LABEL>[2] st) { state start { transition accept; } }
    control Copies(inout v_t v) { apply { v.st = v.other; } }
    parser P(packet_in pkt, out v_t v) {
        state start { BODY }
        state a { transition accept; }
    }";

/// Whether a state checks where LABEL is low, and where it is high.
fn checks(rules: &str, body: &str) -> [bool; 2] {
    let ending = if body.contains("transition") { "" } else { "transition accept;" };
    let (text, rules) =
        (PARSER.replace("BODY", &format!("{body} {ending}")), Rules::from_toml(rules));
    ["low", "high"].map(|label| {
        judge(&text.replace("LABEL", label), "", rules.as_ref().unwrap())[0].is_empty()
    })
}

#[track_caller]
fn assert_steer(bodies: &[&str]) {
    bodies.iter().for_each(|body| assert_eq!(checks("", body), [true, false], "{body}"));
}

#[track_caller]
fn assert_free(bodies: &[&str]) {
    bodies.iter().for_each(|body| assert_eq!(checks("", body), [true, true], "{body}"));
}

#[test]
fn a_select_is_steered_by_the_keys_that_it_tests() {
    assert_steer(&[
        "transition select(v.x) { 1: a; default: accept; }",
        "transition select(v.x) { 1: a; }",
        "transition select(v.p, v.x) { (_, 1): a; default: accept; }",
        "transition select(v.p) { v.x: a; default: accept; }",
        "transition select(v.x) { 1: a; touch(v.p): a; default: a; }",
    ]);
    assert_free(&[
        "transition select(v.x) { 1: a; default: a; }",
        "transition select(v.x) { default: a; 1: accept; }",
        "transition select(v.x + touch(v.p)) { 1: a; default: a; }",
        "transition select(v.p, v.x) { (1, _): a; (_, _): accept; (_, 2): a; }",
    ]);
}

#[test]
fn a_state_and_an_element_at_the_cursor_answer_to_the_pc() {
    assert_steer(&[
        "if (v.x == 0) { Idle.apply(); }",
        "if (v.x == 0) { v.h = v.pubs.last.v; }",
        "if (v.x == 0) { v.secrets.next.v = 1; }",
        "if (v.x == 0) { v.h = (bit<8>) (touch(v.p) == 0 ? v.pubs : v.pubs).lastIndex; }",
        "v.h = (v.p == 0 ? v.st : v.other).last.v;",
    ]);
    assert_free(&["if (v.x == 0) { v.h = (bit<8>) v.pubs.lastIndex; }"]);
}

#[test]
fn writes_answer_to_the_pc_even_if_anything_may_steer() {
    let rules = "[T-Steer]\nrequire = []";
    let write = "if (v.x == 0) { v.boxes[touch(v.p)].st.next.v = 1; }";
    assert_eq!(checks(rules, write), [true, false]);
    let reads_anywhere =
        format!("{rules}\n[T-Index]\nrequire = []\nresult = 'join(index, element)'");
    assert_eq!(checks(&reads_anywhere, "v.parts[v.x].st.next.v = 1;"), [true, false]);
    let rules = Rules::from_toml(rules).unwrap();
    for state in ["p = 1; transition accept;", "transition select(touch(p)) { default: accept; }"] {
        let text = format!(
            "@pure extern bit<8> touch(out bit<8> x);
            @pc(high) parser P(inout bit<8> p) {{ state start {{ {state} }} }}"
        );
        assert_eq!(judge(&text, "", &rules)[0].len(), 1, "{state}");
    }
}

#[test]
fn a_counter_is_secret_once_a_parser_disturbs_a_secret_stack() {
    let used = |change: &str| checks("", &format!("{change} pkt.extract(v.st.next);"));
    for change in [
        "v.st = v.other;",
        "v.box = v.box;",
        "v.parts = v.parts;",
        "<e_t, LABEL>[2] copy = v.other;",
        "for (part_t part in v.parts) { }",
        "fill(v.st);",
        "keep(v.st);",
        "Holds.apply(v.parts[v.p].st);",
        "if (v.x == 0) { v.st.pop_front(1); }",
        "v.parts[v.p].st.pop_front(1);",
    ] {
        assert_eq!(used(change), [true, false], "{change}");
    }
    for change in
        ["", "v.st.push_front(1);", "v.pubs = v.pubs;", "v.mixed = v.mixed;", "Holds.apply(v.st);"]
    {
        assert_eq!(used(change), [true, true], "{change}");
    }
    assert_free(&["v.st = v.other; pkt.extract(v.pubs.next); pkt.extract(v.mixed.next);"]);
}

#[test]
fn a_counter_that_a_parser_is_handed_gets_a_warning() {
    let warns = |direction: &str, body: &str| {
        let text = format!(
            "header e_t {{ bit<8> v; }}
            parser Sub(packet_in pkt, inout <e_t, high>[2] st) {{
                state start {{ pkt.extract(st.next); transition accept; }}
            }}
            parser P(packet_in pkt, in e_t[2] spare, {direction} <e_t, high>[2] st, out <e_t, high>[2] own) {{
                state start {{ {body} transition accept; }}
            }}"
        );
        let [errors, warnings] = judge(&text, "", &Rules::builtin());
        assert!(errors.is_empty(), "{errors:?}");
        warnings.iter().filter(|warning| warning.contains("counter of a stack")).count()
    };
    assert_eq!(warns("inout", "Sub.apply(pkt, own); pkt.extract(st.next);"), 2);
    assert_eq!(warns("inout", "Sub.apply(pkt, own); pkt.extract(own.next);"), 1);
    assert_eq!(warns("out", "Sub.apply(pkt, st); pkt.extract(st.next);"), 0);
}

#[test]
fn so_it_does_where_the_parser_has_no_other_stack() {
    let text = "header e_t { bit<8> v; }
        parser P(packet_in pkt, inout <e_t, high>[2] st) {
            state start { pkt.extract(st.next); transition accept; }
        }";
    crate::program(text, "", crate::Warns("counter of a stack"));
}
