// leak: every case leads to one state, but the secret decides whether the second is evaluated
#include <v1model.p4>
header a_t { bit<8> pub; @label(high) bit<8> sec; }
struct H { a_t a; a_t b; }
@pure extern bit<8> touch(out a_t x);
struct M { }
parser P(packet_in p, out H h, inout M m, inout standard_metadata_t s) {
    state start { p.extract(h.a); transition select(h.a.sec) { 0: accept; touch(h.b): accept; default: accept; } }
}
control V(inout H h, inout M m) { apply { } }
control I(inout H h, inout M m, inout standard_metadata_t s) {
    apply { }
}
control E(inout H h, inout M m, inout standard_metadata_t s) { apply { } }
control C(inout H h, inout M m) { apply { } }
control D(packet_out p, in H h) { apply { p.emit(h); } }
V1Switch(P(), V(), I(), E(), C(), D()) main;
