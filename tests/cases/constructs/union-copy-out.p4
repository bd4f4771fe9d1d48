// leak: copying a member back invalidates its public sibling, though the action does nothing.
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
    action idle(inout <cell_t, high> c) { }
    apply {
        if (s.secret) { idle(u.hidden); } //~ T-Union
    }
}
