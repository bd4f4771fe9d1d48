// leak: a public variable is passed as a secret inout parameter.

struct state_t {
    <bit<8>, low> lo;
    <bit<8>, high> hi;
}

control Example(inout state_t s) {
    action fill(inout <bit<8>, high> x) { x = s.hi; }
    apply {
        fill(s.lo); //~ T-ArgInOut
    }
}
