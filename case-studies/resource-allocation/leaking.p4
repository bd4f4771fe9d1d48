// leak: the trusted priority is chosen by the application's id, which a client can forge.
//
// A gateway gives latency-sensitive applications a higher priority. The labels speak of integrity
// here: `high` is untrusted and `low` is trusted.
#include <core.p4>
#include <v1model.p4>

header app_t {
    <bit<8>, high> id;
}

header ipv4_t {
    <bit<3>, low> priority;
    bit<5> reserved;
    // Trusted, since a client that forges it sends its packet to the wrong place.
    <bit<32>, low> dstAddr;
}

struct headers_t {
    ipv4_t ipv4;
    app_t app;
}

control Gateway(inout headers_t hdr, inout standard_metadata_t standard_metadata) {
    action set_priority(<bit<3>, low> level) {
        hdr.ipv4.priority = level; // leaks
    }

    table app_resources {
        key = { hdr.app.id: exact; } // leaks
        actions = { set_priority; }
        default_action = set_priority(0);
    }

    action forward(bit<9> port) {
        standard_metadata.egress_spec = port;
    }

    table subnets {
        key = { hdr.ipv4.dstAddr: lpm; }
        actions = { forward; NoAction; }
    }

    apply {
        app_resources.apply();
        subnets.apply();
    }
}
