// rejected: a number is handed from block to block, and loses its label
control First(out <bit<8>, high> tag, in <bit<8>, high> secret) { apply { tag = secret; } }
control Second(in bit<8> tag, out bit<8> shown) {
    apply {
        shown = tag; //~ T-ArgIn
    }
}
control A(out bit<8> tag, in bit<8> secret);
control B(in bit<8> tag, out bit<8> shown);
package Pipe(A a, B b);
Pipe(First(), Second()) main;
