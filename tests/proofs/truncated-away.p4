// secure: the secret's copy is cut off before the packet leaves.
#include <v1model.p4>

header a_t { bit<8> pub; @label(high) bit<8> sec; }
header b_t { bit<8> x; }
struct headers_t { a_t a; b_t b; }
struct meta_t { }

parser Parse(packet_in pkt, out headers_t hdr, inout meta_t meta, inout standard_metadata_t sm) {
    state start { pkt.extract(hdr.a); transition accept; }
}
control Skip(inout headers_t hdr, inout meta_t meta) { apply { } }
control Ingress(inout headers_t hdr, inout meta_t meta, inout standard_metadata_t sm) {
    apply { hdr.b.setValid(); hdr.b.x = hdr.a.sec; truncate(hdr.a.isValid() ? 32w2 : 0); }
}
control Egress(inout headers_t hdr, inout meta_t meta, inout standard_metadata_t sm) {
    apply { }
}
control Deparse(packet_out pkt, in headers_t hdr) { apply { pkt.emit(hdr); } }

V1Switch(Parse(), Skip(), Ingress(), Egress(), Skip(), Deparse()) main;
