// secure: Alice reads and writes only her own data, and Bob only adds to the telemetry.
//
// Alice and Bob each program one switch of a shared network. Both may read the Ethernet header and
// neither may change it; both may add to the operator's telemetry and neither may read it.

header ethernet_t {
    bit<48> dstAddr;
    bit<48> srcAddr;
    bit<16> etherType;
}

header tenant_t {
    bit<32> data;
}

header telemetry_t {
    bit<32> hops;
}

struct headers_t {
    <ethernet_t, bot> ethernet;
    <tenant_t, A> alice;
    <tenant_t, B> bob;
    <telemetry_t, top> telemetry;
}

@pc(A)
control Alice(inout headers_t hdr) {
    action set_by_alice(<bit<32>, A> value) {
        hdr.alice.data = value;
    }

    table update_by_alice {
        key = { hdr.alice.data: exact; }
        actions = { set_by_alice; NoAction; }
    }

    apply {
        update_by_alice.apply();
    }
}

@pc(B)
control Bob(inout headers_t hdr) {
    action count_hop() {
        hdr.telemetry.hops = hdr.telemetry.hops + 1;
    }

    table update_by_bob {
        key = { hdr.ethernet.dstAddr: exact; }
        actions = { count_hop; NoAction; }
    }

    apply {
        update_by_bob.apply();
    }
}
