// leak: a public write depends on a secret guard.

struct state_t {
    <bit<8>, low> lo;
    <bit<8>, high> hi;
}

control Example(inout state_t s) {
    apply {
        if (s.hi == 1) { s.lo = 1; } //~ T-Assign
    }
}
