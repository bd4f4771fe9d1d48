// leak: a secret picks between public values.

struct state_t {
    <bit<8>, low> lo;
    <bool, high> secret;
}

control Example(inout state_t s) {
    apply {
        s.lo = s.secret ? 8w1 : 8w2; //~ T-Assign
    }
}
