// leak: labels written as annotations mean the same.

struct state_t {
    <bit<8>, low> lo;
    @label(high) bit<8> key_id;
}

control Example(inout state_t s) {
    apply {
        s.lo = s.key_id; //~ T-Assign
    }
}
