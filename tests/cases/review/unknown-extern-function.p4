// leak: an extern function with no signature may show its argument to anyone
extern void trace(in bit<8> v);
control C(in <bit<8>, high> secret) {
    apply {
        trace(secret); //~ T-Public
    }
}
