// leak: a secret says where in a public word a slice is written
control C(in <bit<3>, high> at, inout bit<16> word) {
    apply {
        word[at +: 4] = 0; //~ T-Assign
    }
}
