// leak: lookahead reads in public what a sub-parser then extracts, through a public parameter, into a secret header
#include <v1model.p4>
header byte_t { bit<8> v; }
struct H { byte_t open; @label(high) byte_t closed; }
struct M { }
parser One(packet_in p, out byte_t part) { state start { p.extract(part); transition accept; } }
parser P(packet_in p, out H h, inout M m, inout standard_metadata_t s) {
    One() one;
    state start {
        p.extract(h.open);
        h.open.v = p.lookahead<bit<8>>();
        one.apply(p, h.closed);
        transition accept;
    }
}
control Pass(inout H h, inout M m, inout standard_metadata_t s) { apply { } }
control Skip(inout H h, inout M m) { apply { } }
control D(packet_out p, in H h) { apply { p.emit(h); } }
V1Switch(P(), Skip(), Pass(), Pass(), Skip(), D()) main;
