// secure: a varbit of public length moves the secret's offset.
#include <v1model.p4>

header o_t { bit<8> words; varbit<64> options; }
header a_t { bit<8> pub; @label(high) bit<8> sec; }
struct headers_t { o_t o; a_t a; }
struct meta_t { }

parser Parse(packet_in pkt, out headers_t hdr, inout meta_t meta, inout standard_metadata_t sm) {
    state start {
        pkt.extract(hdr.o, (bit<32>) pkt.lookahead<bit<8>>() * 16);
        pkt.extract(hdr.a);
        transition accept;
    }
}
control Skip(inout headers_t hdr, inout meta_t meta) { apply { } }
control Ingress(inout headers_t hdr, inout meta_t meta, inout standard_metadata_t sm) {
    apply { sm.egress_spec = (bit<9>) hdr.a.pub; }
}
control Egress(inout headers_t hdr, inout meta_t meta, inout standard_metadata_t sm) {
    apply { }
}
control Deparse(packet_out pkt, in headers_t hdr) { apply { pkt.emit(hdr); } }

V1Switch(Parse(), Skip(), Ingress(), Egress(), Skip(), Deparse()) main;
