// leak: the result of isValid() is dropped, but its index still runs
header H { bit<8> a; }
control C(in <bool, high> secret, in H[2] s, inout bit<8> x) {
    bit<8> next(inout bit<8> n) { n = n + 1; return 0; }
    apply {
        if (secret) {
            s[next(x)].isValid(); //~ T-Call
        }
    }
}
