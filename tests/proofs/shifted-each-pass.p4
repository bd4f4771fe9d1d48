// leak: each pass strips a byte, until the secret stands in a public field.
#include <v1model.p4>

header t_t { bit<8> x; }
header a_t { bit<8> p; bit<8> q; @label(high) bit<8> sec; }
struct headers_t { t_t t; a_t a; }
struct meta_t { }

parser Parse(packet_in pkt, out headers_t hdr, inout meta_t meta, inout standard_metadata_t sm) {
    state start { pkt.extract(hdr.t); pkt.extract(hdr.a); transition accept; }
}
control Skip(inout headers_t hdr, inout meta_t meta) { apply { } }
control Ingress(inout headers_t hdr, inout meta_t meta, inout standard_metadata_t sm) {
    apply { }
}
control Egress(inout headers_t hdr, inout meta_t meta, inout standard_metadata_t sm) {
    apply { if (hdr.t.x == 1) { hdr.t.setInvalid(); recirculate_preserving_field_list(0); } }
}
control Deparse(packet_out pkt, in headers_t hdr) { apply { pkt.emit(hdr); } }

V1Switch(Parse(), Skip(), Ingress(), Egress(), Skip(), Deparse()) main;
