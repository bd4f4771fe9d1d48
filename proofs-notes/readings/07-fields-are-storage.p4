// secure: a field of an invalid header keeps what is written, until `setValid` zeroes it.
header h_t { bit<8> v; }

control Main(inout h_t h, inout bit<8> before, inout bit<8> after) {
    apply {
        h.setInvalid();
        h.v = 5;
        before = h.v;
        h.setValid();
        after = h.v;
    }
}
