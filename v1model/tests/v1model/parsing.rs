//! The parser's externs and errors, and the deparser.

use crate::switch::{PLAIN, Switch};

/// Writes the position of the parser's error in `core.p4` to `hdr.h.d`.
const SHOW_ERROR: &str = "switch (sm.parser_error) {
    error.NoError: { hdr.h.d = 0; } error.PacketTooShort: { hdr.h.d = 1; }
    error.NoMatch: { hdr.h.d = 2; } error.StackOutOfBounds: { hdr.h.d = 3; }
    error.HeaderTooShort: { hdr.h.d = 4; } error.ParserTimeout: { hdr.h.d = 5; }
    error.ParserInvalidArgument: { hdr.h.d = 6; } default: { hdr.h.d = 0xEE; } }";

const SHOWING: Switch = Switch { ingress: SHOW_ERROR, ..PLAIN };

#[test]
fn fields_of_any_width_and_kind_are_read_and_written_back() {
    Switch {
        declarations: "struct pair_t { bit<2> x; bool y; }
                       header odd_t { pair_t pair; int<5> small; bit<3> pad; bit<69> wide; }",
        headers: "odd_t odd;",
        parser: "packet.extract(hdr.odd); transition accept;",
        ingress: "hdr.h = { (bit<8>) hdr.odd.pair.x, (bit<8>) (bit<1>) hdr.odd.pair.y,
                            (bit<8>) (int<8>) hdr.odd.small, hdr.odd.wide[68:61] };
                  hdr.odd.wide = hdr.odd.wide + 1;",
        ..PLAIN
    }
    .maps("", &[("00000000 be f0 ffffffffffffffff 77", "0201fe87 be f1 0000000000000000 77")]);
}

#[test]
fn a_short_packet_keeps_earlier_headers_and_the_rest_as_payload() {
    let parser = "packet.extract(hdr.more); transition accept;";
    Switch { headers: "h_t more;", parser, ..SHOWING }.maps(
        "",
        &[
            ("aabbccdd 112233", "aabbcc01 112233"),
            ("aabbccdd 11223344", "aabbcc00 11223344"),
            ("aa", "aa"),
            ("", ""),
        ],
    );
}

#[test]
fn a_varbit_takes_the_length_given_or_fails_in_the_specified_order() {
    Switch {
        declarations: "header options_t { varbit<16> bits; bit<8> tail; }",
        headers: "options_t options;",
        parser: "packet.extract(hdr.options, (bit<32>) hdr.h.a); hdr.h.b = hdr.options.tail;
                 transition accept;",
        ..SHOWING
    }
    .maps(
        "",
        &[
            ("000000ff 11223344", "00110000 11223344"),
            ("100000ff 11223344", "10330000 11223344"),
            ("180000ff 11223344", "18000004 11223344"),
            ("180000ff 112233", "18000001 112233"),
            ("040000ff 11223344", "04000006 11223344"),
        ],
    );
}

#[test]
fn lookahead_reads_any_type_and_advance_and_a_discarded_header_skip() {
    Switch {
        declarations: "struct both_t { bit<4> high; bool next; }",
        parser: "hdr.h.a = packet.lookahead<h_t>().b;
                 hdr.h.b = (bit<8>) (packet.lookahead<both_t>().high ++ packet.lookahead<bit<4>>());
                 packet.extract<byte_t>(_); packet.advance((bit<32>) hdr.h.c);
                 hdr.h.c = (bit<8>) packet.length(); transition accept;",
        ..SHOWING
    }
    .maps(
        "",
        &[
            ("000010ff 12345678", "34110800 78"),
            ("000020ff 12345678", "34112001 345678"),
            ("000000ff 123456", "00000001 123456"),
        ],
    );
}

#[test]
fn last_is_the_element_before_next_and_a_full_stack_rejects() {
    Switch {
        headers: "byte_t[2] stack;",
        parser: "transition again; }
                 state again {
                     packet.extract(hdr.stack.next);
                     hdr.h.a = hdr.stack.last.v; hdr.h.b = (bit<8>) hdr.stack.lastIndex;
                     transition select(hdr.stack.last.v) { 0x80 &&& 0x80: accept; _: again; }",
        ..SHOWING
    }
    .maps(
        "",
        &[("000000ff 01 82 03", "82010000 01 82 03"), ("000000ff 01 02 83", "02010003 01 02 83")],
    );
}

#[test]
fn extracting_one_member_of_a_union_ousts_the_other() {
    Switch {
        declarations: "header_union u_t { byte_t first; byte_t second; }",
        headers: "u_t[2] unions;",
        parser: "packet.extract(hdr.unions.next.first); packet.extract(hdr.unions.next.first);
                 packet.extract(hdr.unions[0].second); transition accept;",
        ..PLAIN
    }
    .maps("", &[("00000000 01 02 03 04", "00000000 03 02 04")]);
}

#[test]
fn verify_sets_its_error_but_bmv2_reports_none_for_reject_or_no_match() {
    Switch {
        declarations: "error { Mine }",
        parser: "verify(hdr.h.a != 1, error.Mine); verify(hdr.h.a != 2, error.NoMatch);
                 transition select(hdr.h.a) { 3: reject; 4: spin; } }
                 state spin { transition spin;",
        ..SHOWING
    }
    .maps(
        "",
        &[
            ("010000ff", "010000ee"),
            ("020000ff", "02000002"),
            ("030000ff", "03000000"),
            ("040000ff", "04000005"),
            ("050000ff", "05000000"),
        ],
    );
}

#[test]
fn in_bmv2_invalidating_the_other_member_of_a_union_does_nothing() {
    Switch {
        declarations: "header_union u_t { byte_t first; byte_t second; }",
        headers: "u_t u; byte_t none;",
        ingress: "hdr.u.first = {7}; hdr.u.second.setInvalid(); hdr.u.second = hdr.none;",
        ..PLAIN
    }
    .maps("", &[("00000000", "00000000 07")]);
}

#[test]
fn in_bmv2_copying_an_invalid_header_keeps_the_old_fields() {
    let ingress = "hdr.one = {7}; hdr.one = hdr.none; hdr.h.a = hdr.one.v;";
    Switch { headers: "byte_t one; byte_t none;", ingress, ..PLAIN }
        .maps("", &[("00000000", "07000000")]);
}

#[test]
fn a_value_set_is_empty() {
    let text = "#include <v1model.p4>
        header byte_t { bit<8> v; } struct H { byte_t first; } struct M { }
        parser P(packet_in p, out H h, inout M m, inout standard_metadata_t s) {
            value_set<bit<8>>(4) known;
            state start {
                p.extract(h.first);
                transition select(h.first.v) { known: accept; default: other; }
            }
            state other { h.first.v = 0xEE; transition accept; }
        }
        control Main(inout H h, inout M m, inout standard_metadata_t s) { apply { } }
        control Skip(inout H h, inout M m) { apply { } }
        control D(packet_out p, in H h) { apply { p.emit(h); } }
        V1Switch(P(), Skip(), Main(), Main(), Skip(), D()) main;";
    let loaded = crate::switch::load(text);
    let script = "packet 0 00\nexpect 0 ee$";
    assert!(v1model::stf::run(&loaded.program, &loaded.lattice, script, false).unwrap().passed());
}
