// leak: A and B are incomparable.

struct state_t {
    <bit<8>, A_label> a;
    <bit<8>, B_label> b;
}

control Example(inout state_t s) {
    apply {
        s.b = s.a; //~ T-Assign
    }
}
