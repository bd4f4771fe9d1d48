// leak: a secret bound decides how often a public write happens.

struct state_t {
    bit<8> lo;
    bit<8> lo2;
    bool flag;
    <bit<8>, high> hi;
    <bool, high> secret;
}

control Example(inout state_t s) {
    apply {
        for (<bit<8>, high> i = 0; i < s.hi; i = i + 1) { s.lo = s.lo + 1; } //~ T-Loop
    }
}
