// leak: only the 9th turn of the parser keeps the secret.
#include <v1model.p4>

header a_t { bit<8> pub; @label(high) bit<8> sec; }
struct headers_t { a_t a; }
struct meta_t { bit<8> sum; }

parser Parse(packet_in pkt, out headers_t hdr, inout meta_t meta, inout standard_metadata_t sm) {
    bit<8> turns = 0;
    state start {
        pkt.extract(hdr.a);
        turns = turns + 1;
        meta.sum = turns == 9 ? hdr.a.sec : meta.sum;
        transition select(hdr.a.pub) { 1: start; default: accept; }
    }
}
control Skip(inout headers_t hdr, inout meta_t meta) { apply { } }
control Ingress(inout headers_t hdr, inout meta_t meta, inout standard_metadata_t sm) {
    apply { sm.egress_spec = (bit<9>) meta.sum; }
}
control Egress(inout headers_t hdr, inout meta_t meta, inout standard_metadata_t sm) {
    apply { }
}
control Deparse(packet_out pkt, in headers_t hdr) { apply { pkt.emit(hdr); } }

V1Switch(Parse(), Skip(), Ingress(), Egress(), Skip(), Deparse()) main;
