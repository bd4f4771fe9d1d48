// leak: a secret is added to a slice at a run-time position
control C(in bit<3> at, in <bit<4>, high> secret, inout bit<16> word) {
    apply {
        word[at +: 4] += 1;
        word[at +: 4] += secret; //~ T-Assign
    }
}
