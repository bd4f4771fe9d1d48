// leak: a generic control copies a secret at a public type
control Copy<T>(in T from, out T to) { apply { to = from; } }
control C(in <bit<8>, high> secret, out bit<8> shown) {
    Copy<bit<8>>() copy;
    apply {
        copy.apply(secret, shown); //~ T-ArgIn
    }
}
