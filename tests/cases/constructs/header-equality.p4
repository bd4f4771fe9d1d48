// leak: comparing headers reads all their fields.
header pair_t { bit<8> x; <bit<8>, high> y; }

struct state_t {
    bit<8> lo;
    bit<8> lo2;
    bool flag;
    <bit<8>, high> hi;
    <bool, high> secret;
}

control Example(inout state_t s, in pair_t a, in pair_t b) {
    apply {
        s.flag = a == b; //~ T-Assign
    }
}
