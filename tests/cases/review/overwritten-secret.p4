// false-alarm: the secret is overwritten before anyone can see it
struct S { bit<8> a; bit<8> b; }
control C(in <bit<8>, high> k, out S s) {
    apply {
        s = { k, ... }; //~ T-Assign
        s = ...;
    }
}
