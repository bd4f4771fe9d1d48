// leak: a secret bounds a public random number
#include <v1model.p4>
control C(in <bit<8>, high> secret, out bit<8> r) {
    apply {
        random(r, 0, secret); //~ T-ExternOut
    }
}
