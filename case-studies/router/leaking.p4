// leak: the subscriber's id goes into the IPv4 identification, and the tariff decides the DSCP.
//
// An IPv4 router of an access network. Inside the network, a tag after the Ethernet header says
// whose packet this is and what they pay. The tag is taken off at an edge port, and nothing that
// leaves there should tell what it held. The labels are annotations, so this is plain P4-16.
#include <core.p4>
#include <v1model.p4>

typedef bit<48> mac_t;
typedef bit<32> address_t;
typedef bit<9> port_t;

const bit<16> TYPE_IPV4 = 0x0800;
const bit<16> TYPE_TAG = 0x88B5;
const bit<8> TARIFF_PREMIUM = 2;
const bit<6> EXPEDITED = 46;
const bit<32> ACCOUNTS = 4096;

error { BadVersion, OptionsNotSupported }

header ethernet_t {
    mac_t dstAddr;
    mac_t srcAddr;
    bit<16> etherType;
}

header tag_t {
    @label(high) bit<16> subscriber;
    @label(high) bit<8> tariff;
    @label(high) bit<8> service_class;
    @label(high) bit<16> trace_id;
    bit<16> etherType;
}

header ipv4_t {
    bit<4> version;
    bit<4> ihl;
    bit<6> dscp;
    bit<2> ecn;
    bit<16> totalLen;
    bit<16> identification;
    bit<3> flags;
    bit<13> fragOffset;
    bit<8> ttl;
    bit<8> protocol;
    bit<16> hdrChecksum;
    address_t srcAddr;
    address_t dstAddr;
}

struct headers_t {
    ethernet_t ethernet;
    tag_t tag;
    ipv4_t ipv4;
}

struct metadata_t {
    bit<16> next_hop;
}

parser Parse(packet_in packet, out headers_t hdr, inout metadata_t meta,
             inout standard_metadata_t standard_metadata) {
    state start {
        packet.extract(hdr.ethernet);
        transition select(hdr.ethernet.etherType) {
            TYPE_TAG: parse_tag;
            TYPE_IPV4: parse_ipv4;
            default: accept;
        }
    }

    state parse_tag {
        packet.extract(hdr.tag);
        transition select(hdr.tag.etherType) {
            TYPE_IPV4: parse_ipv4;
            default: accept;
        }
    }

    state parse_ipv4 {
        packet.extract(hdr.ipv4);
        verify(hdr.ipv4.version == 4, error.BadVersion);
        verify(hdr.ipv4.ihl == 5, error.OptionsNotSupported);
        transition accept;
    }
}

control VerifyChecksums(inout headers_t hdr, inout metadata_t meta) {
    apply {
        verify_checksum(
            hdr.ipv4.isValid(),
            { hdr.ipv4.version, hdr.ipv4.ihl, hdr.ipv4.dscp, hdr.ipv4.ecn, hdr.ipv4.totalLen,
              hdr.ipv4.identification, hdr.ipv4.flags, hdr.ipv4.fragOffset, hdr.ipv4.ttl,
              hdr.ipv4.protocol, hdr.ipv4.srcAddr, hdr.ipv4.dstAddr },
            hdr.ipv4.hdrChecksum,
            HashAlgorithm.csum16);
    }
}

control Route(inout headers_t hdr, inout metadata_t meta,
              inout standard_metadata_t standard_metadata) {
    @label(high) counter(ACCOUNTS, CounterType.bytes) usage;

    action drop() {
        mark_to_drop(standard_metadata);
    }

    table firewall {
        key = {
            hdr.ipv4.srcAddr: ternary;
            hdr.ipv4.protocol: ternary;
        }
        actions = { drop; NoAction; }
    }

    action set_next_hop(bit<16> next_hop) {
        meta.next_hop = next_hop;
    }

    table routes {
        key = { hdr.ipv4.dstAddr: lpm; }
        actions = { set_next_hop; NoAction; }
        size = 1024;
    }

    action forward(mac_t dstAddr, port_t port) {
        hdr.ethernet.dstAddr = dstAddr;
        hdr.ipv4.ttl = hdr.ipv4.ttl - 1;
        standard_metadata.egress_spec = port;
    }

    table neighbours {
        key = { meta.next_hop: exact; }
        actions = { forward; drop; }
        default_action = drop();
    }

    // Lets the operator follow one subscriber's packets from switch to switch.
    action mark_for_tracing() {
        hdr.ipv4.identification = hdr.tag.subscriber; // leaks
    }

    apply {
        bool damaged = standard_metadata.parser_error != error.NoError
            || standard_metadata.checksum_error == 1;
        if (damaged || !hdr.ipv4.isValid() || hdr.ipv4.ttl <= 1) {
            drop();
            return;
        }
        if (hdr.tag.isValid()) {
            usage.count((bit<32>) hdr.tag.subscriber);
            mark_for_tracing();
            if (hdr.tag.tariff == TARIFF_PREMIUM) {
                hdr.ipv4.dscp = EXPEDITED; // leaks
            }
        }
        routes.apply();
        neighbours.apply();
        firewall.apply();
    }
}

control Rewrite(inout headers_t hdr, inout metadata_t meta,
                inout standard_metadata_t standard_metadata) {
    action core_port(mac_t srcAddr) {
        hdr.ethernet.srcAddr = srcAddr;
    }

    action edge_port(mac_t srcAddr) {
        hdr.ethernet.srcAddr = srcAddr;
        hdr.ethernet.etherType = TYPE_IPV4;
        hdr.tag.setInvalid();
    }

    action drop() {
        mark_to_drop(standard_metadata);
    }

    table ports {
        key = { standard_metadata.egress_port: exact; }
        actions = { core_port; edge_port; drop; }
        const default_action = drop();
    }

    apply {
        ports.apply();
    }
}

control UpdateChecksums(inout headers_t hdr, inout metadata_t meta) {
    apply {
        update_checksum(
            hdr.ipv4.isValid(),
            { hdr.ipv4.version, hdr.ipv4.ihl, hdr.ipv4.dscp, hdr.ipv4.ecn, hdr.ipv4.totalLen,
              hdr.ipv4.identification, hdr.ipv4.flags, hdr.ipv4.fragOffset, hdr.ipv4.ttl,
              hdr.ipv4.protocol, hdr.ipv4.srcAddr, hdr.ipv4.dstAddr },
            hdr.ipv4.hdrChecksum,
            HashAlgorithm.csum16);
    }
}

control Deparse(packet_out packet, in headers_t hdr) {
    apply {
        packet.emit(hdr.ethernet);
        packet.emit(hdr.tag);
        packet.emit(hdr.ipv4);
    }
}

V1Switch(Parse(), VerifyChecksums(), Route(), Rewrite(), UpdateChecksums(), Deparse()) main;
