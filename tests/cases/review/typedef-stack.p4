// leak: the label of a typedef of a stack reaches each element's validity
header H { bit<8> a; }
@label(high) typedef H[2] hidden_t;
control C(in hidden_t s, out bool shown) {
    apply {
        shown = s[1].isValid(); //~ T-Assign
    }
}
