// leak: an extern may give any answer, and one answer shows the secret.
@pure extern bit<32> oracle(in bit<8> question);
control C(in bit<8> q, in <bool, high> s, inout bool b) {
    apply { if (oracle(q) == 0xC0FFEE) { b = s; } }
}
