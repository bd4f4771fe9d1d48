// leak: an action that writes public data is called under a secret guard.

struct state_t {
    <bit<8>, low> lo;
    <bool, high> secret;
}

control Example(inout state_t s) {
    action mark() { s.lo = 1; }
    apply {
        if (s.secret) { mark(); } //~ T-Call
    }
}
