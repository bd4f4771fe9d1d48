//! The ways from a `lookahead` to the `extract` that takes its bits.

use crate::Verdict::{self, Clean, Warns};
use crate::is;

const TYPES: &str = "
    header late_t { bit<8> p; @label(high) bit<8> s; }
    header flags_t { bool f; bit<7> rest; }
    header flag_t { @label(high) bool f; bit<7> rest; }
    header open_t { varbit<16> d; }
    struct two_t { plain_t[2] st; }";

const HELPERS: [&str; 10] = [
    "parser Takes(packet_in p, out plain_t x) { state start { p.extract(x); transition accept; } }",
    "parser Passes(packet_in p, out plain_t x) { state start { Takes.apply(p, x); transition accept; } }",
    "parser Peeks(packet_in p, out bit<8> x) { state start { x = p.lookahead<bit<8>>(); transition accept; } }",
    "parser Early(packet_in p, out bit<8> x) {
        bit<8> seen = p.lookahead<bit<8>>();
        state start { x = seen; transition accept; }
    }",
    "parser Refuses(packet_in p) { state start { transition reject; } }",
    "void stops(packet_in p, in bit<8> n) { if (n == 0) { return; } p.advance(8); }",
    "void skips(packet_in p, in bit<8> n) { switch (n) { 1: { p.advance(8); } } }",
    "void always(packet_in p, in bit<8> n) { switch (n) { 1: { p.advance(8); } default: { p.advance(8); } } }",
    "void turns(packet_in p, in bit<8> n) { for (bit<8> i in 1 .. n) { p.advance(8); } }",
    "bool passed(packet_in p) { p.advance(8); return true; }",
];

/// `PEEK` reads one public byte, and `WIDE` reads three.
#[track_caller]
fn assert_each(verdict: Verdict, bodies: &[&str]) {
    let headers = "late_t late; flags_t flags; flag_t flag; open_t open;";
    for body in bodies {
        let parse = body
            .replace("PEEK", "m.other = pkt.lookahead<bit<8>>();")
            .replace("WIDE", "bit<24> wide = pkt.lookahead<bit<24>>();");
        // Only a helper that is called may have a say.
        let is_called = |helper: &&str| {
            let name = helper.split([' ', '(']).nth(1).unwrap();
            body.contains(name) || name == "Takes"
        };
        let top: String = HELPERS.into_iter().filter(is_called).collect();
        is(verdict, &[("types", TYPES), ("headers", headers), ("top", &top), ("parse", &parse)]);
    }
}

const WARNS: Verdict = Warns("this `lookahead`");

#[test]
fn every_way_through_the_states_is_followed() {
    assert_each(
        WARNS,
        &[
            "PEEK if (m.kept == 0) { pkt.extract(h.plain); } pkt.extract(h.h);",
            "PEEK transition a; } state a { pkt.extract(h.h);",
            "transition select(pkt.lookahead<bit<8>>()) { 1: accept; default: a; } } state a { pkt.extract(h.h);",
            "pkt.extract(h.h); PEEK transition select(m.other) { 1: start; default: a; } } state a {",
            "WIDE transition a; } state a { pkt.advance(8); transition b; } state b { pkt.extract(h.late);",
        ],
    );
    assert_each(
        Clean,
        &[
            "pkt.extract(h.h); PEEK",
            "PEEK if (m.kept == 0) { pkt.extract(h.plain); } else { pkt.advance(8); } pkt.extract(h.h);",
            "if (m.kept == 0) { PEEK } else { pkt.extract(h.h); }",
            "PEEK transition a; } state a { transition select(m.other) { 1: a; default: b; } } state b {",
        ],
    );
}

#[test]
fn so_is_every_way_through_a_helper() {
    assert_each(
        WARNS,
        &[
            "Peeks.apply(pkt, m.other); pkt.extract(h.h);",
            "Early.apply(pkt, m.other); pkt.extract(h.h);",
            "PEEK stops(pkt, m.kept); pkt.extract(h.h);",
            "PEEK skips(pkt, m.kept); pkt.extract(h.h);",
            "PEEK turns(pkt, m.kept); pkt.extract(h.h);",
            "h.h.p = pkt.lookahead<h_t>().p; turns(pkt, m.kept); pkt.extract(h.h);",
            "PEEK bool b = m.kept == 0 && passed(pkt); pkt.extract(h.h);",
            "PEEK bool b = m.kept == 0 ? passed(pkt) : false; pkt.extract(h.h);",
        ],
    );
    assert_each(
        Clean,
        &[
            "PEEK Takes.apply(pkt, h.plain); pkt.extract(h.h);",
            "PEEK Refuses.apply(pkt); pkt.extract(h.h);",
            "PEEK always(pkt, m.kept); pkt.extract(h.h);",
            "PEEK bool b = passed(pkt) == true; pkt.extract(h.h);",
        ],
    );
}

#[test]
fn what_a_helper_extracts_has_the_labels_of_its_argument() {
    assert_each(WARNS, &["PEEK Takes.apply(pkt, h.inner);", "PEEK Passes.apply(pkt, h.inner);"]);
    assert_each(Clean, &["PEEK Passes.apply(pkt, h.plain);"]);
}

#[test]
fn bits_are_matched_by_their_offsets() {
    assert_each(
        WARNS,
        &[
            "PEEK pkt.extract(h.flag);",
            "PEEK pkt.advance(7); pkt.extract(h.h);",
            "h_t x = pkt.lookahead<h_t>(); pkt.advance((bit<32>) m.kept); pkt.extract(h.h);",
            "h_t x = pkt.lookahead<h_t>(); pkt.extract(h.open, (bit<32>) m.kept); pkt.extract(h.h);",
            "two_t x = pkt.lookahead<two_t>(); pkt.extract(h.late);",
            "late_t x = pkt.lookahead<late_t>(); pkt.extract(h.h);",
            "h_t x = pkt.lookahead<h_t>(); pkt.extract(h.late);",
        ],
    );
    assert_each(
        Clean,
        &[
            "PEEK pkt.advance((bit<32>) m.kept); pkt.extract(h.late);",
            "PEEK pkt.extract(h.flags); pkt.extract(h.h);",
            "two_t x = pkt.lookahead<two_t>(); pkt.advance(8); pkt.extract(h.late);",
            "late_t x = pkt.lookahead<late_t>(); pkt.extract(h.late);",
            "flag_t x = pkt.lookahead<flag_t>(); pkt.extract(h.flag);",
            "h.inner.v = pkt.lookahead<bit<8>>(); pkt.extract(h.h);",
            "<bit<8>, high> x = pkt.lookahead<bit<8>>(); pkt.extract(h.h);",
        ],
    );
}

#[test]
fn what_is_read_of_a_secret_packet_is_secret() {
    let parse = "h.inner.v = pkt.lookahead<bit<8>>() + 1; pkt.extract(h.tag);";
    is(Clean, &[("packet", crate::HIGH), ("parse", parse)]);
    is(WARNS, &[("parse", parse)]);
}

#[test]
fn a_helper_that_is_called_twice_has_the_labels_of_both_arguments() {
    let text = "header b_t { bit<8> v; }
        void take(packet_in p, out b_t x) { p.extract(x); }
        parser P(packet_in pkt, out <b_t, high> first, out <b_t, mid> second, out <bit<8>, mid> seen) {
            state start {
                seen = pkt.lookahead<bit<8>>(); take(pkt, first); take(pkt, second); transition accept;
            }
        }";
    crate::program(text, "lattice = ['low < mid < high']", WARNS);
}
