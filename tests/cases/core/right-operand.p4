// leak: the secret is the right operand.

struct state_t {
    <bit<8>, low> lo;
    <bit<8>, low> lo2;
    <bit<8>, high> hi;
}

control Example(inout state_t s) {
    apply {
        s.lo = s.lo2 + s.hi; //~ T-Assign
    }
}
