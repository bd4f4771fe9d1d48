// leak: a secret decides whether public elements move.
header cell_t { bit<8> v; }

struct state_t {
    bit<8> lo;
    bit<8> lo2;
    bool flag;
    <bit<8>, high> hi;
    <bool, high> secret;
}

control Example(inout state_t s, inout cell_t[2] cells) {
    apply {
        if (s.secret) { cells.push_front(1); } //~ T-StackShift
    }
}
