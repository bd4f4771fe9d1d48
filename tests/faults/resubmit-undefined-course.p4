// leak: an undefined value steers the parser, so after resubmission it may read the secret as public
#include <v1model.p4>
header key_t { @label(high) bit<8> v; }
header plain_t { bit<8> v; }
struct H { key_t key; plain_t[2] plain; }
struct M { }
parser P(packet_in p, out H h, inout M m, inout standard_metadata_t s) {
    state start { transition select(h.plain.lastIndex & 1) { 0: as_key; default: as_plain; } }
    state as_key { p.extract(h.key); transition accept; }
    state as_plain { p.extract(h.plain.next); transition accept; }
}
control In(inout H h, inout M m, inout standard_metadata_t s) {
    apply { if (s.instance_type == 0) { resubmit_preserving_field_list(0); } }
}
control Out(inout H h, inout M m, inout standard_metadata_t s) { apply { } }
control Skip(inout H h, inout M m) { apply { } }
control D(packet_out p, in H h) { apply { p.emit(h); } }
V1Switch(P(), Skip(), In(), Out(), Skip(), D()) main;
