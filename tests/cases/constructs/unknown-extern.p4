// leak: an extern with no signature is taken at its worst.
@pure extern bit<8> digest_of(in bit<8> x);

struct state_t {
    bit<8> lo;
    bit<8> lo2;
    bool flag;
    <bit<8>, high> hi;
    <bool, high> secret;
}

control Example(inout state_t s) {
    apply {
        s.lo = digest_of(s.hi); //~ T-Assign
    }
}
