// leak: only one of two overloads returns a secret
bit<8> get(in bit<8> a) { return a; }
@label(high) bit<8> get(in bit<8> a, in <bit<8>, high> k) { return a ^ k; }
control C(in <bit<8>, high> k, inout bit<8> x) {
    apply {
        x = get(x);
        x = get(x, k); //~ T-Assign
    }
}
