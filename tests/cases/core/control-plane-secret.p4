// leak: a secret action parameter reaches a public field; two runs differ only if their control planes do.

struct state_t {
    <bit<8>, low> lo;
    <bit<8>, low> lo2;
}

control Example(inout state_t s) {
    action set(<bit<8>, high> v) { s.lo = v; } //~ T-Assign
    table t {
        key = { s.lo2: exact; }
        actions = { set; }
    }
    apply {
        t.apply();
    }
}
