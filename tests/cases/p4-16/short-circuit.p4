// leak: a secret left operand decides whether the right one runs.

bit<8> bump(inout <bit<8>, low> n) {
    n = n + 1;
    return n;
}

struct state_t {
    <bit<8>, low> lo;
    <bool, high> secret;
}

control Example(inout state_t s) {
    apply {
        s.secret = s.secret && bump(s.lo) == 1; //~ T-Call
    }
}
