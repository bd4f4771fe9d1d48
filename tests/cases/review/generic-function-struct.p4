// secure: a generic function keeps the labels of a struct's fields apart
struct S { bit<8> open; @label(high) bit<8> key; }
T same<T>(in T a) { return a; }
control C(in S s, out bit<8> x) { apply { x = same(s).open; } }
