// leak: the write is three calls and a table below the guard.

struct state_t {
    bit<8> lo;
    bit<8> lo2;
    bool flag;
    <bit<8>, high> hi;
    <bool, high> secret;
}

control Example(inout state_t s) {
    action write() { s.lo = 1; }
    action middle() { write(); }
    table t { actions = { middle; } default_action = middle(); }
    action outer() { t.apply(); }
    apply {
        if (s.secret) { outer(); } //~ T-Call
    }
}
