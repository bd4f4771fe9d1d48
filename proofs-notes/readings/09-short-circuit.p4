// leak: T-BinOp would accept this, since the result is secret.
control Main(inout bit<8> lo, inout <bool, high> secret) {
    bool bump() {
        lo = lo + 1;
        return true;
    }
    apply { secret = secret && bump(); } //~ T-Call
}
