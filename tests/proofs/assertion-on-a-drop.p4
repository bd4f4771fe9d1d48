// leak: a dropped packet's secret stops the switch, and the next packet does not leave.
#include <v1model.p4>

header a_t { bit<8> pub; @label(high) bit<8> sec; }
struct headers_t { a_t a; }
struct meta_t { }

parser Parse(packet_in pkt, out headers_t hdr, inout meta_t meta, inout standard_metadata_t sm) {
    state start { pkt.extract(hdr.a); transition accept; }
}
control Skip(inout headers_t hdr, inout meta_t meta) { apply { } }
control Ingress(inout headers_t hdr, inout meta_t meta, inout standard_metadata_t sm) {
    apply { if (hdr.a.pub == 1) { assert(hdr.a.sec != 77); mark_to_drop(sm); } }
}
control Egress(inout headers_t hdr, inout meta_t meta, inout standard_metadata_t sm) {
    apply { }
}
control Deparse(packet_out pkt, in headers_t hdr) { apply { pkt.emit(hdr); } }

V1Switch(Parse(), Skip(), Ingress(), Egress(), Skip(), Deparse()) main;
