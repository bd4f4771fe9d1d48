// secure: a copy goes leaf by leaf.

struct state_t {
    bit<8> lo;
    bit<8> lo2;
    bool flag;
    <bit<8>, high> hi;
    <bool, high> secret;
}

control Example(inout state_t s) {
    apply {
        state_t copy = s;
        s.lo2 = copy.lo;
        s = copy;
    }
}
