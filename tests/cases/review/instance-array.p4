// leak: each register of an array has the array's label
#include <v1model.p4>
control C(out bit<8> shown) {
    @label(high) register<bit<8>>(1) banks[2];
    apply {
        banks[1].read(shown, 0); //~ T-ExternOut
    }
}
