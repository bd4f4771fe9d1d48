// false-alarm: both branches write the same value.

struct state_t {
    <bit<8>, low> lo;
    <bool, high> secret;
}

control Example(inout state_t s) {
    apply {
        if (s.secret) { s.lo = 1; } else { s.lo = 1; } //~ T-Assign
    }
}
