// leak: a secret decides whether the packet is dropped
#include <v1model.p4>
control C(in <bool, high> secret, inout standard_metadata_t sm) {
    apply {
        if (secret) {
            mark_to_drop(sm); //~ T-ExternOut
        }
    }
}
