// leak: a hash of a secret is secret.
#include <core.p4>
#include <v1model.p4>

struct state_t {
    <bit<8>, low> lo;
    <bit<32>, high> addr;
}

control Example(inout state_t s) {
    apply {
        hash(s.lo, HashAlgorithm.crc16, 8w0, { s.addr }, 16w256); //~ T-ExternOut
    }
}
