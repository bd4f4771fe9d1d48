// secure: a secret continue skips secret writes, and the public step still runs.

struct state_t {
    bit<8> lo;
    bit<8> lo2;
    bool flag;
    <bit<8>, high> hi;
    <bool, high> secret;
}

control Example(inout state_t s) {
    apply {
        for (s.lo = 0; s.lo < 3; s.lo = s.lo + 1) {
            if (s.secret) { continue; }
            s.hi = 1;
        }
    }
}
