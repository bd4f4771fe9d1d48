// false-alarm: the copy is overwritten, which a type system cannot see.

struct state_t {
    <bit<8>, low> lo;
    <bit<8>, high> hi;
}

control Example(inout state_t s) {
    apply {
        s.lo = s.hi; //~ T-Assign
        s.lo = 0;
    }
}
