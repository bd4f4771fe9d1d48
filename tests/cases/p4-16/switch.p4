// leak: a switch on a secret is a guard.

struct state_t {
    <bit<8>, low> lo;
    <bit<8>, high> hi;
}

control Example(inout state_t s) {
    apply {
        switch (s.hi) {
            1: { s.lo = 1; } //~ T-Assign
            default: { }
        }
    }
}
