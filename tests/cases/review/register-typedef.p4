// leak: the label of a typedef reaches a register through its type argument
#include <v1model.p4>
@label(high) typedef bit<8> key_t;
typedef register<key_t> keys_t;
control C(out bit<8> shown) {
    keys_t(4) keys;
    apply {
        keys.read(shown, 1); //~ T-ExternOut
    }
}
