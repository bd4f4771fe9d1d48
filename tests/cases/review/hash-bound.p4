// leak: the bound of a hash is secret
#include <v1model.p4>
control C(in bit<8> data, in <bit<16>, high> buckets, out bit<16> bucket) {
    apply {
        hash(bucket, HashAlgorithm.crc16, 16w0, { data }, buckets); //~ T-ExternOut
    }
}
