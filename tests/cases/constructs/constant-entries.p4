// leak: constant entries on a secret key choose a public write.

struct state_t {
    bit<8> lo;
    bit<8> lo2;
    bool flag;
    <bit<8>, high> hi;
    <bool, high> secret;
}

control Example(inout state_t s) {
    action set(bit<8> v) { s.lo = v; }
    table t {
        key = { s.hi: ternary; } //~ T-TblDecl
        actions = { set; }
        const entries = { 0xA0 &&& 0xF0: set(7); }
        const default_action = set(0);
    }
    apply {
        t.apply();
    }
}
