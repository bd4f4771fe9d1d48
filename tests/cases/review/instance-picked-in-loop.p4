// secure: a loop visits each secret register and sub-control
#include <v1model.p4>
control Bump(inout bit<8> x) { apply { x = x + 1; } }
control C(in <bit<8>, high> secret, inout bit<8> x) {
    @label(high) register<bit<8>>(1) banks[3];
    Bump() bumps[2];
    apply { for (bit<2> i in 0 .. 3) { banks[i].write(0, secret); bumps[i].apply(x); } }
}
