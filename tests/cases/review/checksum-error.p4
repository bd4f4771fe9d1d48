// leak: checksum_error tells something of a secret field
#include <v1model.p4>
header H { @label(high) bit<16> key; bit<16> sum; }
control C(inout H h) {
    apply {
        verify_checksum(true, { h.key }, h.sum, HashAlgorithm.csum16); //~ T-Public
    }
}
