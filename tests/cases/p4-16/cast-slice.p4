// leak: casts and slices keep the label.

struct state_t {
    <bit<8>, low> lo;
    <bit<32>, high> addr;
}

control Example(inout state_t s) {
    apply {
        s.lo = (bit<8>)s.addr[3:0]; //~ T-Assign
    }
}
