//! TNA: two pipelines, whose deparsers ask for mirrors, resubmissions and digests.
//!
//! The first byte that egress parses says where its packet came from, so that a mirror from egress
//! is not mirrored again.

use super::Writer;
use super::dialect::Reach::{Plain, Returns, Shows};
use super::dialect::Use::{Byte, Set, Test};
use super::dialect::{CONTROLS, DEPARSERS, Dialect, Kind, Object, Standard};

pub(crate) const TNA: Dialect = Dialect {
    types: &[&TOLD_IN, &PARSED_IN, &ASKED_IN, &MANAGER, &TOLD_OUT, &PARSED_OUT, &ASKED_OUT],
    objects: OBJECTS,
    has_secret_ports: true,
    may_return: false,
    write,
};

const OBJECTS: &[Object] = &[
    Object {
        kinds: CONTROLS,
        reach: Plain,
        declared: "%lRegister<bit<8>, bit<8>>(2, 1) %x;",
        calls: &[
            "%lRegisterAction<bit<8>, bit<8>, bit<8>>(%x) %y = \
             { void apply(%linout bit<8> v, %lout bit<8> old) { old = v; v = v + %b; } };\n\
             %t += %y.execute(%s);",
            "%lRegisterAction<bit<8>, bit<8>, bit<8>>(%x) %y = \
             { void apply(%linout bit<8> v) { if (%c) { v = %b; } } };\n\
             %y.execute(1);",
            "%lRegisterAction<bit<8>, bit<8>, bit<8>>(%x) %y = \
             { void apply(%linout bit<8> v) { %t += v; } };\n\
             %y.execute(%s);",
            "%t += %x.read(1);",
            "%x.write(%s, %b);",
        ],
    },
    Object {
        kinds: CONTROLS,
        reach: Plain,
        declared: "",
        calls: &[
            "%lDirectRegister<bit<8>>() %y_cells;\n\
             %lDirectRegisterAction<bit<8>, bit<8>>(%y_cells) %y_swap = \
             { void apply(%linout bit<8> v, %lout bit<8> old) { old = v; v = %b; } };\n\
             action %y_run() { %t += %y_swap.execute(); }\n\
             table %y { key = { %s : exact @name(\"k\"); } actions = { %y_run; } registers = %y_cells; }\n\
             %y.apply();",
            "%lDirectMeter(MeterType_t.PACKETS) %y_rate;\n\
             action %y_run() { %t += %y_rate.execute(); }\n\
             table %y { key = { %s : exact @name(\"k\"); } actions = { %y_run; } meters = %y_rate; }\n\
             %y.apply();",
        ],
    },
    Object {
        kinds: CONTROLS,
        reach: Plain,
        declared: "%lMeter<bit<8>>(4, MeterType_t.PACKETS) %x;",
        calls: &[
            "%t += %x.execute(%s);",
            "%t += %x.execute(index = %s, color = (MeterColor_t) %s);",
        ],
    },
    Object {
        kinds: CONTROLS,
        reach: Plain,
        declared: "%lCounter<bit<8>, bit<8>>(4, CounterType_t.PACKETS) %x;",
        calls: &["%x.count(%b);"],
    },
    Object {
        kinds: CONTROLS,
        reach: Plain,
        declared: "%lLpf<bit<8>, bit<8>>(4) %x;",
        calls: &["%t += %x.execute(%b, %s);"],
    },
    Object {
        kinds: CONTROLS,
        reach: Plain,
        declared: "CRCPolynomial<bit<16>>(0x1021, false, false, false, 1, 0) %x_by;\n\
                   Hash<bit<8>>(HashAlgorithm_t.CUSTOM, %x_by) %x;",
        calls: &["%t += %x.get({ %b, %b });"],
    },
    Object {
        kinds: CONTROLS,
        reach: Plain,
        declared: "Random<bit<8>>() %x;",
        calls: &["%t += %x.get() + %b;"],
    },
    Object {
        kinds: CONTROLS,
        reach: Plain,
        declared: "",
        calls: &[
            "%t += min(%b, max(%b, %b));",
            "%t += sizeInBytes(hdr.extra)[7:0];",
            "funnel_shift_right(%t, %b, %b, 3);",
        ],
    },
    Object {
        kinds: &[Kind::Parser],
        reach: Plain,
        declared: "%lChecksum() %x;",
        calls: &["%x.add({ %b, %b });", "%x.subtract({ %b, %b });", "%t += %x.get()[7:0];"],
    },
    Object {
        kinds: &[Kind::Parser],
        reach: Plain,
        declared: "%lParserCounter() %x;",
        calls: &["%x.set(%b);", "%x.decrement(%s);", "%t += %x.is_zero() ? 8w1 : 8w0;"],
    },
    Object {
        kinds: DEPARSERS,
        reach: Plain,
        declared: "Checksum() %x;",
        calls: &["%t += %x.update({ %b, %b })[7:0];"],
    },
    Object {
        kinds: &[Kind::IngressDeparser],
        reach: Shows,
        declared: "Digest<learnt_t>(1) %x;",
        calls: &["%x.pack({ %b });", "Digest<learnt_t>() %y;\n%y.pack({ %b });"],
    },
    Object {
        kinds: &[Kind::IngressDeparser],
        reach: Returns,
        declared: "Mirror(1) %x;",
        calls: &[
            "%x.emit<mirrored_t>((bit<10>) %s, { 1, %b });",
            "Mirror() %y;\n%y.emit((bit<10>) %s);",
        ],
    },
    Object {
        kinds: &[Kind::IngressDeparser],
        reach: Returns,
        declared: "Resubmit(1) %x;",
        calls: &["if (intr.resubmit_flag == 0) { %x.emit<mirrored_t>({ %b, %b }); }"],
    },
    Object {
        kinds: &[Kind::EgressDeparser],
        reach: Returns,
        declared: "Mirror(1) %x;",
        calls: &["if (hdr.mark.from != 2) { %x.emit<mirrored_t>((bit<10>) %s, { 2, %b }); }"],
    },
];

const LOW: &str = "%f[7:0]";
const SMALL: &str = "(bit<8>) %f";
const REQUEST: &str = "%f = %c ? 3w1 : 3w0;";
const DROP: &str = "%f = %c ? (bit<3>) (%b | 1) : 3w0;";

const TOLD_IN: Standard = Standard {
    name: "ingress_intrinsic_metadata_t",
    forwarding: &[],
    uses: &[
        ("ingress_port", Byte(LOW)),
        ("ingress_mac_tstamp", Byte(LOW)),
        ("resubmit_flag", Test("%f == 1")),
    ],
};

const PARSED_IN: Standard = Standard {
    name: "ingress_intrinsic_metadata_from_parser_t",
    forwarding: &[],
    uses: &[("global_tstamp", Byte(LOW)), ("parser_err", Byte(LOW))],
};

const ASKED_IN: Standard = Standard {
    name: "ingress_intrinsic_metadata_for_deparser_t",
    forwarding: &["drop_ctl"],
    uses: &[
        ("drop_ctl", Set(DROP, Plain)),
        ("drop_ctl", Set("if (%c && %c) { %f = (bit<3>) %b; }", Plain)),
        ("drop_ctl", Byte(SMALL)),
        ("mirror_type", Set(REQUEST, Plain)),
        ("mirror_type", Test("%f == 1")),
        ("digest_type", Set(REQUEST, Plain)),
        ("digest_type", Set("if (%c) { invalidate(%f); }", Shows)),
        ("digest_type", Test("is_validated(%f)")),
        ("resubmit_type", Set(REQUEST, Plain)),
        ("resubmit_type", Test("%f == 1")),
    ],
};

const MANAGER: Standard = Standard {
    name: "ingress_intrinsic_metadata_for_tm_t",
    forwarding: &["ucast_egress_port", "mcast_grp_a", "mcast_grp_b"],
    uses: &[
        ("ucast_egress_port", Set("%f = (bit<9>) %s;", Plain)),
        ("ucast_egress_port", Set("if (%c && %c) { invalidate(%f); }", Shows)),
        ("ucast_egress_port", Test("is_validated(%f)")),
        ("mcast_grp_a", Set("%f = (bit<16>) %s;", Plain)),
        ("mcast_grp_b", Set("%f = (bit<16>) %s;", Plain)),
        ("copy_to_cpu", Set("%f = (bit<1>) %s;", Plain)),
        ("bypass_egress", Set("%f = (bit<1>) (%c && %c);", Plain)),
        ("qid", Set("%f = (bit<5>) %s;", Plain)),
        ("ingress_cos", Set("%f = (bit<3>) %s;", Plain)),
        ("rid", Set("%f = (bit<16>) %s;", Plain)),
        ("level1_mcast_hash", Set("%f = (bit<13>) %s;", Plain)),
        ("level2_exclusion_id", Set("%f = (bit<9>) %s;", Plain)),
    ],
};

const TOLD_OUT: Standard = Standard {
    name: "egress_intrinsic_metadata_t",
    forwarding: &["egress_port", "egress_rid", "egress_rid_first"],
    uses: &[
        ("egress_port", Byte(LOW)),
        ("egress_rid", Byte(LOW)),
        ("egress_rid_first", Test("%f == 1")),
        ("egress_qid", Byte(SMALL)),
        ("egress_cos", Byte(SMALL)),
        ("deq_qdepth", Byte(LOW)),
        ("pkt_length", Byte(LOW)),
    ],
};

const PARSED_OUT: Standard =
    Standard { name: "egress_intrinsic_metadata_from_parser_t", ..PARSED_IN };

const ASKED_OUT: Standard = Standard {
    name: "egress_intrinsic_metadata_for_deparser_t",
    forwarding: &["drop_ctl"],
    uses: &[
        ("drop_ctl", Set(DROP, Plain)),
        ("drop_ctl", Byte(SMALL)),
        ("mirror_type", Set(REQUEST, Plain)),
        ("mirror_type", Test("is_validated(%f)")),
    ],
};

/// The ways past the port's metadata, which a resubmission writes over.
const SKIPS: [&str; 4] = [
    "pkt.advance(64);",
    "hdr.mark = port_metadata_unpack<mark_t>(pkt);",
    "hdr.mark.from = pkt.lookahead<bit<8>>(); pkt.advance(64);",
    "pkt.extract(hdr.mark); pkt.advance(56);",
];

const FROM_INGRESS: &str = "\
  transition select(pkt.lookahead<bit<8>>()) { 1 .. 2: mirrored; default: bridged; } }
  state bridged { pkt.extract(hdr.mark); transition packet; }
  state mirrored { mirrored_t m; pkt.extract(m); hdr.mark = { m.from }; out_meta.f0 = m.v; transition packet; }
";

/// A parser's parameter for its intrinsic metadata, and its text up to where it has extracted that:
/// into the parameter, or into a local.
fn intrinsic(writer: &mut Writer<'_>, ty: &Standard) -> (String, String) {
    if writer.rng.percent(75) {
        return (writer.standard("out", ty, "intr"), "  state start { pkt.extract(intr);".into());
    }
    let local = writer.standard("", ty, "intr");
    (format!("out {} unused", ty.name), format!("  {local};\n  state start {{ pkt.extract(intr);"))
}

fn write(writer: &mut Writer<'_>, size: usize) {
    writer.text += "#include <tna.p4>\n\n\
                    header mark_t { bit<8> from; }\n\
                    header mirrored_t { bit<8> from; bit<8> v; }\n\
                    struct learnt_t { bit<8> v; }\n";
    writer.types("mark_t mark; ", &["in_meta", "out_meta"]);
    ingress(writer, size);
    egress(writer, size);
    writer.text +=
        "Switch(Pipeline(ParseIn(), In(), DeparseIn(), ParseOut(), Out(), DeparseOut())) main;\n";
}

fn ingress(writer: &mut Writer<'_>, size: usize) {
    writer.begin(Kind::Parser);
    let (told, start) = intrinsic(writer, &TOLD_IN);
    let params = [writer.packet(), writer.headers("out"), writer.param("out", "in_meta"), told];
    let skip = writer.rng.among(SKIPS);
    let prelude = format!("{start} {skip} transition packet; }}\n");
    writer.tests(&["(hdr.mark.from & 1) == 1"]);
    writer.parser("ParseIn", &params, &prelude, size / 10);

    writer.begin(Kind::Ingress);
    let params = [
        writer.headers("inout"),
        writer.param("inout", "in_meta"),
        writer.standard("in", &TOLD_IN, "intr"),
        writer.standard("in", &PARSED_IN, "parsed"),
        writer.standard("inout", &ASKED_IN, "dprsr"),
        writer.standard("inout", &MANAGER, "tm"),
    ];
    let mut first =
        String::from("hdr.first.f0 = hdr.first.f0 ^ hdr.mark.from;\nhdr.mark = { 0 };\n");
    for line in
        ["tm.ucast_egress_port = 1;\n", "dprsr.mirror_type = 1;\n", "dprsr.resubmit_type = 1;\n"]
    {
        if writer.rng.percent(70) {
            first += line;
        }
    }
    writer.control("In", &params, &first, size / 2);

    writer.begin(Kind::IngressDeparser);
    let params = [
        "packet_out pkt".into(),
        writer.headers("inout"),
        writer.param("in", "in_meta"),
        writer.standard("in", &ASKED_IN, "dprsr"),
        writer.standard("in", &TOLD_IN, "intr"),
    ];
    writer.deparser("DeparseIn", &params, &["mark"], size / 5);
}

fn egress(writer: &mut Writer<'_>, size: usize) {
    writer.begin(Kind::Parser);
    let (told, start) = intrinsic(writer, &TOLD_OUT);
    let params =
        ["packet_in pkt".into(), writer.headers("out"), writer.param("out", "out_meta"), told];
    writer.parser("ParseOut", &params, &format!("{start} {FROM_INGRESS}"), size / 10);

    writer.begin(Kind::Egress);
    let params = [
        writer.headers("inout"),
        writer.param("inout", "out_meta"),
        writer.standard("in", &TOLD_OUT, "intr"),
        writer.standard("in", &PARSED_OUT, "parsed"),
        writer.standard("inout", &ASKED_OUT, "dprsr"),
        "inout egress_intrinsic_metadata_for_output_port_t port".into(),
    ];
    writer.control("Out", &params, "", size / 4);

    writer.begin(Kind::EgressDeparser);
    let params = [
        "packet_out pkt".into(),
        writer.headers("inout"),
        writer.param("in", "out_meta"),
        writer.standard("in", &ASKED_OUT, "dprsr"),
        writer.standard("in", &TOLD_OUT, "intr"),
    ];
    writer.deparser("DeparseOut", &params, &[], size / 8);
}
