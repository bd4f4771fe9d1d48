// leak: an extern declares its result secret.
extern <bit<8>, high> key();

struct state_t {
    bit<8> lo;
    bit<8> lo2;
    bool flag;
    <bit<8>, high> hi;
    <bool, high> secret;
}

control Example(inout state_t s) {
    apply {
        s.lo = key(); //~ T-Assign
    }
}
