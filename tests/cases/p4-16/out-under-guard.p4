// leak: copy-out overwrites a public argument although the body writes nothing.

struct state_t {
    <bit<8>, low> lo;
    <bool, high> secret;
}

control Example(inout state_t s) {
    action nothing(out <bit<8>, low> x) { }
    apply {
        if (s.secret) { nothing(s.lo); } //~ T-ArgOut
    }
}
