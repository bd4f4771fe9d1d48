// leak: only one secret in 2^32 takes the branch.

struct state_t {
    <bit<8>, low> lo;
    <bit<32>, high> addr;
}

control Example(inout state_t s) {
    apply {
        if (s.addr == 0xC0A80001) { s.lo = 1; } //~ T-Assign
    }
}
