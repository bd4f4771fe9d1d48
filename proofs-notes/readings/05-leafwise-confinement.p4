// secure: at a secret pc the record changes, though its outer label is bottom; its public leaf does not.
struct s_t {
    bit<8> lo;
    <bit<8>, high> hi;
}

@pc(high)
control Main(inout s_t s) {
    apply { s.hi = s.hi + 1; }
}
