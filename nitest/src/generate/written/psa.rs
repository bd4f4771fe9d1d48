//! PSA: two pipelines, and a struct for each way between them.

use super::Writer;
use super::dialect::Reach::{Plain, Returns};
use super::dialect::Use::{Byte, Set, Test};
use super::dialect::{CONTROLS, DEPARSERS, Dialect, Kind, Object, Standard};
use super::portable::{self, PORT};

pub(crate) const PSA: Dialect = Dialect {
    types: &[&PARSER_IN, &TOLD_IN, &DECIDED_IN, &PARSER_OUT, &TOLD_OUT, &DECIDED_OUT, &LEAVING],
    objects: &[
        portable::REGISTER,
        portable::INTERNET_CHECKSUM,
        portable::RANDOM,
        portable::digest(DEPARSERS),
        portable::checksum("%lChecksum<bit<8>>(PSA_HashAlgorithm_t.CRC16) %x;"),
        portable::hash("Hash<bit<8>>(PSA_HashAlgorithm_t.CRC32) %x;"),
        portable::counter("%lCounter<bit<8>, bit<8>>(4, PSA_CounterType_t.PACKETS) %x;"),
        Object {
            kinds: CONTROLS,
            reach: Plain,
            declared: "%lMeter<bit<8>>(4, PSA_MeterType_t.PACKETS) %x;",
            calls: &["%t += %x.execute(%s) == PSA_MeterColor_t.RED ? 8w1 : 8w0;"],
        },
    ],
    has_secret_ports: true,
    may_return: true,
    write,
};

const PARSER_IN: Standard = Standard {
    name: "psa_ingress_parser_input_metadata_t",
    forwarding: &[],
    uses: &[("ingress_port", Byte(PORT)), ("packet_path", Test("%f == PSA_PacketPath_t.NORMAL"))],
};

const TOLD_IN: Standard = Standard {
    name: "psa_ingress_input_metadata_t",
    forwarding: &[],
    uses: &[
        ("ingress_port", Byte(PORT)),
        ("ingress_timestamp", Byte("((bit<64>) %f)[7:0]")),
        ("packet_path", Test("%f == PSA_PacketPath_t.NORMAL")),
        ("parser_error", Test("%f == error.NoError")),
    ],
};

/// Each way back is taken once at most.
const DECIDED_IN: Standard = Standard {
    name: "psa_ingress_output_metadata_t",
    forwarding: &["egress_port", "multicast_group", "drop"],
    uses: &[
        ("egress_port", Set("%f = (PortId_t) (bit<32>) %s;", Plain)),
        (
            "egress_port",
            Set(
                "if (istd.packet_path == PSA_PacketPath_t.NORMAL) { %f = PSA_PORT_RECIRCULATE; }",
                Returns,
            ),
        ),
        ("multicast_group", Set("%f = (MulticastGroup_t) (bit<32>) %s;", Plain)),
        ("class_of_service", Set("%f = (ClassOfService_t) %s;", Plain)),
        ("drop", Set("%f = %c && %c;", Plain)),
        ("drop", Test("%f")),
        ("resubmit", Set("%f = istd.packet_path == PSA_PacketPath_t.NORMAL && %c;", Returns)),
        ("resubmit", Test("%f")),
        ("clone", Set("%f = %c;", Returns)),
        ("clone", Test("%f")),
        ("clone_session_id", Set("%f = (CloneSessionId_t) (bit<16>) %s;", Plain)),
    ],
};

const PARSER_OUT: Standard = Standard {
    name: "psa_egress_parser_input_metadata_t",
    forwarding: &["egress_port", "packet_path"],
    uses: &[
        ("egress_port", Byte(PORT)),
        ("packet_path", Test("%f == PSA_PacketPath_t.NORMAL_UNICAST")),
    ],
};

const TOLD_OUT: Standard = Standard {
    name: "psa_egress_input_metadata_t",
    forwarding: &["egress_port", "instance", "packet_path"],
    uses: &[
        ("egress_port", Byte(PORT)),
        ("instance", Byte("((bit<16>) %f)[7:0]")),
        ("class_of_service", Byte("(bit<8>) %f")),
        ("egress_timestamp", Byte("((bit<64>) %f)[7:0]")),
        ("packet_path", Test("%f == PSA_PacketPath_t.NORMAL_UNICAST")),
        ("parser_error", Test("%f == error.NoError")),
    ],
};

const DECIDED_OUT: Standard = Standard {
    name: "psa_egress_output_metadata_t",
    forwarding: &["drop"],
    uses: &[
        ("drop", Set("%f = %c;", Plain)),
        ("drop", Test("%f")),
        ("clone", Set("%f = istd.packet_path != PSA_PacketPath_t.CLONE_E2E && %c;", Returns)),
        ("clone", Test("%f")),
        ("clone_session_id", Set("%f = (CloneSessionId_t) (bit<16>) %s;", Plain)),
    ],
};

const LEAVING: Standard = Standard {
    name: "psa_egress_deparser_input_metadata_t",
    forwarding: &["egress_port"],
    uses: &[("egress_port", Byte(PORT))],
};

fn write(writer: &mut Writer<'_>, size: usize) {
    writer.text += "#include <psa.p4>\n\n";
    let structs = ["in_meta", "out_meta", "normal", "i2e", "e2e", "resubmitted", "recirculated"];
    writer.types("", &structs);
    ingress(writer, size);
    egress(writer, size);
    writer.text += "PSA_Switch(IngressPipeline(ParseIn(), In(), DeparseIn()), PacketReplicationEngine(),\n  \
         EgressPipeline(ParseOut(), Out(), DeparseOut()), BufferingQueueingEngine()) main;\n";
}

fn ingress(writer: &mut Writer<'_>, size: usize) {
    writer.begin(Kind::Parser);
    let params = [
        writer.packet(),
        writer.headers("out"),
        writer.param("inout", "in_meta"),
        writer.standard("in", &PARSER_IN, "istd"),
        writer.param("in", "resubmitted"),
        writer.param("in", "recirculated"),
    ];
    writer.parser("ParseIn", &params, "", size / 10);

    writer.begin(Kind::Ingress);
    let params = [
        writer.headers("inout"),
        writer.param("inout", "in_meta"),
        writer.standard("in", &TOLD_IN, "istd"),
        writer.standard("inout", &DECIDED_IN, "ostd"),
    ];
    writer.control("In", &params, "ostd.drop = false;", size / 2);

    writer.begin(Kind::IngressDeparser);
    let params = [
        "packet_out pkt".into(),
        writer.param("out", "i2e"),
        writer.param("out", "resubmitted"),
        writer.param("out", "normal"),
        writer.headers("inout"),
        writer.param("in", "in_meta"),
        writer.standard("in", &DECIDED_IN, "istd"),
    ];
    writer.tests(&["psa_normal(istd)", "psa_resubmit(istd)", "psa_clone_i2e(istd)"]);
    writer.deparser("DeparseIn", &params, &[], size / 5);
}

fn egress(writer: &mut Writer<'_>, size: usize) {
    writer.begin(Kind::Parser);
    let params = [
        "packet_in pkt".into(),
        writer.headers("out"),
        writer.param("inout", "out_meta"),
        writer.standard("in", &PARSER_OUT, "istd"),
        writer.param("in", "normal"),
        writer.param("in", "i2e"),
        writer.param("in", "e2e"),
    ];
    writer.parser("ParseOut", &params, "", size / 8);

    writer.begin(Kind::Egress);
    let params = [
        writer.headers("inout"),
        writer.param("inout", "out_meta"),
        writer.standard("in", &TOLD_OUT, "istd"),
        writer.standard("inout", &DECIDED_OUT, "ostd"),
    ];
    writer.control("Out", &params, "", size / 4);

    writer.begin(Kind::EgressDeparser);
    let params = [
        "packet_out pkt".into(),
        writer.param("out", "e2e"),
        writer.param("out", "recirculated"),
        writer.headers("inout"),
        writer.param("in", "out_meta"),
        writer.standard("in", &DECIDED_OUT, "istd"),
        writer.standard("in", &LEAVING, "edstd"),
    ];
    writer.tests(&["psa_clone_e2e(istd)", "psa_recirculate(istd, edstd)"]);
    writer.deparser("DeparseOut", &params, &[], size / 6);
}
