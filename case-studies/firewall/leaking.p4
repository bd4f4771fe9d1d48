// leak: connections share cells by a hash of the inside host, so one from outside can probe them.
// A firewall that lets in only the replies to connections from inside, which is port 1.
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

header tcp_t {
    bit<16> src;
    bit<16> dst;
    bit<32> sequence;
    bit<32> acknowledged;
    bit<14> flags;
    bit<1> syn;
    bit<1> fin;
}

struct headers_t {
    ethernet_t ethernet;
    ipv4_t ipv4;
    tcp_t tcp;
}

struct meta_t { }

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
        transition select(hdr.ipv4.protocol) {
            6: tcp;
            default: accept;
        }
    }
    state tcp {
        packet.extract(hdr.tcp);
        transition accept;
    }
}

control Ingress(inout headers_t hdr, inout meta_t meta, inout standard_metadata_t standard) {
    register<bit<1>>(4096) opened;
    // Who opened each connection, for the audit. It never leaves the switch.
    register<bit<32>>(4096) openers;

    action find(out bit<32> cell, in bit<32> inside, in bit<32> outside, in bit<32> ports) {
        hash(cell, HashAlgorithm.crc16, 32w0, { inside, outside, ports }, 32w4096); // leaks
    }
    apply {
        bit<32> cell;
        if (!hdr.tcp.isValid()) {
            mark_to_drop(standard);
        } else if (standard.ingress_port == 1) {
            find(cell, hdr.ipv4.src, hdr.ipv4.dst, hdr.tcp.src ++ hdr.tcp.dst);
            if (hdr.tcp.syn == 1) {
                opened.write(cell, 1);
                openers.write(cell, hdr.ipv4.src);
            }
            standard.egress_spec = 2;
        } else {
            bit<1> is_open;
            find(cell, hdr.ipv4.dst, hdr.ipv4.src, hdr.tcp.dst ++ hdr.tcp.src);
            opened.read(is_open, cell);
            standard.egress_spec = is_open == 1 ? 9w1 : 9w511;
        }
    }
}

control Egress(inout headers_t hdr, inout meta_t meta, inout standard_metadata_t standard) { apply { } }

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
