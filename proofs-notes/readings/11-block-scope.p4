// secure: the inner, secret `x` ends with its block, so the last line reads the public one.
control Main(inout bit<8> lo, in <bit<8>, high> hi) {
    apply {
        bit<8> x = 1;
        {
            <bit<8>, high> x = hi;
        }
        lo = x;
    }
}
