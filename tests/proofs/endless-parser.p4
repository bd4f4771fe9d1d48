// secure: the parser goes round for as long as the packet says, and a clone is parsed again.
#include <v1model.p4>

header a_t { bit<8> pub; @label(high) bit<8> sec; }
struct headers_t { a_t a; }
struct meta_t { bit<8> sum; }

parser Parse(packet_in pkt, out headers_t hdr, inout meta_t meta, inout standard_metadata_t sm) {
    state start {
        pkt.extract(hdr.a);
        meta.sum = meta.sum + hdr.a.pub;
        transition select(pkt.lookahead<bit<4>>()) { 1: start; default: accept; }
    }
}
control Skip(inout headers_t hdr, inout meta_t meta) { apply { } }
control Ingress(inout headers_t hdr, inout meta_t meta, inout standard_metadata_t sm) {
    apply { sm.egress_spec = (bit<9>) meta.sum; clone(CloneType.I2E, 1); }
}
control Egress(inout headers_t hdr, inout meta_t meta, inout standard_metadata_t sm) {
    apply { }
}
control Deparse(packet_out pkt, in headers_t hdr) { apply { pkt.emit(hdr); } }

V1Switch(Parse(), Skip(), Ingress(), Egress(), Skip(), Deparse()) main;
