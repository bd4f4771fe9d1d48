// leak: a table that writes public data is applied under a secret guard.

struct state_t {
    <bit<8>, low> lo;
    <bit<8>, low> lo2;
    <bool, high> secret;
}

control Example(inout state_t s) {
    action one() { s.lo = 1; }
    table t {
        key = { s.lo2: exact; }
        actions = { one; }
    }
    apply {
        if (s.secret) { t.apply(); } //~ T-TblCall
    }
}
