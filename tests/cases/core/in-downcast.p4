// leak: a secret is passed as a public in parameter.

struct state_t {
    <bit<8>, low> lo;
    <bit<8>, high> hi;
}

control Example(inout state_t s) {
    action show(in <bit<8>, low> x) { s.lo = x; }
    apply {
        show(s.hi); //~ T-ArgIn
    }
}
