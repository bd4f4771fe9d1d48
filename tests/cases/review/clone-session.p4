// leak: a secret picks the mirror session
#include <v1model.p4>
control C(in <bit<32>, high> secret) {
    apply {
        clone(CloneType.I2E, secret); //~ T-Public
    }
}
