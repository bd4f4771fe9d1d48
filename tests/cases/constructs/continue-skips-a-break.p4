// leak: a secret continue decides whether a public break is reached.

struct state_t {
    bit<8> lo;
    bit<8> lo2;
    bool flag;
    <bit<8>, high> hi;
    <bool, high> secret;
}

control Example(inout state_t s) {
    apply {
        for (s.lo = 0; s.lo < 3; s.lo = s.lo + 1) { //~ T-Loop
            if (s.secret) { continue; }
            break;
        }
    }
}
