// leak: a cast out of a secret type keeps the label
@label(high) type bit<8> key_t;
control C(in key_t key, out bit<8> shown) {
    apply {
        shown = (bit<8>) key; //~ T-Assign
    }
}
