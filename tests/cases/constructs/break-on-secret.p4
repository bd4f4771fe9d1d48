// leak: a secret decides how many turns a loop makes.

struct state_t {
    bit<8> lo;
    bit<8> lo2;
    bool flag;
    <bit<8>, high> hi;
    <bool, high> secret;
}

control Example(inout state_t s) {
    apply {
        for (bit<8> i in 1 .. 4) { //~ T-Loop
            s.lo = s.lo + 1;
            if (s.hi == i) { break; }
        }
    }
}
