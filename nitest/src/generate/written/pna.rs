//! PNA: one pipeline, which forwards by calls, and tables that it adds to.

use super::Writer;
use super::dialect::Reach::{Plain, Returns, Shows};
use super::dialect::Use::{Byte, Set, Test};
use super::dialect::{Dialect, Kind, Object, Reach, Standard};
use super::portable::{self, PORT};

pub(crate) const PNA: Dialect = Dialect {
    types: &[&PARSER, &TOLD_FIRST, &TOLD, &DECIDED],
    objects: &[
        portable::REGISTER,
        portable::INTERNET_CHECKSUM,
        portable::RANDOM,
        portable::digest(&[Kind::EgressDeparser]),
        portable::checksum("%lChecksum<bit<8>>(PNA_HashAlgorithm_t.TARGET_DEFAULT) %x;"),
        portable::hash("Hash<bit<8>>(PNA_HashAlgorithm_t.TARGET_DEFAULT) %x;"),
        portable::counter("%lCounter<bit<8>, bit<8>>(4, PNA_CounterType_t.PACKETS) %x;"),
        Object {
            kinds: &[Kind::Ingress],
            reach: Plain,
            declared: "%lMeter<bit<8>>(4, PNA_MeterType_t.PACKETS) %x;",
            calls: &["%t += %x.execute(%s) == PNA_MeterColor_t.RED ? 8w1 : 8w0;"],
        },
        calls(Plain, &["%t += SelectByDirection(istd.direction, %b, %b);"]),
        calls(
            Shows,
            &["send_to_port((PortId_t) (bit<32>) %s);", "if (%c && %c) { drop_packet(); }"],
        ),
        calls(
            Returns,
            &[
                "mirror_packet((MirrorSlotId_t) %s, (MirrorSessionId_t) (bit<16>) %s);",
                "mirror_packet((MirrorSlotId_t) 1, (MirrorSessionId_t) (bit<16>) %s);",
            ],
        ),
        calls(Shows, &["%t += ((bit<32>) allocate_flow_id())[7:0];"]),
        calls(Returns, &["if ((bit<3>) istd.pass == 0) { recirculate(); }"]),
        Object {
            kinds: &[Kind::Ingress],
            reach: Shows,
            declared: "",
            calls: &["action %y_known(%lbit<8> v) { %t = v; }\n\
                 action %y_learn() { add_entry(\"%y_known\", (learnt_t) { %b }, (ExpireTimeProfileId_t) 0); }\n\
                 table %y { key = { %s : exact @name(\"k\"); } actions = { %y_known; @defaultonly %y_learn; } \
                 add_on_miss = true; const default_action = %y_learn; }\n\
                 if (%y.apply().hit) { %t += %b; }"],
        },
    ],
    has_secret_ports: false,
    may_return: false,
    write,
};

/// Calls that need no instance.
const fn calls(reach: Reach, calls: &'static [&'static str]) -> Object {
    Object { kinds: &[Kind::Ingress], reach, declared: "", calls }
}

const PASS: &str = "(bit<3>) %f == 0";
const DIRECTION: &str = "%f == PNA_Direction_t.NET_TO_HOST";

const PARSER: Standard = Standard {
    name: "pna_main_parser_input_metadata_t",
    forwarding: &[],
    uses: &[("input_port", Byte(PORT)), ("pass", Test(PASS)), ("direction", Test(DIRECTION))],
};

const TOLD_FIRST: Standard = Standard { name: "pna_pre_input_metadata_t", ..PARSER };

const TOLD: Standard = Standard {
    name: "pna_main_input_metadata_t",
    forwarding: &[],
    uses: &[
        ("input_port", Byte(PORT)),
        ("timestamp", Byte("((bit<64>) %f)[7:0]")),
        ("class_of_service", Byte("(bit<8>) %f")),
        ("pass", Test(PASS)),
        ("direction", Test(DIRECTION)),
        ("parser_error", Test("%f == error.NoError")),
    ],
};

const DECIDED: Standard = Standard {
    name: "pna_main_output_metadata_t",
    forwarding: &[],
    uses: &[
        ("class_of_service", Set("%f = (ClassOfService_t) %b;", Plain)),
        ("class_of_service", Byte("(bit<8>) %f")),
    ],
};

/// The pre-control is written as an egress would be, since it has the same externs and directs nothing.
fn write(writer: &mut Writer<'_>, size: usize) {
    writer.text += "#include <pna.p4>\n\nstruct learnt_t { bit<8> v; }\n";
    writer.types("", &["meta"]);

    writer.begin(Kind::Parser);
    let params = [
        writer.packet(),
        writer.headers("out"),
        writer.param("inout", "meta"),
        writer.standard("in", &PARSER, "istd"),
    ];
    writer.parser("Parse", &params, "", size / 8);

    writer.begin(Kind::Egress);
    let params = [
        writer.headers("in"),
        writer.param("inout", "meta"),
        writer.standard("in", &TOLD_FIRST, "istd"),
        "inout pna_pre_output_metadata_t ostd".into(),
    ];
    writer.control("Pre", &params, "", size / 6);

    writer.begin(Kind::Ingress);
    let params = [
        writer.headers("inout"),
        writer.param("inout", "meta"),
        writer.standard("in", &TOLD, "istd"),
        writer.standard("inout", &DECIDED, "ostd"),
    ];
    writer.control("Main", &params, "", size * 2 / 3);

    writer.begin(Kind::EgressDeparser);
    let params = [
        "packet_out pkt".into(),
        writer.headers("in"),
        writer.param("in", "meta"),
        writer.standard("in", &DECIDED, "ostd"),
    ];
    writer.deparser("Deparse", &params, &[], size / 6);
    writer.text += "PNA_NIC(Parse(), Pre(), Main(), Deparse()) main;\n";
}
