// secure: the later block never looks at the field that was secret
struct M<T> { T value; bit<8> other; }
control First(inout M<<bit<8>, high>> m, in <bit<8>, high> secret) { apply { m.value = secret; } }
control Second(inout M<bit<8>> m, out bit<8> shown) { apply { shown = m.other; } }
control A<T>(inout T m, in bit<8> secret);
control B<T>(inout T m, out bit<8> shown);
package Pipe<T>(A<T> a, B<T> b);
Pipe(First(), Second()) main;
