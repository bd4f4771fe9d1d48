// leak: a secret key chooses between public writes.

struct state_t {
    <bit<8>, low> lo;
    <bit<8>, high> hi;
}

control Example(inout state_t s) {
    action one() { s.lo = 1; }
    action two() { s.lo = 2; }
    table t {
        key = { s.hi: exact; } //~ T-TblDecl
        actions = { one; two; }
    }
    apply {
        t.apply();
    }
}
