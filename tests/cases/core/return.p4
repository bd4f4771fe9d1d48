// leak: an early return skips a public write.

struct state_t {
    <bit<8>, low> lo;
    <bool, high> secret;
}

control Example(inout state_t s) {
    action mark() {
        if (s.secret) { return; } //~ T-Return
        s.lo = 1;
    }
    apply {
        mark();
    }
}
