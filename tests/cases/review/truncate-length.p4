// leak: a secret sets the length of the packet
#include <v1model.p4>
control C(in <bit<32>, high> secret) {
    apply {
        truncate(secret); //~ T-Public
    }
}
