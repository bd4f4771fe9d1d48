// secure: a public variable is passed as a secret `in` argument.
control Main(inout bit<8> lo, inout <bit<8>, high> hi) {
    action keep(in <bit<8>, high> v) { hi = v; }
    apply { keep(lo); }
}
