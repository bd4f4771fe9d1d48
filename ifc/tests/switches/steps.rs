//! Labels that the architecture itself carries from one slot to another.

use crate::Verdict::{self, Clean, Refuses, Warns};
use crate::{program, switch};

/// The policy makes one place secret in one block.
#[track_caller]
fn with_secret(place: &str, verdict: Verdict, parts: &[(&str, &str)]) {
    program(&switch(parts), &format!("[labels]\n'{place}' = 'high'"), verdict);
}

#[test]
fn what_the_architecture_tells_is_as_secret_as_any_block_says() {
    let read = [("ingress", "h.h.p = sm.ingress_port[7:0];")];
    with_secret("E.sm.ingress_port", Refuses("`sm.ingress_port` in `E` (high)"), &read);
    with_secret("E.sm.ingress_port", Clean, &[]);
}

#[test]
fn a_copy_tells_of_the_group_that_made_it() {
    let egress = |place, verdict, field: &str| {
        let read = format!("h.h.p = (bit<8>) sm.{field};");
        with_secret(
            place,
            verdict,
            &[("ingress", &format!("{} = 1;", &place[2..])), ("egress", &read)],
        );
    };
    egress("I.sm.mcast_grp", Refuses("`sm.mcast_grp` in `I`"), "egress_rid");
    egress("I.sm.mcast_grp", Refuses("`sm.mcast_grp` in `I`"), "egress_port");
    egress("I.sm.mcast_grp", Warns("`sm.instance_type`"), "instance_type");
    egress("I.sm.egress_spec", Clean, "instance_type");
}

#[test]
fn a_secret_that_drops_only_a_unicast_picks_among_no_copies() {
    let ingress = ("ingress", "sm.egress_spec = 1; sm.mcast_grp = 1;");
    with_secret("I.sm.egress_spec", Clean, &[ingress, ("egress", "h.h.p = sm.egress_rid[7:0];")]);
}

#[test]
fn a_parser_starts_its_headers_afresh() {
    let ingress = "h.plain.v = h.h.s; resubmit_preserving_field_list(1);";
    with_secret("I.h.plain.v", Clean, &[("verify", "h.h.p = h.plain.v;"), ("ingress", ingress)]);
}

#[test]
fn a_pass_is_followed_again_for_whatever_is_new() {
    let resubmit = ("ingress", "m.kept = 1; resubmit_preserving_field_list(1);");
    let recirculate = ("egress", "recirculate_preserving_field_list(1);");
    let (read, plain) = (("verify", "h.h.p = m.kept;"), ("deparse", "pkt.emit(h.plain);"));
    let claimed = Refuses("`m.kept` in `E` (high)");
    with_secret("E.m.kept", claimed, &[resubmit, recirculate, read, plain]);
    crate::is(Warns("parses what was emitted"), &[resubmit, recirculate]);
    let measured = ("ingress", "h.h.p = sm.packet_length[7:0];");
    let tagged = ("deparse", "pkt.emit(h.tag);");
    crate::is(Warns("let the packet's length (high) show"), &[measured, recirculate, tagged]);
}

#[test]
fn a_secret_request_for_a_clone_decides_that_it_leaves() {
    let text = |ingress| PSA.replace("INGRESS", ingress);
    let policy = "[labels]\n'psa_ingress_output_metadata_t.clone' = 'high'";
    program(&text("ostd.clone = h.a.v == 1;"), policy, Refuses("whether the packet leaves"));
    program(&text("ostd.clone = h.a.v == 1;"), "", Clean);
}

#[test]
fn a_clone_tells_of_the_request_that_made_it() {
    let egress = "inout psa_egress_output_metadata_t o) {\n        apply {";
    let text = PSA.replace("INGRESS", "ostd.clone = h.a.v == 1;").replace(
        egress,
        &format!("{egress} if (i.packet_path == PSA_PacketPath_t.CLONE_I2E) {{ h.a.v = 1; }}"),
    );
    let policy = "[labels]\n'psa_ingress_output_metadata_t.clone' = 'high'";
    let [_, warnings] = crate::judge(&text, policy, &ifc::Rules::builtin());
    assert!(warnings.iter().any(|it| it.contains("`i.packet_path`")), "{warnings:?}");
}

#[test]
fn a_label_on_what_a_block_only_reads_binds_no_later_block() {
    let egress = "inout psa_egress_output_metadata_t o) {\n        apply {";
    let text = PSA
        .replace("INGRESS", "")
        .replace(egress, &format!("{egress} h.a.v = (bit<8>) i.class_of_service;"));
    program(&text, "[labels]\n'ID.i.class_of_service' = 'high'", Clean);
    program(&text, "[labels]\n'I.ostd.class_of_service' = 'high'", Refuses("class_of_service"));
}

#[test]
fn egress_does_not_parse_the_bytes_that_a_resubmission_brought_back() {
    let policy = "[labels]\n'a_t.v' = 'high'";
    program(&PSA.replace("INGRESS", "ostd.resubmit = true;"), policy, Clean);
    program(&PSA.replace("INGRESS", "ostd.clone = true;"), policy, Warns("parsed again"));
}

const PSA: &str = "
    #include <psa.p4>
    header a_t { bit<8> v; }
    struct H { a_t a; }
    struct M { }
    parser IP(packet_in pkt, out H h, inout M m, in psa_ingress_parser_input_metadata_t i, in M a, in M b) {
        state start { pkt.extract(h.a); transition accept; }
    }
    control I(inout H h, inout M m, in psa_ingress_input_metadata_t i, inout psa_ingress_output_metadata_t ostd) {
        apply { INGRESS }
    }
    control ID(packet_out pkt, out M a, out M b, out M c, inout H h, in M m, in psa_ingress_output_metadata_t i) {
        apply { }
    }
    parser EP(packet_in pkt, out H h, inout M m, in psa_egress_parser_input_metadata_t i, in M a, in M b, in M c) {
        state start { transition accept; }
    }
    control E(inout H h, inout M m, in psa_egress_input_metadata_t i, inout psa_egress_output_metadata_t o) {
        apply { }
    }
    control ED(packet_out pkt, out M a, out M b, inout H h, in M m, in psa_egress_output_metadata_t i,
               in psa_egress_deparser_input_metadata_t d) { apply { } }
    PSA_Switch(IngressPipeline(IP(), I(), ID()), PacketReplicationEngine(),
               EgressPipeline(EP(), E(), ED()), BufferingQueueingEngine()) main;";
