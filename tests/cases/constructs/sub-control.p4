// leak: a control that writes public data is applied under a secret guard.
control Count(inout bit<8> n) { apply { n = n + 1; } }

struct state_t {
    bit<8> lo;
    bit<8> lo2;
    bool flag;
    <bit<8>, high> hi;
    <bool, high> secret;
}

control Example(inout state_t s) {
    Count() count;
    apply {
        if (s.secret) { count.apply(s.lo); } //~ T-SubControl
    }
}
