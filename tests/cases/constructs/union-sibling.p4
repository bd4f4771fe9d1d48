// leak: making a secret member valid invalidates its public sibling.
header cell_t { bit<8> v; }
header_union either_t { cell_t shown; <cell_t, high> hidden; }

struct state_t {
    bit<8> lo;
    bit<8> lo2;
    bool flag;
    <bit<8>, high> hi;
    <bool, high> secret;
}

control Example(inout state_t s, inout either_t u) {
    apply {
        if (s.secret) { u.hidden.setValid(); } //~ T-Union
    }
}
