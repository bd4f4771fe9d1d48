// secure: a typedef names a generic control at a secret type
control Copy<T>(in T from, out T to) { apply { to = from; } }
typedef Copy<<bit<8>, high>> SecretCopy;
control C(in <bit<8>, high> secret, out <bit<8>, high> kept) {
    SecretCopy() copy;
    apply { copy.apply(secret, kept); }
}
