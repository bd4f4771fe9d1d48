// leak: a header of secret validity is recirculated, and decides how much of the payload is parsed in its place
#include <v1model.p4>
@label(high) header tag_t { bit<8> v; }
struct H { tag_t first; }
struct M { bool is_new; }
parser P(@label(high) packet_in p, out H h, inout M m, inout standard_metadata_t s) {
    state start { p.extract(h.first); transition accept; }
}
control In(inout H h, inout M m, inout standard_metadata_t s) {
    apply { m.is_new = s.instance_type == 0; if (h.first.v == 0) { h.first.setInvalid(); } }
}
control Out(inout H h, inout M m, inout standard_metadata_t s) {
    apply { if (m.is_new) { recirculate_preserving_field_list(0); } }
}
control Skip(inout H h, inout M m) { apply { } }
control D(packet_out p, in H h) { apply { p.emit(h); } }
V1Switch(P(), Skip(), In(), Out(), Skip(), D()) main;
