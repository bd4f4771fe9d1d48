// leak: only the second part of the tuple is secret
control C(in bit<8> a, in <bit<8>, high> k, out bit<8> x, out bit<8> y) {
    apply {
        tuple<bit<8>, <bit<8>, high>> both = { a, k };
        x = both[0];
        y = both[1]; //~ T-Assign
    }
}
