// leak: a secret is added to a public field.

struct state_t {
    bit<8> lo;
    bit<8> lo2;
    bool flag;
    <bit<8>, high> hi;
    <bool, high> secret;
}

control Example(inout state_t s) {
    apply {
        s.lo = s.lo + s.hi; //~ T-Assign
    }
}
