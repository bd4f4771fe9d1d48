// leak: an early return counts even if its value has no leaf.
struct empty_t { }

struct state_t {
    bit<8> lo;
    bit<8> lo2;
    bool flag;
    <bit<8>, high> hi;
    <bool, high> secret;
}

control Example(inout state_t s) {
    empty_t f() {
        empty_t nothing;
        if (s.secret) { return nothing; } //~ T-Return
        s.lo = 1;
        return nothing;
    }
    apply {
        f();
    }
}
