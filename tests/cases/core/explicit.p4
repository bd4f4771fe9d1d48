// leak: a secret is copied to a public field.

struct state_t {
    <bit<8>, low> lo;
    <bit<8>, high> hi;
}

control Example(inout state_t s) {
    apply {
        s.lo = s.hi; //~ T-Assign
    }
}
