// leak: T-Call would accept this, since the body writes nothing.
control Main(inout bit<8> lo, in <bool, high> secret) {
    action clear(out bit<8> x) { }
    apply {
        if (secret) { clear(lo); } //~ T-ArgOut
    }
}
