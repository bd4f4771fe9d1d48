// leak: a secret key decides whether the rest of the control runs.

struct state_t {
    bit<8> lo;
    bit<8> lo2;
    bool flag;
    <bit<8>, high> hi;
    <bool, high> secret;
}

control Example(inout state_t s) {
    action stop() { exit; }
    table t {
        key = { s.hi: exact; } //~ T-TblDecl
        actions = { stop; }
    }
    apply {
        t.apply();
        s.lo = 1;
    }
}
