// secure: a pure extern has no state to leak through
@pure extern bit<8> mix(in bit<8> v);
control C(inout <bit<8>, high> secret, inout bit<8> x) {
    apply { if (secret == 0) { secret = mix(secret); } x = mix(x); }
}
