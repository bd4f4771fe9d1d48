//! v1model: one struct of metadata for all blocks, and externs that ask for each way back.

use super::Writer;
use super::dialect::Reach::{Plain, Returns, Shows};
use super::dialect::Use::{Byte, Set, Test};
use super::dialect::{CONTROLS, Dialect, Kind, Object, Standard};

pub(crate) const V1MODEL: Dialect = Dialect {
    types: &[&STANDARD],
    objects: OBJECTS,
    has_secret_ports: true,
    may_return: false,
    write,
};

/// `meta.is_new` is in no field list, so each way back is taken once at most.
const OBJECTS: &[Object] = &[
    Object {
        kinds: CONTROLS,
        reach: Plain,
        declared: "%lregister<bit<8>>(2) %x;",
        calls: &[
            "{ %lbit<8> v = 0; %x.read(v, (bit<32>) %s); %t += v; %x.write(1, v + %b); }",
            "%x.read(%t, (bit<32>) %s);",
            "%x.write((bit<32>) %s, %b);",
        ],
    },
    Object {
        kinds: CONTROLS,
        reach: Plain,
        declared: "%lmeter(4, MeterType.packets) %x;",
        calls: &["%x.execute_meter((bit<32>) %s, %t);"],
    },
    Object {
        kinds: CONTROLS,
        reach: Plain,
        declared: "",
        calls: &[
            "random(%t, 0, %b | 8);",
            "hash(%t, HashAlgorithm.crc16, 8w0, { %b, %b }, 8w251);",
            "%ldirect_meter<bit<8>>(MeterType.packets) %y_rate;\n\
             action %y_run() { %y_rate.read(%t); }\n\
             table %y { key = { %s : exact @name(\"k\"); } actions = { %y_run; NoAction; } meters = %y_rate; }\n\
             %y.apply();",
        ],
    },
    Object {
        kinds: CONTROLS,
        reach: Shows,
        declared: "",
        calls: &["digest(1, { %b });", "log_msg(\"{}\", { %b });", "assert(%b != 3);"],
    },
    Object { kinds: CONTROLS, reach: Shows, declared: "", calls: &["truncate((bit<32>) %s + 1);"] },
    Object {
        kinds: &[Kind::Ingress],
        reach: Returns,
        declared: "",
        calls: &[
            "if (meta.is_new) { resubmit_preserving_field_list(1); }",
            "if (meta.is_new) { clone_preserving_field_list(CloneType.I2E, (bit<32>) %s, 1); }",
        ],
    },
    Object {
        kinds: &[Kind::Egress],
        reach: Returns,
        declared: "",
        calls: &[
            "if (meta.is_new) { recirculate_preserving_field_list(1); }",
            "if (meta.is_new) { clone_preserving_field_list(CloneType.E2E, (bit<32>) %s, 1); }",
        ],
    },
    Object {
        kinds: &[Kind::IngressDeparser],
        reach: Shows,
        declared: "",
        calls: &[
            "verify_checksum(%c, { %b, %b }, hdr.first.f1, HashAlgorithm.csum16);",
            "verify_checksum_with_payload(%c, { %b, %b }, hdr.first.f1, HashAlgorithm.csum16);",
        ],
    },
    Object {
        kinds: &[Kind::IngressDeparser],
        reach: Plain,
        declared: "",
        calls: &[
            "update_checksum(%c, { %b, %b }, %t, HashAlgorithm.csum16);",
            "update_checksum_with_payload(%c, { %b, %b }, %t, HashAlgorithm.csum16);",
        ],
    },
];

const LOW: &str = "%f[7:0]";

const STANDARD: Standard = Standard {
    name: "standard_metadata_t",
    forwarding: &["egress_spec", "mcast_grp", "egress_port", "egress_rid", "instance_type"],
    uses: &[
        ("egress_spec", Set("%f = (bit<9>) %s;", Plain)),
        ("egress_spec", Set("if (%c) { %f = 511; }", Plain)),
        ("egress_spec", Byte(LOW)),
        ("mcast_grp", Set("%f = (bit<16>) %s;", Plain)),
        ("mcast_grp", Set("if (%c && %c) { mark_to_drop(sm); }", Plain)),
        ("mcast_grp", Byte(LOW)),
        ("priority", Set("%f = %c && %c ? 3w1 : 3w0;", Plain)),
        ("egress_port", Byte(LOW)),
        ("egress_port", Set("%f = (bit<9>) %s;", Plain)),
        ("egress_rid", Byte(LOW)),
        ("instance_type", Byte(LOW)),
        ("ingress_port", Byte(LOW)),
        ("ingress_port", Set("%f = (bit<9>) %s;", Plain)),
        ("packet_length", Byte(LOW)),
        ("deq_qdepth", Byte(LOW)),
        ("checksum_error", Test("%f == 1")),
        ("parser_error", Test("%f == error.NoError")),
    ],
};

fn write(writer: &mut Writer<'_>, size: usize) {
    writer.text += "#include <v1model.p4>\n\n";
    writer.structure("meta", "@field_list(1) ", " bool is_new;");
    writer.types("", &[]);

    writer.begin(Kind::Parser);
    let params = [
        writer.packet(),
        writer.headers("out"),
        writer.param("inout", "meta"),
        writer.standard("inout", &STANDARD, "sm"),
    ];
    writer.scope.decisions.clear();
    writer.parser("Parse", &params, "", size / 10);

    let is_new = "meta.is_new = sm.instance_type == 0;";
    for (name, kind, first) in [("In", Kind::Ingress, is_new), ("Out", Kind::Egress, "")] {
        writer.begin(kind);
        let params = [
            writer.headers("inout"),
            writer.param("inout", "meta"),
            writer.standard("inout", &STANDARD, "sm"),
        ];
        writer.control(name, &params, first, size / 3);
    }
    // The blocks for checksums are written as a deparser that emits nothing would be.
    for name in ["Verify", "Update"] {
        writer.begin(Kind::IngressDeparser);
        let params = [writer.headers("inout"), writer.param("inout", "meta")];
        writer.body(name, &params, [&[], &[]], size / 10);
    }

    writer.begin(Kind::EgressDeparser);
    let params = ["packet_out pkt".into(), writer.headers("in")];
    writer.deparser("Deparse", &params, &[], 0);
    writer.text += "V1Switch(Parse(), Verify(), In(), Out(), Update(), Deparse()) main;\n";
}
