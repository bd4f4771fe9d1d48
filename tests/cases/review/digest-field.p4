// leak: one field of a digest is secret
#include <v1model.p4>
struct report { bit<8> port; @label(high) bit<48> address; }
control C(in bit<8> port, in <bit<48>, high> address) {
    apply {
        digest<report>(1, { port, address }); //~ T-Public
    }
}
