// leak: named arguments in another order send the secret to the public parameter
void f(in <bit<8>, high> hidden, in bit<8> open, out bit<8> r, in bit<8> step = 1) { r = open + step; }
control C(in <bit<8>, high> k, in bit<8> a, out bit<8> x) {
    apply {
        f(r = x, hidden = k, open = a);
        f(open = k, hidden = a, r = x); //~ T-ArgIn
    }
}
