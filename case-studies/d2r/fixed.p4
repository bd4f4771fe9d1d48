// secure: the priority depends on the number of links tried, a public stand-in for the failures.
//
// D2R routes in the data plane: the packet carries a search for its destination, and each switch
// takes that search a few steps on. Here, a packet that met many failures is then sent faster.
#include <core.p4>
#include <v1model.p4>

const bit<32> THRESHOLD = 4;
const bit<3> URGENT = 6;
const bit<3> ORDINARY = 1;

header search_t {
    bit<32> current;
    bit<32> next_node;
    bit<32> tried_links; // one bit for each link
    <bit<32>, high> num_hops;
}

header ipv4_t {
    bit<3> priority;
    bit<5> reserved;
    bit<8> ttl;
    bit<32> dstAddr;
}

struct headers_t {
    search_t search;
    ipv4_t ipv4;
}

// Sums neighbouring bits, then pairs, then nibbles, then all four bytes.
bit<32> count_ones(in bit<32> bits) {
    bit<32> pairs = bits - ((bits >> 1) & 0x55555555);
    bit<32> nibbles = (pairs & 0x33333333) + ((pairs >> 2) & 0x33333333);
    return (((nibbles + (nibbles >> 4)) & 0x0F0F0F0F) * 0x01010101) >> 24;
}

control Route(inout headers_t hdr, inout standard_metadata_t standard_metadata) {
    bit<32> attempts = count_ones(hdr.search.tried_links);

    action try_link(bit<32> link, bit<32> neighbour) {
        hdr.search.tried_links = hdr.search.tried_links | link;
        hdr.search.next_node = neighbour;
        hdr.search.current = neighbour;
        hdr.search.num_hops = hdr.search.num_hops + 1;
    }

    table search_step {
        key = {
            hdr.search.current: exact;
            hdr.search.tried_links: ternary;
        }
        actions = { try_link; NoAction; }
    }

    action send(in bit<32> setbacks, bit<9> port) {
        if (setbacks >= THRESHOLD) {
            hdr.ipv4.priority = URGENT;
        } else {
            hdr.ipv4.priority = ORDINARY;
        }
        hdr.ipv4.ttl = hdr.ipv4.ttl - 1;
        standard_metadata.egress_spec = port;
    }

    table forward {
        key = { hdr.search.next_node: exact; }
        actions = { send(attempts); NoAction; }
    }

    apply {
        if (hdr.search.current != hdr.ipv4.dstAddr) {
            search_step.apply();
        }
        if (hdr.search.current == hdr.ipv4.dstAddr) {
            forward.apply();
        }
    }
}
