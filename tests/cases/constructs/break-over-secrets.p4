// secure: a secret break cuts short only secret writes.

struct state_t {
    bit<8> lo;
    bit<8> lo2;
    bool flag;
    <bit<8>, high> hi;
    <bool, high> secret;
}

control Example(inout state_t s) {
    apply {
        for (bit<8> i in 1 .. 4) {
            if (s.secret) { break; }
            s.hi = s.hi + i;
        }
        s.lo = 1;
    }
}
