// leak: a public checksum covers a secret field
#include <v1model.p4>
header H { @label(high) bit<16> key; bit<16> sum; }
control C(inout H h) {
    apply {
        update_checksum(h.isValid(), { h.key }, h.sum, HashAlgorithm.csum16); //~ T-ExternOut
    }
}
