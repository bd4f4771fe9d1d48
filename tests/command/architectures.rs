//! Each way in which data leaves or returns, in each architecture.
//!
//! `tests/architectures/` has a skeleton for each, and a table of the parts that fill it. A case
//! leaks where `X` is a secret field, and is secure where it is a public one.

use crate::switch::{PLAIN, Parts, SECRET, assert_saved};
use crate::{Desk, Ran, files_below, repository};

const LABELS: &str = "format = 2\n[labels]\n'a_t.sec' = 'high'\n";

fn desk(architecture: &str, parts: &toml::Table, field: &str) -> Desk {
    let folder = repository("tests/architectures");
    let mut text = std::fs::read_to_string(folder.join(format!("{architecture}.p4"))).unwrap();
    let mut policy = LABELS.to_string();
    for (name, part) in parts {
        let (part, place) = (part.as_str().unwrap(), format!("/*{name}*/"));
        if name == "observed" {
            policy += &format!("[outputs]\n'{part}' = 'low'\n");
            continue;
        }
        assert!(text.contains(&place), "{architecture} has no {place}");
        text = text.replace(&place, &part.replace('X', field));
    }
    let mut desk =
        Desk::new().with("s.p4", text).with("p.toml", policy).with("labels.toml", LABELS);
    for file in files_below(&folder.join("include"), ".p4") {
        let name = file.file_name().unwrap().to_str().unwrap();
        desk = desk.with(name, std::fs::read(&file).unwrap());
    }
    desk
}

fn each_way_is_followed(architecture: &str) {
    let table = repository(&format!("tests/architectures/{architecture}.toml"));
    let cases: toml::Table = std::fs::read_to_string(table).unwrap().parse().unwrap();
    assert!(cases.len() > 8);
    for (name, parts) in &cases {
        println!("{name}");
        let parts = parts.as_table().unwrap();
        let leaking = desk(architecture, parts, "hdr.a.sec");
        leaking.p4ni("leak s.p4 -I . --switch --policy p.toml --time 60s --out found").exits(1);
        assert_saved(&leaking.path("s.p4"), &leaking.path("found"));
        let checked = leaking.p4ni("check s.p4 -I . --policy labels.toml");
        assert!(
            checked.status == 1 || checked.status == 0 && checked.err.contains("`p4ni prove`"),
            "{checked:?}"
        );
        leaking.p4ni("prove s.p4 -I . --policy p.toml").exits(1);
        desk(architecture, parts, "hdr.a.pub").p4ni("prove s.p4 -I . --policy p.toml").exits(0);
    }
}

#[test]
fn psa() {
    each_way_is_followed("psa");
}

#[test]
fn tofino() {
    each_way_is_followed("tna");
}

#[test]
fn pna() {
    each_way_is_followed("pna");
}

/// `check` on a skeleton with each of some texts in the place of another.
fn check_changed(architecture: &str, changes: &[(&str, &str)]) -> Ran {
    let desk = desk(architecture, &toml::Table::new(), "");
    let mut text = desk.read("s.p4");
    for (old, new) in changes {
        assert!(text.contains(old), "no {old}");
        text = text.replace(old, new);
    }
    desk.with("s.p4", text).p4ni("check s.p4 -I . --policy labels.toml")
}

#[test]
fn check_warns_where_egress_parses_a_clone_by_other_rules() {
    let quiet = ("pkt.emit(hdr);", "");
    let sent = ("send_to_port(ostd, (PortId_t) 1);", "ostd.drop = false;");
    assert_eq!(check_changed("psa", &[quiet, sent]).exits(0).err, "");
    let cloned =
        check_changed("psa", &[quiet, sent, ("/*ingress*/", "ostd.clone = true;")]).exits(0);
    assert!(cloned.err.contains("has the packet parsed again"), "{cloned:?}");
}

#[test]
fn check_warns_where_egress_may_parse_a_secret_payload() {
    let first = "ParseIn(packet_in pkt";
    let changes = [
        (first, "ParseIn(@label(high) packet_in pkt"),
        ("pkt.extract(hdr.a); /*parser*/", ""),
        ("pkt.emit(hdr);", ""),
    ];
    let ran = check_changed("psa", &changes).exits(0);
    assert!(ran.err.contains("`ParseOut` may read the secret (high) payload"), "{ran:?}");
}

#[test]
fn check_follows_the_type_of_a_digest_that_no_if_tests() {
    let changes = |value| {
        [
            (
                "inout ingress_intrinsic_metadata_for_deparser_t",
                "@label(high) inout ingress_intrinsic_metadata_for_deparser_t",
            ),
            ("/*ingress*/", value),
            ("/*deparser_locals*/", "Digest<meta_t>() learn;"),
            ("/*deparser*/", "learn.pack({ 1 });"),
        ]
    };
    check_changed("tna", &changes("if (hdr.a.sec == 1) { dprsr.digest_type = 1; }"))
        .exits(1)
        .says("whether the controller is told");
    check_changed("tna", &changes("")).exits(0);
}

#[test]
fn a_register_action_starts_from_the_first_value_and_a_polynomial_is_the_crc_it_names() {
    let parts = toml::toml! {
        locals = "Register<bit<8>, bit<8>>(2, 5) last;
            RegisterAction<bit<8>, bit<8>, bit<8>>(last) swap = {
                void apply(inout bit<8> value, out bit<8> old) { old = value; value = hdr.a.pub; }
            };
            CRCPolynomial<bit<16>>(0x1021, false, false, false, 0xFFFF, 0) poly;
            Hash<bit<8>>(HashAlgorithm_t.CUSTOM, poly) spread;"
        ingress = "hdr.a.out1 = swap.execute(1); hdr.a.sec = spread.get({ 72w0x313233343536373839 });"
    };
    // CRC-16/CCITT-FALSE of "123456789" is 0x29B1.
    let script = "packet 0 070000 aa\nexpect 1 07b105 aa $\npacket 0 080000\nexpect 1 08b107 $\n";
    desk("tna", &parts, "").with("t.stf", script).p4ni("stf s.p4 t.stf -I .").exits(0);
}

#[test]
fn commands_write_and_reset_a_register_that_has_a_first_value() {
    let parts = toml::toml! {
        locals = "Register<bit<8>, bit<8>>(2, 5) cells;"
        ingress = "hdr.a.out1 = cells.read(hdr.a.pub);"
    };
    let script = "packet 0 000000\nexpect 1 000009 $\npacket 0 010000\nexpect 1 010005 $\n\
        register_reset cells\npacket 0 000000\nexpect 1 000005 $\n";
    for architecture in ["psa", "tna"] {
        let desk = desk(architecture, &parts, "").with("t.stf", script);
        let desk = desk.with("c.txt", "register_write cells 0 9");
        desk.p4ni("stf s.p4 t.stf -I . --entries c.txt").exits(0);
    }
    let desk = desk("tna", &parts, "").with("t.stf", script).with("c.txt", "mirroring_add 1 512");
    desk.p4ni("stf s.p4 t.stf -I . --entries c.txt").exits(2).says("does not fit");
}

#[test]
fn a_checksum_starts_afresh_with_its_control_and_subtracts_word_by_word() {
    let helper = "control Sum(in bit<16> word, out bit<8> low) {
        InternetChecksum() sum;
        apply { sum.add(word); low = sum.get_state()[7:0]; }
    }
    control In(";
    let parts = toml::toml! {
        locals = "Sum() sum; InternetChecksum() rest;"
        ingress = "sum.apply(3, hdr.a.out1); sum.apply(4, hdr.a.out1);
            rest.subtract({ 16w1, 16w0xFFFE }); hdr.a.pub = rest.get_state()[7:0];"
    };
    let desk = desk("psa", &parts, "");
    let text = desk.read("s.p4").replace("control In(", helper);
    let desk = desk.with("s.p4", text).with("t.stf", "packet 0 000000\nexpect 1 ff0004 $\n");
    desk.p4ni("stf s.p4 t.stf").exits(0);
}

#[test]
fn a_verdict_says_that_it_takes_no_count_of_bytes() {
    let verdict = |kind: &str| {
        let locals = format!("Meter<bit<8>>(2, PSA_MeterType_t.{kind}) rate;");
        let parts = toml::toml! { locals = locals };
        desk("psa", &parts, "").p4ni("prove s.p4 --policy p.toml").exits(0).out
    };
    assert!(verdict("BYTES").contains("learns nothing of a packet's length"));
    assert!(!verdict("PACKETS").contains("learns nothing of a packet's length"));
}

/// A port in just one of the two sets is parsed into a secret field, and then into a public one.
#[test]
fn value_sets_of_one_name_in_two_parsers_are_two_sets() {
    let desk = desk("psa", &toml::Table::new(), "");
    let states = "value_set<bit<8>>(1) long;
        state start { transition select(pkt.lookahead<bit<8>>()) { long: known; default: other; } }
        state other { pkt.extract(hdr.b); transition accept; }
        state known {";
    let text = desk.read("s.p4").replace("state start {", states);
    let text =
        text.replace("struct headers_t {", "header b_t { bit<24> all; } struct headers_t { b_t b;");
    let desk = desk.with("s.p4", text);
    desk.p4ni("prove s.p4 --policy p.toml --out found").exits(1).says("value set ParseIn.long");
    assert_saved(&desk.path("s.p4"), &desk.path("found"));
    let desk = desk.with("both.txt", "pvs_add long 7").with("one.txt", "pvs_add ParseIn.long 7");
    desk.p4ni("prove s.p4 --policy p.toml --entries both.txt").exits(0);
    desk.p4ni("prove s.p4 --policy p.toml --entries one.txt").exits(1);
}

#[test]
fn the_outside_tells_instances_and_types_of_struct_apart_but_not_call_sites() {
    let policy = "[externs]\n'Line.send' = ['what -> public']\ntell = ['what -> public']";
    for (yes, no, status) in [
        ("a.send(1)", "b.send(1)", 1),
        ("a.send(1)", "a.send(1)", 0),
        ("tell((s_t) { 1 })", "tell((t_t) { 1 })", 1),
        ("tell((s_t) { 1 })", "tell((s_t) { 1 })", 0),
    ] {
        let text = format!(
            "struct s_t {{ bit<8> x; }} struct t_t {{ bit<8> x; }}
            extern Line {{ Line(); void send(in bit<8> what); }}
            extern void tell<T>(in T what);
            control C(in <bool, high> hi) {{
                Line() a; Line() b;
                apply {{ if (false) {{ tell((s_t) {{ 0 }}); }} if (hi) {{ {yes}; }} else {{ {no}; }} }}
            }}"
        );
        let desk = Desk::new().with("c.p4", text).with("p.toml", policy);
        desk.p4ni("prove c.p4 --policy p.toml").exits(status);
        desk.p4ni("leak c.p4 --policy p.toml --time 100ms").exits(status);
    }
}

#[test]
fn what_a_description_leaves_out_is_refused_by_name() {
    let pipe = "Pipeline(ParseIn(), In(), DeparseIn(), ParseOut(), Out(), DeparseOut())";
    let desk = desk("tna", &toml::Table::new(), "");
    let declarations = desk.read("tofino1_base.p4").replace("pipe0", "pipe0, Pipeline<H, M> pipe1");
    let second = "control Other(packet_out pkt, inout headers_t hdr, in meta_t meta, in egress_intrinsic_metadata_for_deparser_t d) { apply { } }\n";
    let both = format!("{second}Switch({pipe}, {})", pipe.replace("DeparseOut", "Other"));
    let text = desk.read("s.p4").replace(&format!("Switch({pipe})"), &both);
    let desk = desk.with("s.p4", text).with("tofino1_base.p4", declarations);
    desk.p4ni("prove s.p4 -I . --policy p.toml").exits(2);
    desk.p4ni("leak s.p4 -I . --switch --policy p.toml")
        .exits(2)
        .says("pipes run different pipelines");
}

#[test]
fn check_warns_of_each_leak_that_breaks_no_label() {
    let table = std::fs::read_to_string(repository("tests/architectures/warned.toml")).unwrap();
    for (name, case) in &table.parse::<toml::Table>().unwrap() {
        println!("{name}");
        let list = |key: &str| case.get(key).and_then(toml::Value::as_array).into_iter().flatten();
        let change = |text: String, pair: &toml::Value| {
            let [old, new] = [0, 1].map(|at| pair[at].as_str().unwrap());
            assert!(text.contains(old), "no {old}");
            text.replacen(old, new, 1)
        };
        let mut policy = LABELS.to_string();
        for path in list("labels") {
            policy += &format!("{path} = 'high'\n");
        }
        let architecture = case["architecture"].as_str().unwrap();
        let desk = desk(architecture, &toml::Table::new(), "").with("p.toml", policy);
        let mut quiet = list("changes").fold(desk.read("s.p4"), change);
        if architecture == "tna" {
            quiet = quiet.replace("emit(hdr);", "emit(hdr.bridged);");
            quiet = quiet.replace("emit(hdr.a);", "emit(hdr.bridged);");
        }
        let leaking = change(quiet.clone(), &case["cause"]);
        let desk = desk.with("quiet.p4", quiet).with("leaking.p4", leaking);

        assert_eq!(desk.p4ni("check quiet.p4 -I . --policy p.toml").exits(0).err, "");
        desk.p4ni("prove quiet.p4 -I . --policy p.toml").exits(0);
        let checked = desk.p4ni("check leaking.p4 -I . --policy p.toml").exits(0);
        assert!(checked.err.contains(case["says"].as_str().unwrap()), "{checked:?}");
        desk.p4ni("prove leaking.p4 -I . --policy p.toml").exits(1);
    }
}

#[test]
fn check_warns_where_a_secret_drops_some_copies_of_a_multicast() {
    let policy = format!("{SECRET}'standard_metadata_t.egress_spec' = 'high'\n");
    let checked = |ingress, egress: &str| {
        let egress = &format!("{egress} if (hdr.a.sec == hdr.a.pub) {{ sm.egress_spec = 511; }}");
        let desk = Parts { ingress, egress, ..PLAIN }.desk(&policy);
        let warnings = desk.p4ni("check s.p4 --policy p.toml").exits(0).err;
        (warnings, desk.p4ni("prove s.p4 --policy p.toml").status)
    };
    let (copies, shown) = ("sm.mcast_grp = 1;", "hdr.a.pub = sm.egress_rid[7:0];");
    let (warnings, verdict) = checked(copies, shown);
    assert!(warnings.contains("`sm.egress_rid` (low)") && verdict == 1, "{warnings}");
    assert_eq!(checked(copies, ""), (String::new(), 0));
    assert_eq!(checked("", shown), (String::new(), 0));
}

#[test]
fn check_warns_where_a_secret_makes_a_copy_that_is_not_truncated() {
    let policy = format!("{SECRET}'standard_metadata_t.mcast_grp' = 'high'\n");
    let ingress = "truncate(1); sm.mcast_grp = (bit<16>) hdr.a.sec;";
    let desk = Parts { ingress, ..PLAIN }.desk(&policy);
    let checked = desk.p4ni("check s.p4 --policy p.toml").exits(0);
    assert!(checked.err.contains("the length of the packet that leaves"), "{checked:?}");
    desk.p4ni("prove s.p4 --policy p.toml").exits(1);
}
