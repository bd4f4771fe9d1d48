// leak: each field of a literal keeps its label.

struct state_t {
    bit<8> lo;
    bit<8> lo2;
    bool flag;
    <bit<8>, high> hi;
    <bool, high> secret;
}

control Example(inout state_t s) {
    apply {
        s = { s.hi, 0, false, 0, false }; //~ T-Assign
    }
}
