// leak: dropping a packet is public.
#include <core.p4>
#include <v1model.p4>

struct state_t {
    <bool, high> secret;
}

control Example(inout state_t s, inout standard_metadata_t sm) {
    apply {
        if (s.secret) { mark_to_drop(sm); } //~ T-ExternOut
    }
}
