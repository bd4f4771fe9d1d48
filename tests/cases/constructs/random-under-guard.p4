// secure: a draw under a secret guard does not shift a public one.
#include <v1model.p4>

struct state_t {
    bit<8> lo;
    bit<8> lo2;
    bool flag;
    <bit<8>, high> hi;
    <bool, high> secret;
}

control Example(inout state_t s) {
    apply {
        if (s.secret) { random(s.hi, 8w0, 8w255); }
        random(s.lo, 8w0, 8w255);
    }
}
