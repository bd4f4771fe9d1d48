//! The externs: in the pipeline, and alone as campaigns use them.

use core_p4::Value;
use semantics::{Ending, Entries, Machine, Memory, seeded};

use crate::switch::{PLAIN, Switch, load};

#[test]
fn a_register_lasts_from_packet_to_packet_and_ignores_an_index_out_of_range() {
    Switch {
        locals: "register<bit<8>>(2) cells;",
        ingress: "cells.read(hdr.h.c, (bit<32>) hdr.h.a); cells.write((bit<32>) hdr.h.a, hdr.h.b);",
        ..PLAIN
    }
    .passes(
        "register_write cells 1 0x55
         packet 0 0111ff00; packet 0 0122ff00; packet 0 0033ff00; packet 0 0244ff00; packet 0 0244ff00
         register_reset I.cells; packet 0 0100ff00
         expect 0 011155; expect 0 012211; expect 0 003300; expect 0 0244ff; expect 0 0244ff
         expect 0 010000",
    );
}

#[test]
fn every_hash_algorithm_gives_its_value() {
    // The data is the text 123456789, for which the CRCs have published check values.
    for (algorithm, value) in [
        ("crc32", "cbf43926"),
        ("crc32_custom", "cbf43926"),
        ("crc16", "0000bb3d"),
        ("crc16_custom", "0000bb3d"),
        ("identity", "35363738"),
        ("csum16", "0000f62a"),
        ("xor16", "00003908"),
    ] {
        let ingress = format!(
            "hash(hdr.word.v, HashAlgorithm.{algorithm}, 32w0, {{ hdr.h, 40w0x3536373839 }}, 33w1 << 32);"
        );
        Switch {
            declarations: "header word_t { bit<32> v; }",
            headers: "word_t word;",
            parser: "packet.extract(hdr.word); transition accept;",
            ingress: &ingress,
            ..PLAIN
        }
        .maps("", &[("31323334 ffffffff", &format!("31323334 {value}"))]);
    }
}

#[test]
fn a_hash_is_base_plus_a_remainder_and_leaves_out_invalid_headers() {
    Switch {
        headers: "byte_t none;",
        ingress: "hash(hdr.h.d, HashAlgorithm.identity, hdr.h.b, { hdr.h.a, hdr.none.v }, hdr.h.c);",
        ..PLAIN
    }
    .maps("", &[("17100a00", "17100a13"), ("17100000", "17100010")]);
}

#[test]
fn checksums_are_verified_and_updated_with_and_without_the_payload() {
    let call = |name: &str| {
        format!("{name}(hdr.h.a != 0, {{ hdr.h.a, hdr.h.b }}, hdr.sum.v, HashAlgorithm.csum16);")
    };
    let check = |suffix: &str, pairs: &[(&str, &str)]| {
        Switch {
            declarations: "header sum_t { bit<16> v; }",
            headers: "sum_t sum;",
            parser: "packet.extract(hdr.sum); transition accept;",
            verify: &call(&format!("verify_checksum{suffix}")),
            ingress: "hdr.h.d = (bit<8>) sm.checksum_error;",
            compute: &call(&format!("update_checksum{suffix}")),
            ..PLAIN
        }
        .maps("", pairs);
    };
    check("", &[("010200ff fefd 10", "01020000 fefd 10"), ("010200ff 0000", "01020001 fefd")]);
    check("", &[("000200ff 1234", "00020000 1234"), ("010200ff", "01020000")]);
    check(
        "_with_payload",
        &[("010200ff fefd 10", "01020001 eefd 10"), ("010200ff eefd 10", "01020000 eefd 10")],
    );
}

#[test]
fn meters_are_green_and_what_only_reports_changes_nothing() {
    Switch {
        locals: "meter(4, MeterType.bytes) rate; counter(4, CounterType.packets) seen;
                 direct_meter<bit<8>>(MeterType.bytes) direct;",
        ingress: "rate.execute_meter(1, hdr.h.a); direct.read(hdr.h.b); seen.count(9);
                  digest(1, hdr.h); log_msg(\"c is {}\", { hdr.h.c }); assume(true);",
        ..PLAIN
    }
    .maps("", &[("ffffffff", "0000ffff"); 8]);
}

#[test]
fn random_does_not_repeat_itself_from_packet_to_packet() {
    let switch = Switch { ingress: "random(hdr.h.a, 5, 7);", ..PLAIN };
    let report = switch.run(&"packet 0 00000000;".repeat(40), false).unwrap().to_json();
    let sent = report["failures"].as_array().unwrap().iter();
    let drawn: std::collections::BTreeSet<_> =
        sent.map(|f| f["actual"].as_str().unwrap()).collect();
    assert_eq!(Vec::from_iter(drawn), ["05000000", "06000000", "07000000"]);
}

/// Runs a control with no pipeline, and gives its arguments and states afterwards.
fn alone(text: &str, seed: u64, mut arguments: Vec<Value>) -> (Vec<Value>, Vec<Value>) {
    let program = load(&format!("#include <v1model.p4>\n{text}")).program;
    let control = program.controls().next().unwrap();
    let bases = program.functions[control].params.iter().map(|p| program.vars[p.var].ty.base);
    let arbitrary =
        (0..).zip(bases.clone()).map(|(i, base)| seeded::value(&program, base, seed ^ i << 32));
    arguments.extend(arbitrary.skip(arguments.len()));

    let (mut entries, mut externs) = (Entries::default(), v1model::Externs::new(&program));
    let mut machine = Machine::new(&program, Memory::new(&program), &mut entries, &mut externs, ());
    machine.set_seed(seed);
    assert_eq!(machine.apply(control, &mut arguments), Ok(Ending::Continue), "{text}");
    assert!(
        arguments.iter().zip(bases).all(|(value, base)| program.has_type(value, base)),
        "{text}"
    );
    let memory = machine.into_memory();
    (arguments, program.instances.iter().map(|it| memory.state(it.var).unwrap().clone()).collect())
}

#[test]
fn every_extern_has_a_well_typed_answer_at_every_type() {
    for ty in ["bool", "bit<1>", "int<7>", "bit<64>", "int<130>", "error", "h_t", "s_t"] {
        let text = format!(
            "header h_t {{ varbit<72> v; bit<3> n; }} struct s_t {{ h_t[2] stack; bool b; }}
             control C(inout {ty} a, inout {ty} b, inout {ty} c, inout {ty} d, in HashAlgorithm how, in bit<1> i) {{
                 register<{ty}>(0) none; register<{ty}>(1) one; meter(1, MeterType.bytes) m; Checksum16() sum;
                 apply {{
                     random(d, a, b); hash(c, how, a, d, b); one.write((bit<32>) i, c);
                     update_checksum(i == 1, a, d, HashAlgorithm.crc32);
                     none.write(0, a); none.read(a, 0); one.read(b, 0);
                     if (sum.get(c) > 0x8000) {{ m.execute_meter((bit<32>) i, a); }}
                 }}
             }}"
        );
        (0..24).for_each(|seed| drop(alone(&text, seed, Vec::new())));
    }
}

#[test]
fn random_keeps_to_its_bounds_however_wide_or_reversed() {
    let text = "control C(in int<100> lo, in int<100> hi, out int<100> r) { apply { random(r, lo, hi); } }";
    for seed in 0..32 {
        let (values, _) = alone(text, seed, Vec::new());
        let [lo, hi, r] = [0, 1, 2].map(|i| values[i].number().unwrap().to_big());
        assert!(if lo > hi { r == lo } else { lo < r && r < hi }, "{r} from {lo} to {hi}");
    }
}

#[test]
fn a_next_index_reaches_neither_state_nor_results() {
    let text = "header h_t { bit<8> v; } struct s_t { h_t[2] stack; }
        control C(in bit<8> push, out bit<32> digest, out s_t back) {
            register<s_t>(1) r;
            apply {
                s_t s;
                if (push == 1) { s.stack.push_front(1); }
                r.write(0, s); r.read(back, 0); hash(digest, HashAlgorithm.crc32, 32w0, s, 32w1000);
            }
        }";
    let [(plain, before), (pushed, after)] = [0, 1].map(|n| alone(text, 0, vec![Value::bit(8, n)]));
    assert_eq!((&plain[1..], before), (&pushed[1..], after));
}

#[test]
fn counters_count_and_a_meter_shows_every_colour() {
    let text = "control C(out bit<8> seen) {
        counter(4, CounterType.packets) c; meter(4, MeterType.packets) m;
        apply { for (bit<8> i in 1 .. 30) {
            bit<2> colour; m.execute_meter(1, colour); seen = seen | 8w1 << colour; c.count(2);
        } } }";
    let (values, states) = alone(text, 0, Vec::new());
    assert_eq!(values, [Value::bit(8, 0b111)]);
    let Value::State(counts) = &states[0] else { panic!("{states:?}") };
    assert_eq!(Vec::from_iter(counts.cells()), [(2, &Value::bit(64, 30))]);
}
