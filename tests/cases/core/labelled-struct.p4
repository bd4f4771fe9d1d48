// leak: a label on a struct covers every field in it.

struct inner_t { bit<8> x; }

struct state_t {
    <bit<8>, low> lo;
    <inner_t, high> inner;
}

control Example(inout state_t s) {
    apply {
        s.lo = s.inner.x; //~ T-Assign
    }
}
