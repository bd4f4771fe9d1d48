// leak: a control at pc A writes a public field, which breaks confinement.

struct state_t {
    bit<8> lo;
    bit<8> lo2;
    bool flag;
    <bit<8>, high> hi;
    <bool, high> secret;
}

@pc(A)
control Example(inout state_t s) {
    apply {
        s.lo = 1; //~ T-Assign
    }
}
