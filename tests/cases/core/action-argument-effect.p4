// leak: a secret key decides whether an argument with a public effect is evaluated.

bit<8> bump(inout <bit<8>, low> n) {
    n = n + 1;
    return n;
}

struct state_t {
    <bit<8>, low> lo;
    <bit<8>, high> hi;
    <bit<8>, high> hi2;
}

control Example(inout state_t s) {
    action keep(in <bit<8>, low> v) { s.hi2 = v; }
    table t {
        key = { s.hi: exact; } //~ T-TblDecl
        actions = { keep(bump(s.lo)); NoAction; }
    }
    apply {
        t.apply();
    }
}
