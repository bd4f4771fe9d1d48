// false-alarm: the extern is asked the same thing whatever the secret is.
@pure extern bit<32> oracle(in bit<8> question);
control C(in bit<8> q, in <bit<8>, high> s, inout bit<32> b) {
    apply { b = oracle(q + s - s); }
}
