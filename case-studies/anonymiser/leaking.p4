// leak: the source is replaced by its hash, but the old checksum goes along as the packet's id.
// A tap that anonymises the packets of a campus before researchers get them.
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

struct headers_t {
    ethernet_t ethernet;
    ipv4_t ipv4;
}

struct meta_t {
    bit<16> tag;
}

parser Parse(packet_in packet, out headers_t hdr, inout meta_t meta,
             inout standard_metadata_t standard) {
    state start {
        packet.extract(hdr.ethernet);
        transition select(hdr.ethernet.type) {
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
    action pseudonym(bit<32> salt) {
        hash(hdr.ipv4.src, HashAlgorithm.crc32, 32w0, { salt, hdr.ipv4.src }, 33w0x100000000);
    }
    table anonymise {
        actions = { pseudonym; }
        default_action = pseudonym(0);
    }
    apply {
        if (!hdr.ipv4.isValid()) {
            mark_to_drop(standard);
            return;
        }
        // Researchers tell duplicates by a tag, which egress puts in the id.
        meta.tag = hdr.ipv4.id ^ hdr.ipv4.checksum; // leaks
        anonymise.apply();
        standard.egress_spec = 1;
    }
}

control Egress(inout headers_t hdr, inout meta_t meta, inout standard_metadata_t standard) {
    apply { hdr.ipv4.id = meta.tag; }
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
