// leak: a slice of a secret is secret.

struct state_t {
    bit<8> lo;
    bit<8> lo2;
    bool flag;
    <bit<8>, high> hi;
    <bool, high> secret;
}

control Example(inout state_t s) {
    apply {
        s.lo[3:0] = s.hi[7:4]; //~ T-SliceWrite
    }
}
