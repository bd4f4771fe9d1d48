// leak: an unlabelled register is public state.
#include <core.p4>
#include <v1model.p4>

struct state_t {
    <bit<8>, high> hi;
}

control Example(inout state_t s) {
    register<bit<8>>(4) r;
    apply {
        r.write(0, s.hi); //~ T-ExternState
    }
}
