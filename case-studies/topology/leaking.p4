// leak: the hop budget of the private network, a secret from the control plane, goes into the public TTL.
//
// At the edge of a private network, a virtual address is translated to a physical one. All that
// tells the network's shape belongs in the local header, which is taken off on the way out.
#include <core.p4>
#include <v1model.p4>

header ethernet_t {
    bit<48> dstAddr;
    bit<48> srcAddr;
    bit<16> etherType;
}

header local_t {
    <bit<32>, high> phys_dstAddr;
    <bit<8>, high> phys_ttl;
    <bit<48>, high> next_hop_mac;
}

header ipv4_t {
    bit<8> ttl;
    bit<8> protocol;
    bit<32> srcAddr;
    bit<32> dstAddr;
}

struct headers_t {
    ethernet_t ethernet;
    local_t local;
    ipv4_t ipv4;
}

control Obfuscate(inout headers_t hdr, inout standard_metadata_t standard_metadata) {
    action to_physical(<bit<32>, high> phys_dstAddr, <bit<8>, high> phys_ttl) {
        hdr.local.phys_dstAddr = phys_dstAddr;
        hdr.ipv4.ttl = phys_ttl; // leaks
    }

    table virtual_to_physical {
        key = { hdr.ipv4.dstAddr: exact; }
        actions = { to_physical; NoAction; }
    }

    action forward(bit<48> dstAddr, bit<9> port) {
        hdr.ethernet.dstAddr = dstAddr;
        standard_metadata.egress_spec = port;
    }

    action drop() {
        mark_to_drop(standard_metadata);
    }

    table routes {
        key = { hdr.ipv4.dstAddr: lpm; }
        actions = { forward; drop; }
        default_action = drop();
    }

    apply {
        virtual_to_physical.apply();
        routes.apply();
    }
}
