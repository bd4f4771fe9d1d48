//! `leak --switch`: the property at the boundary, its policies, and its witnesses.

use std::path::Path;

use crate::{Desk, Ran, files_below, on_file, repository};

/// A whole v1model program from the few parts that a test cares about.
#[derive(Clone, Copy)]
pub struct Parts<'t> {
    pub declarations: &'t str,
    /// The fields of the headers after `a`.
    pub headers: &'t str,
    /// The rest of the parser, after `a` is extracted.
    pub parser: &'t str,
    pub locals: &'t str,
    pub ingress: &'t str,
    pub egress: &'t str,
    pub deparser: &'t str,
}

pub const PLAIN: Parts = Parts {
    declarations: "",
    headers: "",
    parser: "transition accept;",
    locals: "",
    ingress: "",
    egress: "",
    deparser: "apply { pkt.emit(hdr); }",
};

/// `a_t.sec` is secret, and may leave where it came.
pub const SECRET: &str = "[labels]\n'a_t.sec' = 'high'\n";

impl Parts<'_> {
    pub fn text(self) -> String {
        let Self { declarations, headers, parser, locals, ingress, egress, deparser } = self;
        format!(
            "#include <v1model.p4>
header a_t {{ bit<8> pub; bit<8> sec; }}
header b_t {{ bit<8> x; }}
{declarations}
struct headers_t {{ a_t a; {headers} }}
struct meta_t {{ @field_list(1) bit<8> m; }}
parser Parse(packet_in pkt, out headers_t hdr, inout meta_t meta, inout standard_metadata_t sm) {{
    state start {{ pkt.extract(hdr.a); {parser} }}
}}
control Skip(inout headers_t hdr, inout meta_t meta) {{ apply {{ }} }}
control Ingress(inout headers_t hdr, inout meta_t meta, inout standard_metadata_t sm) {{
    {locals} apply {{ {ingress} }}
}}
control Egress(inout headers_t hdr, inout meta_t meta, inout standard_metadata_t sm) {{ apply {{ {egress} }} }}
control Deparse(packet_out pkt, in headers_t hdr) {{ {deparser} }}
V1Switch(Parse(), Skip(), Ingress(), Egress(), Skip(), Deparse()) main;\n"
        )
    }

    pub fn desk(self, policy: &str) -> Desk {
        Desk::new().with("s.p4", self.text()).with("p.toml", format!("format = 2\n{policy}"))
    }

    fn leak(self, policy: &str, flags: &str) -> Ran {
        self.desk(policy).p4ni(&format!("leak s.p4 --switch --policy p.toml {flags}"))
    }

    /// The witness must name this output, replay, and pass as tests if it has any.
    #[track_caller]
    fn leaks(self, policy: &str, output: &str) -> Ran {
        let desk = self.desk(policy);
        let ran = desk.p4ni("leak s.p4 --switch --policy p.toml --time 30s --out found").exits(1);
        assert_saved(&desk.path("s.p4"), &desk.path("found"));
        ran.says(output)
    }

    #[track_caller]
    fn holds(self, policy: &str) {
        self.leak(policy, "--time 100ms").exits(0).says("No leak found");
    }
}

#[track_caller]
pub fn assert_saved(program: &Path, folder: &Path) {
    let witnesses = files_below(folder, ".json");
    assert!(!witnesses.is_empty());
    witnesses.iter().for_each(|saved| drop(on_file("replay", saved, "").exits(1)));
    for test in files_below(folder, ".stf") {
        let mut stf = std::process::Command::new(crate::BINARY);
        Ran::of(stf.arg("stf").arg(program).arg(test)).exits(0);
    }
}

#[test]
fn every_switch_gets_its_verdict_and_every_witness_replays() {
    let programs = files_below(&repository("tests/switches"), ".p4");
    assert!(programs.len() > 30);
    for program in programs {
        let desk = Desk::new();
        let mut leak = std::process::Command::new(crate::BINARY);
        leak.arg("leak").arg(&program).args(["--switch", "--out"]).arg(desk.path("found"));
        for (flag, extension) in [("--policy", "toml"), ("--entries", "json")] {
            if program.with_extension(extension).exists() {
                leak.arg(flag).arg(program.with_extension(extension));
            }
        }
        if std::fs::read_to_string(&program).unwrap().starts_with("// leak") {
            Ran::of(leak.args(["--time", "30s"])).exits(1).says("<- differs");
            assert_saved(&program, &desk.path("found"));
            assert_ne!(files_below(&desk.path("found"), "-2.stf").len(), 0, "{program:?}");
        } else {
            Ran::of(leak.args(["--time", "100ms"])).exits(0).says("Secret: ").says("Observed: ");
        }
    }
}

#[test]
fn a_label_comes_from_the_way_to_the_deparsers_parameter_and_never_from_a_local() {
    let headers = "b_t open; @label(high) b_t shut;";
    let helper = "void put(packet_out p, @label(high) in b_t b) { p.emit(b); }";
    let deparser = "apply { put(pkt, hdr.open); put(pkt, hdr.shut); }";
    let both = Parts { declarations: helper, headers, deparser, ..PLAIN };
    Parts { ingress: "hdr.shut = { hdr.a.sec }; hdr.open = { 1 };", ..both }.holds(SECRET);
    Parts { ingress: "hdr.open = { hdr.a.sec }; hdr.shut = { 1 };", ..both }
        .leaks(SECRET, "`hdr.open.x`");

    let filled = Parts { headers, ingress: "hdr.shut = { hdr.a.sec }; hdr.open = { 1 };", ..PLAIN };
    Parts { deparser: "apply { pkt.emit(hdr.a.pub == 1 ? hdr.open : hdr.shut); }", ..filled }
        .holds(SECRET);
    Parts { deparser: "apply { @label(high) b_t copy = hdr.shut; pkt.emit(copy); }", ..filled }
        .leaks(SECRET, "`copy.x`");
}

#[test]
fn an_input_is_secret_by_its_way_through_a_sub_parser() {
    let parts = Parts {
        declarations: "parser One(packet_in p, out b_t b) { state start { p.extract(b); transition accept; } }",
        headers: "b_t first; b_t second;",
        parser: "One.apply(pkt, hdr.first); One.apply(pkt, hdr.second); transition accept;",
        ..PLAIN
    };
    let policy =
        "[inputs]\n'headers_t.second.x' = 'high'\n[outputs]\n'Deparse.hdr.second' = 'high'";
    Parts { ingress: "hdr.a.pub = hdr.first.x;", ..parts }.holds(policy);
    Parts { ingress: "hdr.a.pub = hdr.second.x;", ..parts }.leaks(policy, "`hdr.a.pub`");
}

#[test]
fn a_when_must_hold_for_an_input_to_be_secret() {
    let policy = "[inputs]\n'a_t.sec' = { label = 'high', when = 'hdr.a.pub == 7' }\n[outputs]\n'a_t.sec' = 'high'";
    Parts { ingress: "if (hdr.a.pub != 7) { sm.egress_spec = (bit<9>) hdr.a.sec; }", ..PLAIN }
        .holds(policy);
    Parts { ingress: "sm.egress_spec = (bit<9>) hdr.a.sec;", ..PLAIN }
        .leaks(policy, "the port that a packet leaves on");
}

#[test]
fn where_drop_is_hidden_the_fewer_packets_must_be_among_the_more() {
    let policy = &format!("{SECRET}[outputs]\n'$drop' = 'high'");
    let cloned = "if (hdr.a.sec == 1) { clone(CloneType.I2E, 1); }";
    Parts { ingress: cloned, ..PLAIN }.holds(policy);
    Parts { ingress: cloned, ..PLAIN }.leaks(SECRET, "whether a packet leaves");
    let swapped =
        "if (hdr.a.sec == 1) { clone(CloneType.I2E, 1); mark_to_drop(sm); } hdr.a.pub = 9;";
    Parts { ingress: swapped, ..PLAIN }.leaks(policy, "`hdr.a.pub`");
}

#[test]
fn the_order_on_one_port_is_seen() {
    let egress = "if (sm.instance_type == 0) { clone(CloneType.E2E, 1); }
        hdr.a.pub = (sm.instance_type == 0) == (hdr.a.sec == 1) ? 8w1 : 8w2;";
    let desk = Parts { egress, ..PLAIN }.desk(SECRET).with(
        "e.json",
        r#"{ "table_entries": [], "clone_session_entries": [{ "clone_session_id": 1, "replicas": [{ "egress_port": 0 }] }] }"#,
    );
    desk.p4ni("leak s.p4 --switch --policy p.toml --entries e.json --time 30s")
        .exits(1)
        .says("the order of the packets");
}

#[test]
fn a_release_cuts_one_wire_and_no_more() {
    let locals = "action blur(inout a_t a) { a.pub = a.sec & 1; } action again() { blur(hdr.a); }";
    let policy = |path: &str| format!("[inputs]\n'a_t.sec' = 'high'\n[release]\n'{path}' = 'low'");
    let wiped = Parts { locals, ingress: "again(); hdr.a.sec = 0;", ..PLAIN };
    for path in ["blur", "Ingress.blur", "Ingress.again", "Ingress.again.blur"] {
        wiped.holds(&policy(path));
        // The argument is copied out whole, but its secret was never written.
        Parts { ingress: "again();", ..wiped }.leaks(&policy(path), "`hdr.a.sec`");
    }
    Parts { ingress: "again(); blur(hdr.a); hdr.a.sec = 0;", ..wiped }
        .leaks(&policy("again.blur"), "`hdr.a.pub`");
    Parts { ingress: "if (hdr.a.sec > 1) { again(); } hdr.a.sec = 0;", ..wiped }
        .leaks(&policy("again"), "`hdr.a.pub`");
}

#[test]
fn every_kind_of_input_can_be_the_secret() {
    let input = |path: &str| format!("[inputs]\n'{path}' = 'high'");
    let table = "action set(bit<8> v) { hdr.a.pub = v; } table t { key = { hdr.a.pub : lpm; } actions = { set; } }";
    Parts { locals: table, ingress: "t.apply();", ..PLAIN }.leaks(&input("Ingress.set.v"), "set(");
    Parts { locals: "register<bit<8>>(1024) r;", ingress: "r.read(hdr.a.pub, 2);", ..PLAIN }
        .leaks(&input("Ingress.r"), "first state");
    Parts { ingress: "hdr.a.pub = (bit<8>) sm.ingress_port;", ..PLAIN }
        .leaks(&input("standard_metadata_t.ingress_port"), "an STF test of each");
    Parts { egress: "hdr.a.pub = (bit<8>) sm.deq_qdepth;", ..PLAIN }.leaks(
        &input("Egress.sm.deq_qdepth"),
        "no STF test, since STF cannot set `standard_metadata_t.deq_qdepth`",
    );
    PLAIN.leaks(&input("$payload"), "the payload");
    Parts {
        declarations: "extern void key(@label(high) out bit<8> k);",
        ingress: "key(hdr.a.pub);",
        ..PLAIN
    }
    .leaks("", "STF cannot say what the extern `key` does");
}

#[test]
fn every_kind_of_notice_is_an_output_that_can_be_cleared() {
    let cleared = |name: &str| format!("{SECRET}[outputs]\n'{name}' = 'high'");
    let log = Parts { ingress: "log_msg(\"{}\", { hdr.a.sec });", ..PLAIN };
    log.leaks(SECRET, "the log");
    log.holds(&cleared("$log"));
    let note = Parts {
        declarations: "struct note_t { bit<8> who; }",
        ingress: "digest<note_t>(1, { hdr.a.sec });",
        ..PLAIN
    };
    note.holds(&cleared("note_t.who"));
    Parts { ingress: "digest<note_t>(1, { hdr.a.sec }); digest<note_t>(1, { 0 });", ..note }
        .holds(SECRET);
    let timed =
        "table t { key = { hdr.a.sec : exact; } actions = { NoAction; } support_timeout = true; }";
    Parts { locals: timed, ingress: "t.apply();", ..PLAIN }.leaks(SECRET, "hit in Ingress.t");
    Parts { locals: timed, ingress: "t.apply();", ..PLAIN }.holds(&cleared("$digest"));
    Parts { declarations: "extern void send(in bit<8> v);", ingress: "send(hdr.a.sec);", ..PLAIN }
        .leaks(SECRET, "a call of `send`");
}

#[test]
fn draws_are_public_and_a_leak_that_needs_one_has_no_test() {
    Parts { ingress: "random(hdr.a.pub, 0, 255);", ..PLAIN }.holds(SECRET);
    Parts { ingress: "random(hdr.a.pub, 0, 255); hdr.a.pub = hdr.a.pub + hdr.a.sec;", ..PLAIN }
        .leaks(SECRET, "no STF test");
    let metered = "m.execute_meter(0, meta.m); if (meta.m == 2) { hdr.a.pub = hdr.a.sec; }";
    Parts { locals: "meter(1, MeterType.packets) m;", ingress: metered, ..PLAIN }
        .leaks(SECRET, "meter colours");
}

#[test]
fn the_search_reaches_a_deep_state_a_value_set_and_a_reply() {
    let deep = "transition select(hdr.a.pub) { 0x81: tag; default: accept; } }
        state tag { pkt.extract(hdr.tags.next); transition select(hdr.tags.last.x) { 0x81: tag; 0x47: last; default: accept; } }
        state last { transition select(pkt.lookahead<bit<32>>()) { 0xC0FFEE00 &&& 0xFFFFFF00: deepest; default: accept; } }
        state deepest { pkt.extract(hdr.b); transition accept;";
    let ingress = "if (hdr.b.isValid() && hdr.tags[2].isValid()) { hdr.b.x = hdr.a.sec; }";
    Parts { headers: "b_t[4] tags; b_t b;", parser: deep, ingress, ..PLAIN }
        .leaks(SECRET, "hdr.tags[2].x");

    let flows = Parts {
        declarations: "header flow_t { bit<32> from; bit<32> to; }",
        headers: "flow_t f;",
        parser: "pkt.extract(hdr.f); transition accept;",
        locals: "register<bit<8>>(65536) open; bit<32> at;",
        ingress: "if (hdr.f.from > 1000 && hdr.f.to > 1000 && hdr.f.from != hdr.f.to) {
            if (sm.ingress_port == 1) { hash(at, HashAlgorithm.crc16, 32w0, { hdr.f.from, hdr.f.to }, 32w65536); open.write(at, hdr.a.sec); }
            else { hash(at, HashAlgorithm.crc16, 32w0, { hdr.f.to, hdr.f.from }, 32w65536); open.read(hdr.a.pub, at); } }",
        ..PLAIN
    };
    flows.leaks(SECRET, "packet 2 out");
    flows.leak(SECRET, "--packets 1 --time 100ms").exits(0).says("one packet");
}

#[test]
fn a_bad_policy_or_entry_gets_its_place_and_cause() {
    let parts = Parts { locals: "register<bit<8>>(1) r;", ingress: "r.write(0, 1);", ..PLAIN };
    for (policy, cause) in [
        ("[inputs]\n'meta_t.m' = 'high'", "an input is a field that the first parser extracts"),
        ("[inputs]\n'Ingress.hdr.a.sec' = 'high'", "did you mean `a_t.sec`?"),
        ("[inputs]\n'$port' = 'high'", "names nothing that comes into the switch"),
        ("[inputs]\n'b_t.x' = 'high'", "names nothing that comes into the switch"),
        ("[outputs]\n'standard_metadata_t.egress_spec' = 'high'", "where a packet goes is `$port`"),
        ("[outputs]\n'$prot' = 'high'", "did you mean `$port`?"),
        ("[release]\n'Ingress.nothing' = 'low'", "names no table, action, function or extern"),
        ("[inputs]\nr = { label = 'high', when = 'true' }", "cannot have a `when`"),
        (
            "[inputs]\n'a_t.sec' = { label = 'high', when = 'hdr.a.nope == 1' }",
            "over the parameters of `Ingress`",
        ),
    ] {
        parts.leak(policy, "").exits(2).says("p.toml:3:").says(cause);
    }
    for (entries, cause) in [
        (
            r#"{ "multicast_group_entries": [{ "multicast_group_id": 1, "replicas": [{ "egress_port": 512 }] }] }"#,
            "at `multicast_group_entries[0].replicas[0].egress_port`",
        ),
        (r#"{ "clone_session_entries": [{ "replicas": [] }] }"#, "`clone_session_id` is missing"),
        (
            r#"{ "register_entries": [{ "register": "r", "cells": [{ "index": 1, "value": 1 }] }] }"#,
            "has only 1 cells",
        ),
    ] {
        parts
            .desk(SECRET)
            .with("e.json", entries)
            .p4ni("leak s.p4 --switch --policy p.toml --entries e.json")
            .exits(2)
            .says(cause);
    }
}

#[test]
fn what_cannot_be_judged_is_refused_and_what_was_not_run_is_said() {
    Parts { ingress: "resubmit_preserving_field_list(1);", ..PLAIN }
        .leak(SECRET, "--time 100ms")
        .exits(2)
        .says("limit of 64 passes");
    PLAIN
        .desk("[inputs]\n'a_t.sec' = 'high'")
        .p4ni("leak s.p4 --policy p.toml --control Ingress")
        .exits(2)
        .says("--control is for a control alone");
    Desk::new()
        .with("c.p4", crate::LEAKY)
        .p4ni("leak c.p4 --switch")
        .exits(2)
        .says("no pipeline to run");
    assert!(PLAIN.leak("", "").exits(0).err.contains("no secret comes into this switch"));
    PLAIN
        .desk(SECRET)
        .p4ni("leak s.p4 --policy p.toml --time 100ms")
        .exits(0)
        .says("`--switch` runs the whole package")
        .says("Secret: ");
}

#[test]
fn a_saved_witness_replays_unless_its_runs_were_never_alike() {
    let saved = repository("tests/stored/format-2/switch-witness.json");
    on_file("replay", &saved, "").exits(1).says("multicast group 1");
    let mut json: serde_json::Value =
        serde_json::from_slice(&std::fs::read(saved).unwrap()).unwrap();
    json["runs"][1]["packets"][0]["port"] = 77.into();
    Desk::new()
        .with("w.json", json.to_string())
        .p4ni("replay w.json")
        .exits(2)
        .says("apart from the start");
}

#[test]
fn a_lone_control_shows_an_enum_by_name() {
    let text = "#include <v1model.p4>\ncontrol C(@label(high) in bit<32> s) { apply { clone(CloneType.E2E, s); } }";
    Desk::new().with("c.p4", text).p4ni("leak c.p4").exits(1).says("clone(CloneType.E2E, ");
}

#[test]
fn what_a_helper_emits_has_the_label_of_the_arm_that_it_was_given() {
    let parts = |deparser| Parts {
        declarations: "void put(packet_out pkt, in b_t part) { pkt.emit(part); }",
        headers: "b_t open; b_t hidden;",
        parser: "pkt.extract(hdr.open); pkt.extract(hdr.hidden); transition accept;",
        deparser,
        ..PLAIN
    };
    let policy = "[labels]\n'headers_t.hidden.x' = 'high'\n";
    parts("apply { put(pkt, hdr.a.pub == 0 ? hdr.hidden : hdr.open); }").holds(policy);
    parts("apply { put(pkt, hdr.hidden.x == 0 ? hdr.hidden : hdr.open); }")
        .leaks(policy, "hdr.open");
}
