// rejected: two blocks share an extern, and only the first labels it
extern Queue { void put(in bit<8> v); bit<8> take(); }
control First(@label(high) Queue q, in <bit<8>, high> secret) { apply { q.put(secret); } }
control Second(Queue q, out bit<8> shown) {
    apply {
        shown = q.take(); //~ T-ArgIn
    }
}
control A(Queue q, in bit<8> secret);
control B(Queue q, out bit<8> shown);
package Pipe(A a, B b);
Pipe(First(), Second()) main;
