// leak: a sub-control reads the secret register that it was built with
#include <v1model.p4>
control Reader(out bit<8> v)(register<bit<8>> r) {
    apply {
        r.read(v, 0); //~ T-ExternOut
    }
}
control C(in <bit<8>, high> secret, out bit<8> shown) {
    @label(high) register<bit<8>>(1) store;
    Reader(store) reader;
    apply { store.write(0, secret); reader.apply(shown); }
}
