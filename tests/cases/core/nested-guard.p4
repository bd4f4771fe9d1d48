// leak: a public guard inside a secret one does not lower the pc.

struct state_t {
    <bit<8>, low> lo;
    <bool, low> flag;
    <bool, high> secret;
}

control Example(inout state_t s) {
    apply {
        if (s.secret) {
            if (s.flag) { s.lo = 1; } //~ T-Assign
        }
    }
}
