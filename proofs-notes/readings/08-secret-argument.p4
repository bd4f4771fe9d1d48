// leak: only if the two control planes may differ in the secret argument.
control Main(inout bit<8> lo, in bit<8> k) {
    action set(<bit<8>, high> v) { lo = v; } //~ T-Assign
    table t {
        key = { k: exact; }
        actions = { set; }
    }
    apply { t.apply(); }
}
