//! Policy files.

use core_p4::{Lattice, Sink};
use frontend::{Error, Loaded, Policy};

use crate::{accepted, is_refusal, leaks, options, shows};

const PROGRAM: &str = "
    #include <v1model.p4>
    typedef bit<8> byte;
    header ipv4_t { byte ttl; bit<8> src; }
    struct headers { ipv4_t outer; ipv4_t[2] inner; }
    extern void mix(in bit<8> a, in bit<8> b, out bit<8> c);
    bit<8> draw() { return 1; }
    control Ingress(inout headers hdr, inout standard_metadata_t sm, out bit<8> x) {
        register<bit<8>>(4) cells;
        bit<8> scratch;
        action set(bit<8> value) { x = value; }
        apply { BODY }
    }";

fn with(policy: &str, body: &str) -> Result<Loaded, Error> {
    let mut options = options();
    options.policy = Some(Policy::from_toml("policy.toml", policy)?);
    frontend::parse(&PROGRAM.replace("BODY", body), &options)
}

#[test]
fn each_kind_of_path_labels_what_it_names_and_nothing_else() {
    for (path, secret, public) in [
        ("ipv4_t.src", "x = hdr.inner[0].src;", "x = hdr.outer.ttl;"),
        ("ipv4_t", "if (hdr.outer.isValid()) { x = 1; }", ""),
        ("byte", "x = hdr.outer.ttl;", "x = hdr.outer.src;"),
        ("headers.outer.src", "x = hdr.outer.src;", "x = hdr.inner[0].src;"),
        ("headers.inner.src", "x = hdr.inner[1].src;", "hdr.inner[0] = hdr.outer;"),
        ("Ingress.hdr.outer.ttl", "x = hdr.outer.ttl;", "x = hdr.outer.src;"),
        (
            "standard_metadata_t.ingress_port",
            "x = sm.ingress_port[7:0];",
            "x = sm.egress_port[7:0];",
        ),
        ("Ingress.scratch", "x = scratch;", "scratch = x;"),
        ("Ingress.cells", "cells.read(x, 0);", "cells.write(0, x);"),
        ("cells", "cells.read(x, 0);", "cells.write(0, x);"),
        ("draw", "x = draw();", ""),
        ("draw.return", "x = draw();", ""),
    ] {
        for key in [format!("'{path}'"), path.into()] {
            let policy = format!("[labels]\n{key} = 'high'");
            assert!(leaks(&accepted(with(&policy, secret))), "{path}");
            assert!(!leaks(&accepted(with(&policy, public))), "{path}");
        }
    }
    for path in ["set.value", "Ingress.set.value"] {
        assert!(leaks(&accepted(with(&format!("[labels]\n{path} = 'A'"), ""))));
    }
}

#[test]
fn labels_join_and_pcs_apply() {
    let loaded = accepted(with("[labels]\n'Ingress.v' = 'A'\n[pc]\nIngress = 'B'", "<bit, B> v;"));
    shows(&loaded, "<bit<1>, high> v;");
    shows(&loaded, "@pc(B) control Ingress");
}

#[test]
fn a_signature_replaces_the_worst_case() {
    let (labels, body) = ("[labels]\n'Ingress.scratch' = 'high'\n", "mix(x, scratch, x);");
    assert!(leaks(&accepted(with(labels, body))));
    let loaded = accepted(with(&format!("{labels}[externs]\nmix = ['a -> c']"), body));
    assert!(!leaks(&loaded));
    assert_eq!(loaded.program.externs.items()[0].flows[0].to, Sink::Param(2, vec![]));
}

#[test]
fn a_lattice_comes_in_three_spellings_and_must_agree_with_the_options() {
    for lattice in [
        "lattice = 'parties:x'",
        "lattice = ['low < x < high']",
        "[lattice]\norder = ['low < x < high']",
    ] {
        let policy = format!("format = 1\n{lattice}\n[labels]\nbyte = 'x'");
        assert_eq!(accepted(with(&policy, "")).lattice.size(), 3);
    }
    let given = |policy: &str| {
        let mut options = options().with_lattice(Lattice::two_point());
        options.policy = Some(Policy::from_toml("policy.toml", policy).unwrap());
        frontend::parse("", &options)
    };
    assert_eq!(accepted(given("lattice = ['low < high']")).lattice, Lattice::two_point());
    is_refusal(given("lattice = 'diamond'"), "'diamond'", "but `two-point` was asked for");
}

#[test]
fn nothing_misspelt_passes() {
    for (policy, at, message) in [
        ("[label]", "label", "did you mean `labels`?"),
        ("format = 3", "3", "formats 1 and 2"),
        ("[labels]\n'ipv4_t.scr' = 'high'", "'ipv4_t.scr'", "did you mean `ipv4_t.src`?"),
        ("[labels]\n'headers.outer.tll' = 'high'", "'headers.outer.tll'", "`headers.outer.ttl`?"),
        ("[labels]\nscratch = 'high'", "scratch", "did you mean `Ingress.scratch`?"),
        ("[labels]\n'ipv4_t.src.x' = 'high'", "'ipv4_t.src.x'", "names no type"),
        ("[labels]\nIngress = 'high'", "Ingress", "names no type"),
        ("[labels]\nbyte = 'hihg'", "'hihg'", "did you mean `high`?"),
        ("[labels]\nbyte = 1", "1", "expected a string"),
        ("[pc]\nIngres = 'A'", "Ingres", "did you mean `Ingress`?"),
        ("[externs]\n'register.raed' = []", "'register.raed'", "did you mean `register.read`?"),
        ("[externs]\nmix = ['a -> nothing']", "['a -> nothing']", "none of its parameters"),
        ("[externs]\nmix = ['a']", "['a']", "is not `inputs -> outputs`"),
    ] {
        is_refusal(with(policy, ""), at, message);
    }
    let error = with("\n[labels]\nnowhere = 'A'", "").unwrap_err();
    assert!(error.to_string().starts_with("policy.toml:3:1: "), "{error}");
}

/// A whole switch with these statements in its egress, under a policy that makes `path` secret.
fn switch_leaks(path: &str, egress: &str) -> bool {
    let text = format!(
        "#include <v1model.p4>
        struct H {{}} struct M {{ bit<9> key; bit<9> open; }}
        parser P(packet_in p, out H h, inout M m, inout standard_metadata_t sm) {{
            state start {{ transition accept; }}
        }}
        control Sum(inout H h, inout M m) {{ apply {{}} }}
        control In(inout H h, inout M m, inout standard_metadata_t sm) {{ apply {{}} }}
        control Out(inout H h, inout M m, inout standard_metadata_t sm) {{ apply {{ {egress} }} }}
        control D(packet_out p, in H h) {{ apply {{}} }}
        V1Switch(P(), Sum(), In(), Out(), Sum(), D()) main;"
    );
    let mut options = options();
    let policy = format!("[labels]\n'{path}' = 'high'");
    options.policy = Some(Policy::from_toml("policy.toml", &policy).unwrap());
    leaks(&accepted(frontend::parse(&text, &options)))
}

#[test]
fn a_field_that_one_block_holds_secret_is_so_for_the_next() {
    assert!(switch_leaks("In.m.key", "m.open = m.key;"));
    assert!(!switch_leaks("In.m.key", "m.key = m.open;"));
}

#[test]
fn the_port_in_egress_is_as_secret_as_its_choice_in_ingress() {
    for whole in ["standard_metadata_t", "In.sm"] {
        let (spec, group) = (format!("{whole}.egress_spec"), format!("{whole}.mcast_grp"));
        assert!(switch_leaks(&spec, "m.open = sm.egress_port;"));
        assert!(switch_leaks(&group, "m.open = sm.egress_rid[8:0];"));
        assert!(!switch_leaks(&spec, "m.open = sm.egress_rid[8:0];"));
    }
}
