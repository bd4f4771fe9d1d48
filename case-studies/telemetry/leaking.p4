// leak: the record is stripped by the port that ingress chose, but a multicast copy has another.
// Switches inside a network tell one another how deep their queues are. Ports 0 to 7 are inside.
#include <v1model.p4>

header ethernet_t {
    bit<48> dst;
    bit<48> src;
    bit<16> type;
}

header ipv4_t {
    bit<4> version;
    bit<4> ihl;
    bit<8> tos;
    bit<16> length;
    bit<16> id;
    bit<16> fragment;
    bit<8> ttl;
    bit<8> protocol;
    bit<16> checksum;
    bit<32> src;
    bit<32> dst;
}

header record_t {
    bit<16> type;
    bit<24> depth;
}

struct headers_t {
    ethernet_t ethernet;
    record_t record;
    ipv4_t ipv4;
}

struct meta_t {
    bool is_inside;
}

parser Parse(packet_in packet, out headers_t hdr, inout meta_t meta,
             inout standard_metadata_t standard) {
    state start {
        packet.extract(hdr.ethernet);
        transition select(hdr.ethernet.type) {
            0x88B5: record;
            0x0800: ipv4;
            default: accept;
        }
    }
    state record {
        packet.extract(hdr.record);
        transition select(hdr.record.type) {
            0x0800: ipv4;
            default: accept;
        }
    }
    state ipv4 {
        packet.extract(hdr.ipv4);
        transition accept;
    }
}

control Ingress(inout headers_t hdr, inout meta_t meta, inout standard_metadata_t standard) {
    action drop() { mark_to_drop(standard); }
    action forward(bit<9> port) { standard.egress_spec = port; }
    action flood(bit<16> group) { standard.mcast_grp = group; }
    table routes {
        key = { hdr.ipv4.dst: lpm; }
        actions = { forward; flood; drop; }
        default_action = drop();
    }
    apply {
        routes.apply();
        meta.is_inside = standard.egress_spec < 8; // leaks
    }
}

control Egress(inout headers_t hdr, inout meta_t meta, inout standard_metadata_t standard) {
    apply {
        if (!hdr.record.isValid()) {
            return;
        }
        if (meta.is_inside) {
            hdr.record.depth = hdr.record.depth |+| (bit<24>) standard.deq_qdepth;
        } else {
            hdr.ethernet.type = hdr.record.type;
            hdr.record.setInvalid();
        }
    }
}

control Sum(inout headers_t hdr, inout meta_t meta) {
    apply {
        update_checksum(
            hdr.ipv4.isValid(),
            { hdr.ipv4.version, hdr.ipv4.ihl, hdr.ipv4.tos, hdr.ipv4.length, hdr.ipv4.id,
              hdr.ipv4.fragment, hdr.ipv4.ttl, hdr.ipv4.protocol, hdr.ipv4.src, hdr.ipv4.dst },
            hdr.ipv4.checksum,
            HashAlgorithm.csum16);
    }
}

control Skip(inout headers_t hdr, inout meta_t meta) { apply { } }

control Deparse(packet_out packet, in headers_t hdr) { apply { packet.emit(hdr); } }

V1Switch(Parse(), Skip(), Ingress(), Egress(), Sum(), Deparse()) main;
