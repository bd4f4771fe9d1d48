// leak: a secret is among the named fields of a struct expression
struct S { bit<8> a; bit<8> b; bit<8> c; }
control C(in <bit<8>, high> k, out S s) {
    apply {
        s = { c = k, ... }; //~ T-Assign
    }
}
