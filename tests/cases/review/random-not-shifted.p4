// secure: a draw under a secret does not shift the public draws
#include <v1model.p4>
control C(in <bool, high> secret, inout <bit<8>, high> hidden, out bit<8> r) {
    apply {
        if (secret) { random(hidden, 0, 255); }
        random(r, 0, 255);
    }
}
