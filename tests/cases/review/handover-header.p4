// rejected: ingress takes the headers as secret and fills one, which the deparser emits as public
#include <v1model.p4>
header H { bit<8> a; }
struct headers { H h; }
struct meta_t { @label(high) bit<8> key; }
parser P(packet_in p, out headers hdr, inout meta_t m, inout standard_metadata_t sm) {
    state start { p.extract(hdr.h); transition accept; }
}
control Sum(inout headers hdr, inout meta_t m) { apply {} }
control In(@label(high) inout headers hdr, inout meta_t m, inout standard_metadata_t sm) {
    apply { hdr.h.a = m.key; }
}
control Out(inout headers hdr, inout meta_t m, inout standard_metadata_t sm) { apply {} }
control D(packet_out p, in headers hdr) {
    apply {
        p.emit(hdr.h); //~ T-ArgIn
    }
}
V1Switch(P(), Sum(), In(), Out(), Sum(), D()) main;
