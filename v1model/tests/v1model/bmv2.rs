//! What `simple_switch` does where v1model leaves it open, and the older forms of its externs.

use crate::switch::{PLAIN, Switch};

const GROUP: &str = "mc_mgrp_create 1; mc_node_create 0 0; mc_node_associate 1 0";

#[test]
fn the_least_truncation_counts_and_no_copy_inherits_one() {
    let cut = Switch { ingress: "truncate(2);", ..PLAIN };
    Switch { egress: "truncate(3);", ..cut }.maps("", &[("01020304", "0102")]);
    Switch { egress: "truncate(1);", ..cut }.maps("", &[("01020304", "01")]);
    Switch { ingress: "truncate(2); sm.mcast_grp = 1;", ..PLAIN }
        .maps(GROUP, &[("01020304", "01020304")]);
    let again = "if (sm.instance_type == 0) { truncate(2); recirculate_preserving_field_list(0); }";
    Switch { ingress: again, ..PLAIN }.maps("", &[("01020304", "01020304")]);
}

#[test]
fn only_set_valid_and_set_invalid_change_the_length_that_egress_sees() {
    let measured = Switch {
        headers: "byte_t x; byte_t[2] s;",
        parser: "packet.extract(hdr.s.next); transition accept;",
        egress: "hdr.h.a = (bit<8>) sm.packet_length;",
        ..PLAIN
    };
    for (ingress, sent) in [
        ("hdr.s.pop_front(1);", "05000000"),
        ("hdr.x = hdr.s[0];", "05000000 09 09"),
        ("hdr.s[0].setInvalid(); hdr.s[0].setInvalid();", "04000000"),
        ("hdr.x.setValid(); hdr.x.setValid();", "06000000 00 09"),
    ] {
        Switch { ingress, ..measured }.maps("", &[("00000000 09", sent)]);
    }
}

#[test]
fn a_direct_meter_paints_on_any_hit_and_on_no_miss() {
    let locals = "direct_meter<bit<8>>(MeterType.packets) m;
        action paint() { m.read(hdr.h.b); } action other() { }
        table t { key = { hdr.h.a : exact; } actions = { paint; other; } default_action = paint; meters = m; }";
    Switch { locals, ingress: "t.apply();", ..PLAIN }
        .maps("add t a:1 other()", &[("01770000", "01000000"), ("02770000", "02770000")]);
}

#[test]
fn the_mask_of_a_key_applies_to_its_entries() {
    let locals = "action set(bit<8> v) { hdr.h.b = v; }
        table t { key = { hdr.h.a & 0x0f : exact @name(\"k\"); } actions = { set; } entries = { 0x26 : set(2); } }";
    Switch { locals, ingress: "t.apply();", ..PLAIN }
        .maps("add t k:0x35 set(v:1)", &[("75000000", "75010000"), ("76000000", "76020000")]);
}

#[test]
fn a_narrow_checksum_is_compared_with_the_whole_sum() {
    let verify = "verify_checksum(true, { hdr.h.a, hdr.h.c }, hdr.h.b, HashAlgorithm.csum16);";
    Switch { verify, ingress: "hdr.h.d = (bit<8>) sm.checksum_error;", ..PLAIN }
        .maps("", &[("12ff0000", "12ff0001"), ("fff00f00", "fff00f00")]);
}

#[test]
fn the_arguments_of_a_checksum_in_an_invalid_header_have_their_effects() {
    let declarations = "bit<8> bump(inout bit<8> n) { n = n + 1; return n; }";
    let compute =
        "update_checksum(bump(hdr.h.a) > 0, { bump(hdr.h.b) }, hdr.x.v, HashAlgorithm.identity);
        hdr.h.c = hdr.x.v;";
    Switch { declarations, headers: "byte_t x;", compute, ..PLAIN }
        .maps("", &[("01020304", "02030004")]);
}

#[test]
fn a_call_with_nothing_to_give_leaves_its_target() {
    let locals = "meter(2, MeterType.packets) m;";
    Switch { locals, ingress: "m.execute_meter((bit<32>) hdr.h.a, hdr.h.b);", ..PLAIN }
        .maps("", &[("01770000", "01000000"), ("02770000", "02770000")]);
    Switch { ingress: "random(hdr.h.c, hdr.h.a, hdr.h.b);", ..PLAIN }
        .maps("", &[("05057700", "05050500"), ("06057700", "06057700")]);
}

#[test]
fn a_priority_with_no_queue_drops_the_packet() {
    Switch { ingress: "sm.priority = (bit<3>) hdr.h.a;", ..PLAIN }
        .passes("packet 0 01000000; packet 0 00000001; expect 0 00000001");
}

#[test]
fn mark_to_drop_with_no_argument_works_from_anywhere_and_can_be_undone() {
    let declarations = "action discard() { mark_to_drop(); }
        control Inner(inout standard_metadata_t own) { apply { discard(); } }";
    let ingress =
        "if (hdr.h.a != 0) { inner.apply(sm); } if (hdr.h.a == 2) { sm.egress_spec = 0; }";
    Switch { declarations, locals: "Inner() inner;", ingress, ..PLAIN }.passes(
        "packet 0 00000000; packet 0 01000000; packet 0 02000000; expect 0 00; expect 0 02",
    );
}

#[test]
fn the_older_calls_keep_what_their_fields_hold_as_the_pass_ends() {
    let show =
        "hdr.h.a = meta.inner.lost; hdr.h.b = meta.second; hdr.h.c = (bit<8>) sm.ingress_port;";
    let fill = "meta.inner.lost = 7; meta.second = 8;";
    let first =
        |call: &str| format!("if (sm.instance_type == 0) {{ {call} {fill} }} else {{ {show} }}");
    let ingress = &first("resubmit({ meta.inner.lost, sm });");
    Switch { ingress, ..PLAIN }.passes("packet 3 00000000; expect 0 07000300");
    let ingress = &first("recirculate(meta);");
    Switch { ingress, ..PLAIN }.passes("packet 3 00000000; expect 0 07080000");

    let locals = "action copy(in inner_t part) { clone3(CloneType.I2E, 5, { part.lost }); }";
    let ingress = &format!("copy(meta.inner); {fill} mark_to_drop(sm);");
    Switch { locals, ingress, egress: show, ..PLAIN }
        .passes("mirroring_add 5 1; packet 3 00000000; expect 1 07000000");
}

#[test]
fn a_value_set_has_the_members_that_were_added() {
    let loaded = crate::switch::load(
        "#include <v1model.p4>
        header h_t { bit<8> a; bit<8> b; }
        struct pair_t { bit<8> a; bit<8> b; }
        struct H { h_t h; }
        struct M { }
        parser P(packet_in p, out H h, inout M m, inout standard_metadata_t s) {
            value_set<pair_t>(2) pairs;
            state start { p.extract(h.h); transition select(h.h.a, h.h.b) { pairs: known; default: accept; } }
            state known { s.egress_spec = 1; transition accept; }
        }
        control Pass(inout H h, inout M m, inout standard_metadata_t s) { apply { } }
        control Skip(inout H h, inout M m) { apply { } }
        control D(packet_out p, in H h) { apply { p.emit(h); } }
        V1Switch(P(), Skip(), Pass(), Pass(), Skip(), D()) main;",
    );
    let run = |script: &str| {
        v1model::stf::run(&loaded.program, &loaded.lattice, &script.replace(';', "\n"), false)
    };
    let script =
        "packet 0 0102; pvs_add P.pairs 0x0102; pvs_add pairs 3 4; packet 0 0102; packet 0 0304
        packet 0 0104; expect 0 0102; expect 1 0102; expect 1 0304; expect 0 0104";
    assert!(run(script).unwrap().passed());
    assert!(run("pvs_add pears 1").unwrap_err().message.contains("did you mean `pairs`?"));
}

#[test]
fn commands_with_no_effect_here_are_taken_and_an_empty_test_is_warned_of() {
    let switch = Switch { locals: "register<bit<8>>(2) r;", ..PLAIN };
    switch.passes("register_read r 1; counter_read c 0; no_packet; packet 0 00; expect 0 00");
    switch.refuses("register_read r 2", 1, "has only 2 cells");
    let report = switch.run("check_counter c(0) packets == 1", false).unwrap();
    assert!(report.warnings()[0].starts_with("line 1: `check_counter` checks nothing"));
    assert!(report.warnings()[1].contains("sends no packet"));
}
