//! What happens between the blocks: unicast, drop, multicast, clones, resubmit and recirculate.

use crate::switch::{PLAIN, Switch};

/// Writes the kind of packet and the user metadata to the header.
const SHOW: &str = "hdr.h.b = (bit<8>) sm.instance_type; hdr.h.c = meta.inner.kept | meta.inner.lost | meta.second;";

const MARK: &str = "meta.inner.kept = 1; meta.inner.lost = 2; meta.second = 4;";

const GROUP: &str = "mc_mgrp_create 7; mc_node_create 10 2 1; mc_node_create 11 1
                     mc_node_associate 7 0; mc_node_associate 7 1;";

#[test]
fn the_port_is_chosen_in_ingress_and_egress_can_only_drop() {
    Switch {
        ingress: "sm.egress_spec = (bit<9>) hdr.h.a; hdr.h.b = (bit<8>) sm.ingress_port; exit;",
        egress: "hdr.h.c = (bit<8>) (sm.egress_port + sm.egress_spec); sm.egress_spec = 5;
                 if (hdr.h.d == 1) { mark_to_drop(sm); }",
        ..PLAIN
    }
    .passes("packet 4 03000000; packet 4 03000001; expect 3 03040300$");
}

#[test]
fn a_drop_can_be_undone_and_multicast_beats_it() {
    Switch {
        ingress: "sm.mcast_grp = 7; mark_to_drop(sm);
                  if (hdr.h.a == 1) { sm.egress_spec = 3; }
                  if (hdr.h.a > 1) { sm.mcast_grp = (bit<16>) hdr.h.a; }",
        egress: "hdr.h.b = (bit<8>) sm.instance_type; hdr.h.c = (bit<8>) sm.egress_rid;",
        ..PLAIN
    }
    .passes(&format!(
        "{GROUP} packet 0 00000000; packet 0 01000000; packet 0 07000000; packet 0 08000000
         expect 3 01000000; expect 1 07050a00; expect 1 07050b00; expect 2 07050a00"
    ));
}

#[test]
fn an_ingress_clone_is_the_packet_as_it_came_even_if_the_original_is_dropped() {
    let ingress = format!(
        "{MARK} hdr.h.d = 0xFF; mark_to_drop(sm);
         if (hdr.h.a == 0) {{ clone(CloneType.I2E, 5); }}
         else {{ clone_preserving_field_list(CloneType.I2E, (bit<32>) hdr.h.a, 1); }}"
    );
    Switch { ingress: &ingress, egress: SHOW, ..PLAIN }.passes(&format!(
        "{GROUP} mirroring_add 5 3; mirroring_add_mc 6 7
         packet 0 00000011; expect 3 00010011; packet 0 05000022; expect 3 05010122
         packet 0 06000033; expect 1 06010133; expect 1 06010133; expect 2 06010133
         mirroring_delete 5; packet 0 05000044"
    ));
}

#[test]
fn an_egress_clone_has_the_headers_as_egress_left_them() {
    let egress = format!(
        "hdr.h.d = hdr.h.d + 1; {SHOW}
         if (sm.instance_type == 0) {{ clone_preserving_field_list(CloneType.E2E, 5, 2); }}"
    );
    Switch { ingress: MARK, egress: &egress, ..PLAIN }.passes(
        "mirroring_add 5 3; packet 0 00000000 99; expect 0 00000701 99$; expect 3 00020502 99$",
    );
}

#[test]
fn resubmit_parses_the_original_bytes_again() {
    let ingress = format!(
        "hdr.h.d = hdr.h.d + 1; {SHOW}
         if (sm.instance_type == 0) {{ {MARK} resubmit_preserving_field_list(1); mark_to_drop(sm); }}"
    );
    Switch { ingress: &ingress, ..PLAIN }.maps("", &[("00000000", "00060101")]);
}

#[test]
fn recirculate_parses_the_deparsed_bytes() {
    let egress = format!(
        "if (hdr.h.d < 3) {{ {MARK} hdr.extra = {{hdr.h.d}}; recirculate_preserving_field_list(2); }}"
    );
    let ingress = format!("hdr.h.a = (bit<8>) sm.packet_length; hdr.h.d = hdr.h.d + 1; {SHOW}");
    Switch { headers: "byte_t extra;", ingress: &ingress, egress: &egress, ..PLAIN }
        .maps("", &[("00000000", "06040503 02 01")]);
}

#[test]
fn egress_sees_a_length_that_counts_added_headers_and_truncate_cuts() {
    Switch {
        headers: "byte_t extra;",
        ingress: "hdr.extra.setValid(); truncate((bit<32>) hdr.h.a);",
        egress: "hdr.h.b = (bit<8>) sm.packet_length;",
        ..PLAIN
    }
    .maps("", &[("03000000 99", "030600"), ("40000000 99", "40060000 00 99")]);
}

#[test]
fn endless_loops_end_with_a_message() {
    let script = "mirroring_add 1 0; packet 0 00000000";
    Switch { ingress: "resubmit_preserving_field_list(0);", ..PLAIN }.refuses(script, 2, "passes");
    Switch { egress: "recirculate({});", ..PLAIN }.refuses(script, 2, "passes");
    Switch { egress: "clone(CloneType.E2E, 1);", ..PLAIN }.refuses(script, 2, "passes");
    Switch { ingress: "for (bit<8> i = 0; true; i = i + 1) { }", ..PLAIN }.refuses(
        script,
        2,
        "in `I`: the run went past its limit",
    );
}

#[test]
fn what_the_pipeline_cannot_run_is_refused_by_name() {
    let script = "packet 0 00000000";
    Switch { declarations: "extern void mystery();", ingress: "mystery();", ..PLAIN }.refuses(
        script,
        1,
        "the extern `mystery` has no implementation",
    );
    Switch { ingress: "assert(hdr.h.a == 1);", ..PLAIN }.refuses(script, 1, "`assert` failed");

    let loaded = crate::switch::load("control C() { apply { } }");
    let error = v1model::stf::run(&loaded.program, &loaded.lattice, script, false).unwrap_err();
    assert!(error.line.is_none() && error.message.contains("V1Switch"), "{error}");
}
