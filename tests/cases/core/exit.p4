// leak: whether the last write happens depends on a secret.

struct state_t {
    <bit<8>, low> lo;
    <bool, high> secret;
}

control Example(inout state_t s) {
    apply {
        if (s.secret) { exit; } //~ T-Exit
        s.lo = 1;
    }
}
