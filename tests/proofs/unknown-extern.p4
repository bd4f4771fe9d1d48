// leak: an extern may give any answer, and one answer shows the secret.
#include <v1model.p4>

@pure extern bit<32> oracle(in bit<8> question);
header a_t { bit<8> pub; @label(high) bit<8> sec; }
struct headers_t { a_t a; }
struct meta_t { }

parser Parse(packet_in pkt, out headers_t hdr, inout meta_t meta, inout standard_metadata_t sm) {
    state start { pkt.extract(hdr.a); transition accept; }
}
control Skip(inout headers_t hdr, inout meta_t meta) { apply { } }
control Ingress(inout headers_t hdr, inout meta_t meta, inout standard_metadata_t sm) {
    apply { if (oracle(hdr.a.pub) == 0xC0FFEE) { hdr.a.pub = hdr.a.sec; } }
}
control Egress(inout headers_t hdr, inout meta_t meta, inout standard_metadata_t sm) {
    apply { }
}
control Deparse(packet_out pkt, in headers_t hdr) { apply { pkt.emit(hdr); } }

V1Switch(Parse(), Skip(), Ingress(), Egress(), Skip(), Deparse()) main;
