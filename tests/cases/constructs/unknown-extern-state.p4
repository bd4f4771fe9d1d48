// leak: an extern function with no signature may tell the world.
extern void send(in bit<8> x);

struct state_t {
    bit<8> lo;
    bit<8> lo2;
    bool flag;
    <bit<8>, high> hi;
    <bool, high> secret;
}

control Example(inout state_t s) {
    apply {
        send(s.hi); //~ T-Public
    }
}
