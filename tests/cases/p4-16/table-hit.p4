// leak: hit or miss tells about a secret key.

struct state_t {
    <bit<8>, low> lo;
    <bit<8>, high> hi;
    <bit<8>, high> hi2;
}

control Example(inout state_t s) {
    action count() { s.hi2 = s.hi2 + 1; }
    table t {
        key = { s.hi: exact; }
        actions = { count; }
    }
    apply {
        if (t.apply().hit) { s.lo = 1; } //~ T-Assign
    }
}
