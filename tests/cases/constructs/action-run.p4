// leak: which action ran tells about a secret key.

struct state_t {
    bit<8> lo;
    bit<8> lo2;
    bool flag;
    <bit<8>, high> hi;
    <bool, high> secret;
}

control Example(inout state_t s) {
    action a() { }
    action b() { }
    table t { key = { s.hi: exact; } actions = { a; b; } }
    apply {
        switch (t.apply().action_run) {
            a: { s.lo = 1; } //~ T-Assign
        }
    }
}
