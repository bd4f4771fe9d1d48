// leak: only the run that parses on finds the packet too short.
#include <v1model.p4>

header a_t { bit<8> pub; @label(high) bit<8> sec; }
header b_t { bit<8> x; }
struct headers_t { a_t a; b_t b; }
struct meta_t { }

parser Parse(packet_in pkt, out headers_t hdr, inout meta_t meta, inout standard_metadata_t sm) {
    state start { pkt.extract(hdr.a); transition select(hdr.a.sec) { 1: more; default: accept; } }
    state more { pkt.extract(hdr.b); transition accept; }
}
control Skip(inout headers_t hdr, inout meta_t meta) { apply { } }
control Ingress(inout headers_t hdr, inout meta_t meta, inout standard_metadata_t sm) {
    apply { if (sm.parser_error != error.NoError) { mark_to_drop(sm); } }
}
control Egress(inout headers_t hdr, inout meta_t meta, inout standard_metadata_t sm) {
    apply { }
}
control Deparse(packet_out pkt, in headers_t hdr) { apply { pkt.emit(hdr); } }

V1Switch(Parse(), Skip(), Ingress(), Egress(), Skip(), Deparse()) main;
