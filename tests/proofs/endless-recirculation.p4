// secure: a table may send a packet round any number of times, and its secret stays in its field.
#include <v1model.p4>

header a_t { bit<8> pub; @label(high) bit<8> sec; }
struct headers_t { a_t a; }
struct meta_t { }

parser Parse(packet_in pkt, out headers_t hdr, inout meta_t meta, inout standard_metadata_t sm) {
    state start { pkt.extract(hdr.a); transition accept; }
}
control Skip(inout headers_t hdr, inout meta_t meta) { apply { } }
control Ingress(inout headers_t hdr, inout meta_t meta, inout standard_metadata_t sm) {
    apply { }
}
control Egress(inout headers_t hdr, inout meta_t meta, inout standard_metadata_t sm) {
    action again() { recirculate_preserving_field_list(0); }
    table loops { key = { hdr.a.pub: exact; } actions = { again; } }
    apply { hdr.a.pub = hdr.a.pub + 1; loops.apply(); }
}
control Deparse(packet_out pkt, in headers_t hdr) { apply { pkt.emit(hdr); } }

V1Switch(Parse(), Skip(), Ingress(), Egress(), Skip(), Deparse()) main;
