// leak: a secret register is passed where a public one is expected
#include <v1model.p4>
control Reader(register<bit<8>> r, out bit<8> v) { apply { r.read(v, 0); } }
control C(in <bit<8>, high> secret, out bit<8> shown) {
    @label(high) register<bit<8>>(1) store;
    apply {
        store.write(0, secret);
        Reader.apply(store, shown); //~ T-ArgInOut
    }
}
