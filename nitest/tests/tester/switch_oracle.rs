//! The judge of two runs of a switch, on runs that are spelled out.

use core_p4::Label;
use nitest::switch::{Runs, Scenario, Target, Unjudged};
use switch::{Arrival, Config};

const SWITCH: &str = "
    #include <v1model.p4>
    header h_t { @label(high) bit<8> s; bit<8> p; }
    header byte_t { bit<8> v; }
    header word_t { bit<16> v; }
    struct H { byte_t x; byte_t y; word_t z; h_t h; }
    struct M { }
    struct ear_t { @label(high) bit<8> cleared; }
    extern void tell(in bit<8> what);
    extern void whisper(in bit<8> what);
    parser P(packet_in pkt, out H h, inout M m, inout standard_metadata_t sm) {
        state start { pkt.extract(h.h); transition accept; }
    }
    control Skip(inout H h, inout M m) { apply { } }
    control I(inout H h, inout M m, inout standard_metadata_t sm) {
        register<bit<8>>(2) shown;
        register<bit<8>>(2) hidden;
        action set(bit<8> open, <bit<8>, high> closed) { }
        table t { key = { h.h.p: exact; } actions = { set; } }
        table u { key = { h.h.p: exact; } actions = { set; } }
        apply { bool secret = h.h.s == 1; t.apply(); u.apply(); INGRESS }
    }
    control E(inout H h, inout M m, inout standard_metadata_t sm) {
        apply { if (sm.egress_rid != 0) { h.h.p = sm.egress_rid[7:0]; } }
    }
    control D(packet_out pkt, in H h) { apply { pkt.emit(h); } }
    V1Switch(P(), Skip(), I(), E(), Skip(), D()) main;";

const POLICY: &str = "
    format = 2
    externs.whisper = ['what -> ear_t.cleared']
    inputs.hidden = 'high'";

fn target(ingress: &str, policy: &str) -> Target {
    let mut options = frontend::Options::default().with_architecture(v1model::ARCHITECTURE);
    options.policy =
        Some(frontend::Policy::from_toml("p", &format!("{POLICY}\n{policy}")).unwrap());
    let loaded = frontend::parse(&SWITCH.replace("INGRESS", ingress), &options).unwrap();
    Target::new(loaded.program, &loaded.lattice, &loaded.question).unwrap()
}

/// The outputs that differ where the secret is 0 and 1, under commands or JSON for each run.
fn judged(
    target: &Target,
    configs: [&str; 2],
    payloads: [usize; 2],
) -> Result<Vec<String>, Unjudged> {
    let (program, pipeline) = (&target.program, &target.pipeline);
    let sides = [0, 1].map(|side| {
        let config = match semantics::json::parse(configs[side]) {
            Ok(json) => Config::from_json(program, pipeline, &json).unwrap(),
            Err(_) => Config::from_commands(program, Some(pipeline), configs[side]).unwrap().0,
        };
        let bytes = [vec![side as u8, 0], vec![0; payloads[side]]].concat();
        Scenario::new(vec![Arrival::new(pipeline, 0, bytes)], config)
    });
    let differences = target.judge(&Runs::new(Label::BOTTOM, sides))?;
    Ok(differences.iter().map(|difference| target.name(difference.exposure)).collect())
}

#[test]
fn runs_are_alike_only_if_all_that_differs_is_hidden() {
    let target = target("", "");
    let first = "table_add t set 1 => 1 1\ntable_set_default t set 1 1";
    let against = |second: &str| judged(&target, [first, second], [0, 0]);
    let hidden = first.replace("1 1", "1 2") + "\nregister_write hidden 0 1";
    assert_eq!(against(&hidden), Ok(Vec::new()));
    assert_eq!(judged(&target, [first, first], [0, 1]), Err(Unjudged::Unlike));
    for (old, new) in [
        ("set 1 =>", "set 2 =>"),
        ("=> 1 1", "=> 2 1"),
        ("default t set 1", "default t set 2"),
        ("default t", "default u"),
        ("\n", "\ntable_add u set 1 => 1 1\n"),
        ("\n", "\ntable_set_default u set 1 1\n"),
        ("\n", "\nmirroring_add 1 1\n"),
        ("\n", "\nregister_write shown 0 1\n"),
    ] {
        assert_eq!(against(&first.replace(old, new)), Err(Unjudged::Unlike), "{new}");
    }
}

#[test]
fn each_output_that_differs_is_named() {
    for (ingress, expected) in [
        ("h.h.p = h.h.s;", &["`h.h.p`"][..]),
        ("if (secret) { h.z = { 0 }; }", &["whether a packet has `h.z`"]),
        ("if (!secret) { h.z = { 0 }; }", &["whether a packet has `h.z`"]),
        ("if (secret) { h.h.setInvalid(); }", &["whether a packet has `h.h`"]),
        ("if (secret) { h.x = { 1 }; } else { h.y = { 1 }; }", &[]),
        ("if (secret) { h.x = { 1 }; } else { h.y = { 2 }; }", &["whether a packet has `h.y`"]),
        ("if (secret) { h.x = { 1 }; } else { h.z = { 2 }; }", &["whether a packet has `h.x`"]),
        ("h.z = { 1 }; if (!secret) { h.x = { 1 }; }", &["whether a packet has `h.x`"]),
        ("if (secret) { truncate(2); }", &["the payload"]),
        ("sm.egress_spec = (bit<9>) h.h.s;", &["the port that a packet leaves on"]),
        ("if (secret) { mark_to_drop(sm); }", &["whether a packet leaves"]),
        ("digest<bit<8>>(1, h.h.s);", &["what the controller is told"]),
        ("if (secret) { log_msg(\"here\"); }", &["the log"]),
        ("tell(h.h.s);", &["a call of `tell`"]),
        ("whisper(h.h.s);", &[]),
    ] {
        assert_eq!(judged(&target(ingress, ""), ["", ""], [2, 2]).unwrap(), expected, "{ingress}");
    }
}

#[test]
fn copies_are_compared_in_any_order_and_then_port_by_port() {
    let groups = |policy: &str, lists: [&[(u32, u32)]; 2]| {
        let [first, second] = lists.map(|list| {
            let copy = |(port, rid): &(u32, u32)| serde_json::json!({ "egress_port": port, "instance": rid });
            list.iter().map(copy).collect::<Vec<_>>()
        });
        let config = serde_json::json!({ "multicast_group_entries": [
            { "multicast_group_id": 1, "replicas": first }, { "multicast_group_id": 2, "replicas": second }] });
        let target = target("sm.mcast_grp = secret ? 16w2 : 16w1;", policy);
        judged(&target, [&config.to_string(), &config.to_string()], [0, 0]).unwrap()
    };
    let swapped: [&[_]; 2] = [&[(1, 1), (1, 2)], &[(1, 2), (1, 1)]];
    assert_eq!(groups("", swapped), ["the order of the packets on a port"]);
    assert!(groups("outputs.'$drop' = 'high'", swapped).is_empty());
    assert!(groups("outputs.'$port' = 'high'", swapped).is_empty());
    assert!(groups("", [&[(1, 1), (2, 2)], &[(2, 2), (1, 1)]]).is_empty());
    assert_eq!(groups("", [&[(1, 1), (2, 2)], &[(2, 3), (1, 4)]]), ["`h.h.p`", "`h.h.p`"]);
}

#[test]
fn states_are_compared_cell_by_cell_however_they_were_filled() {
    let after = |ingress: &str| {
        let filled =
            |fill| format!(r#"{{"register_entries": [{{"register": "hidden", "fill": {fill}}}]}}"#);
        let target = target(ingress, "outputs.hidden = 'low'");
        judged(&target, [&filled(1), &filled(2)], [0, 0]).unwrap().len()
    };
    assert_eq!(after("hidden.write(0, 1); hidden.write(1, 1);"), 0);
    assert_eq!(after("hidden.write(0, 3); hidden.write(1, h.h.s);"), 1);
    assert_eq!(after("hidden.write(0, 3);"), 1);
}
