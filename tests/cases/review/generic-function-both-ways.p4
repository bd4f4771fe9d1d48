// secure: one generic function serves public and secret data
T first<T>(in T a, in T b) { return a; }
control C(inout bit<8> x, inout <bit<8>, high> k) {
    apply { x = first(x, 8w1); k = first(x, k); }
}
