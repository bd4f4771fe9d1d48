// leak: the label and the flow both come from macros
#define SECRET(type) @label(high) type
#define COPY(to, from) to = from
struct S { SECRET(bit<8>) key; bit<8> open; }
control C(inout S s) {
    apply {
        COPY(s.open, s.key); //~ T-Assign
    }
}
