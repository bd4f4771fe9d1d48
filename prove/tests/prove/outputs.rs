//! Each way in which a lone control can tell something, for the search and the prover alike.

use core_p4::Label;
use nitest::{Clause, Search, Subject};
use prove::{Prover, Verdict};

const CONTROL: &str = "
    #include <v1model.p4>
    header h_t { bit<8> a; }
    header mixed_t { bit<8> a; @label(high) bit<8> b; }
    @label(high) header hidden_t { bit<8> a; }
    struct two_t { h_t first; h_t second; }
    struct ear_t { @label(high) bit<8> cleared; }
    extern Box { Box(); void put(in bit<8> x); }
    extern void tell(in bit<8> what);
    @pure extern <bit<8>, high> key();
    @pure extern void fetch(out <bit<8>, high> x, in <bit<8>, high> kept);
    @pure extern bit<8> peek(register<bit<8>> r);
    @pure extern bit<8> mix<T>(in T x);
    extern void ring();
    void unless(in <bit<8>, high> s) { for (bit<8> i in 0 .. 1) { if (s == 1) { return; } } ring(); }
    control C(packet_out pkt, in h_t h, in <bit<8>, high> s, inout <bit<8>, high> t, inout bit<8> o) {
        Box() box;
        register<bit<8>>(1) one;
        register<bit<8>>(2) two;
        direct_counter(CounterType.packets) hits;
        table counted { key = { t: exact; } actions = { NoAction; } counters = hits; }
        apply { bit<8> x = 0; BODY }
    }";

const POLICY: &str = "[externs]\ntell = ['what -> ear_t.cleared']\npeek = ['r -> return']";

/// What the prover says, and whether a search finds a leak.
fn verdicts(body: &str) -> (Verdict, bool) {
    let loaded =
        prove::load(&CONTROL.replace("BODY", body), POLICY).unwrap_or_else(|why| panic!("{why}"));
    let verdict = Prover::default().prove(&loaded).unwrap().verdict();
    let control = loaded.program.outer_controls().last().unwrap();
    let subject = Subject::new(loaded.program, loaded.lattice, control, Label::BOTTOM);
    (verdict, Search::default().only(Clause::Leak).pairs(300).run(&subject).witness.is_some())
}

#[test]
fn these_leak() {
    for body in [
        "pkt.emit<h_t>({ s });",
        "pkt.emit<two_t>({ h, { s } });",
        "if (s == 1) { pkt.emit(h); }",
        "box.put(s);",
        "unless(s);",
        "counted.apply();",
        "o = key();",
        "fetch(o, 0);",
        "two.write(1, s); o = peek(two); two.write(1, 0);",
        "for (bit<8> i in 0 .. 1) { if (i == 1 || s == 1) { random(o, 0, 255); } }",
    ] {
        assert_eq!(verdicts(body), (Verdict::Leaks, true), "{body}");
    }
}

#[test]
fn these_do_not() {
    for body in [
        "pkt.emit<mixed_t>({ o, s });",
        "h_t invalid; invalid.a = s; pkt.emit(invalid);",
        "if (s == 1) { pkt.emit<hidden_t>({ 1 }); }",
        "if (s == 1) { pkt.emit<two_t>({ h, h }); } else { pkt.emit(h); pkt.emit(h); }",
        "if (s == 1) { tell(s); }",
        "box.put(o); t = key(); o = 1; fetch(t, o);",
        "t = o; counted.apply();",
        "one.write(0, s); one.write(0, 0); o = peek(one);",
        "random(x, 3, 3); o = x == 3 ? 0 : s;",
        "o = s == 1 ? mix(o) : mix(o);",
    ] {
        assert_eq!(verdicts(body), (Verdict::Proved, false), "{body}");
    }
}

#[test]
fn one_extern_at_two_types_is_two_functions() {
    assert_ne!(verdicts("o = s == 1 ? mix(o) : mix((int<8>) o);").0, Verdict::Proved);
}
