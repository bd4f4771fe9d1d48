// rejected: one block leaves a secret in a field that the next takes to be public
struct M<T> { T value; }
control First(inout M<<bit<8>, high>> m, in <bit<8>, high> secret) { apply { m.value = secret; } }
control Second(inout M<bit<8>> m, out bit<8> shown) {
    apply {
        shown = m.value; //~ T-ArgIn
    }
}
control A<T>(inout T m, in bit<8> secret);
control B<T>(inout T m, out bit<8> shown);
package Pipe<T>(A<T> a, B<T> b);
Pipe(First(), Second()) main;
