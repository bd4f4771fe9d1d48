// leak: each of these is reported, in one run.

struct state_t {
    bit<8> lo;
    bit<8> lo2;
    bool flag;
    <bit<8>, high> hi;
    <bool, high> secret;
}

control Example(inout state_t s) {
    apply {
        s.lo = s.hi; //~ T-Assign
        bit<8> copy = s.hi; //~ T-VarInit
        if (s.secret) {
            s.lo2 = 1; //~ T-Assign
            exit; //~ T-Exit
        }
    }
}
