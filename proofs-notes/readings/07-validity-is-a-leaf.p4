// leak: no field differs afterwards, but the validity does.
header h_t { bit<8> v; }

control Main(inout h_t h, in <bool, high> secret) {
    apply {
        if (secret) { h.setInvalid(); } //~ T-SetValid
    }
}
